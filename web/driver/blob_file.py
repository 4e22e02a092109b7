"""A file that the user chose, read a piece at a time so that its length doesn't matter."""

import io
from collections.abc import Callable
from typing import Any


class BlobFile(io.RawIOBase):
    """A browser's `Blob` as a seekable binary file."""

    def __init__(self, size: int, read_range: Callable[[int, int], Any]) -> None:
        """`read_range(start, stop)` gives a JavaScript buffer, or None when the browser can't read the file."""
        self._size = size
        self._read_range = read_range
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        start = self._position
        stop = self._size if size < 0 else min(start + size, self._size)
        if start >= stop:
            return b""
        piece = self._read_range(start, stop)
        if piece is None:
            raise OSError("it was moved or changed after it was chosen, or it is a folder")
        self._position = stop
        return piece.to_bytes()
