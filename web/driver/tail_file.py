"""A growing file that forgets its start, so that following a long take does not fill the phone's memory."""

import math
from collections import deque
from typing import Any, BinaryIO, cast

from runtime_py.audio.stored import Layout
from runtime_py.audio.view import SizedReader
from runtime_py.live import REACH_S, LiveRecording
from runtime_py.model.model_file import ModelFile


class TailFile(SizedReader):
    """Is written at its end, and can be read back for at least its last `kept_bytes`."""

    def __init__(self, kept_bytes: int) -> None:
        super().__init__(0)
        self._kept_bytes = kept_bytes
        # Each with the place in the file at which it starts.
        self._pieces: deque[tuple[int, bytes]] = deque()

    def write(self, data: Any) -> int:
        self._pieces.append((self._size, bytes(data)))
        self._size += len(data)
        self._position = self._size
        while len(self._pieces) > 1 and self._pieces[1][0] <= self._size - self._kept_bytes:
            self._pieces.popleft()
        return len(data)

    def read(self, size: int = -1) -> bytes:
        start = self._position
        stop = self._size if size < 0 else min(start + size, self._size)
        if start >= stop:
            return b""
        if start < self._pieces[0][0]:
            raise OSError("that part of it is no longer kept")
        self._position = stop
        wanted = [(at, piece) for at, piece in self._pieces if at < stop and at + len(piece) > start]
        return b"".join(piece[max(start - at, 0) : stop - at] for at, piece in wanted)


def follow_tail(model: ModelFile, layout: Layout) -> LiveRecording:
    """A live recording that keeps only what its provisional results need, and so can't be finished."""
    store = TailFile(math.ceil(REACH_S * layout.sample_rate) * layout.frame_bytes)
    return LiveRecording(model, cast(BinaryIO, store), layout)
