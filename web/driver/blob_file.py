"""A file that the user chose, read a piece at a time so that its length doesn't matter."""

from collections.abc import Callable
from typing import Any

from runtime_py.audio.view import SizedReader


class BlobFile(SizedReader):
    """A browser's `Blob` as a seekable binary file."""

    def __init__(self, size: int, read_range: Callable[[int, int], Any]) -> None:
        """`read_range(start, stop)` gives a JavaScript buffer, or None when the browser can't read the file."""
        super().__init__(size)
        self._read_range = read_range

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
