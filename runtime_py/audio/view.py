"""Some stretches of a file, read as if they were a file of their own. Nothing is copied."""

import io
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate
from typing import Any, BinaryIO

from runtime_py.audio.stored import read_at

# The start and stop of a stretch of the file, or bytes to stand in for one.
Piece = tuple[int, int] | bytes

_BUFFER_BYTES = 2**15


class SizedReader(io.RawIOBase):
    """A seekable file of `size` bytes. A subclass reads from `_position`, and moves it on."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, self._size)[whence], 0)
        return self._position


class _Pieces(SizedReader):
    def __init__(self, source: BinaryIO, pieces: list[Piece]) -> None:
        self.source = source
        self.pieces = pieces
        sizes = (len(piece) if isinstance(piece, bytes) else piece[1] - piece[0] for piece in pieces)
        self.starts = [0, *accumulate(sizes)]
        super().__init__(self.starts[-1])

    def readinto(self, buffer: Any) -> int:
        pieces = self.between(self._position, self._position + len(buffer))
        data = b"".join(
            piece if isinstance(piece, bytes) else read_at(self.source, piece[0], piece[1] - piece[0])
            for piece in pieces
        )
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def between(self, start: int, stop: int) -> list[Piece]:
        found: list[Piece] = []
        for index in range(bisect_right(self.starts, start) - 1, len(self.pieces)):
            if self.starts[index] >= stop:
                break
            piece = self.pieces[index]
            first = max(start - self.starts[index], 0)
            last = min(stop, self.starts[index + 1]) - self.starts[index]
            found.append(piece[first:last] if isinstance(piece, bytes) else (piece[0] + first, piece[0] + last))
        return found


def view_of(file: BinaryIO, pieces: Iterable[Piece]) -> BinaryIO:
    """A file that holds these pieces one after another. It has its own position, and small reads from it are quick."""
    raw = getattr(file, "raw", None)
    if not isinstance(raw, _Pieces):
        return io.BufferedReader(_Pieces(file, list(pieces)), _BUFFER_BYTES)
    flat = [part for piece in pieces for part in ([piece] if isinstance(piece, bytes) else raw.between(*piece))]
    return io.BufferedReader(_Pieces(raw.source, flat), _BUFFER_BYTES)


def source_of(file: BinaryIO) -> tuple[BinaryIO, list[Piece]]:
    """The file that a view was made from, and the pieces of it that the view holds. Any other file is its own."""
    raw = getattr(file, "raw", None)
    return (raw.source, raw.pieces) if isinstance(raw, _Pieces) else (file, [(0, file.seek(0, io.SEEK_END))])
