"""Where a live recording's samples are kept, and what is said when no more can be."""

import tempfile
from typing import Any, BinaryIO

from runtime_py.audio.pcm import most_frames, past_the_limit
from runtime_py.audio.stored import Layout
from runtime_py.audio.view import SizedReader
from runtime_py.errors import AudioError

_MEMORY_BYTES = 2**22


class NoRoomError(AudioError, OSError):
    """The temporary folder takes no more."""


class Store(SizedReader):
    """A file that grows at its end. Past a few megabytes it goes on in a temporary file, which has no name.

    What was written before a failure stays readable. SpooledTemporaryFile would lose it while moving to the disk.
    """

    def __init__(self) -> None:
        super().__init__(0)
        self._head = bytearray()
        self._disk: BinaryIO | None = None
        # Why no more is taken, as a clause.
        self.ending: str | None = None
        self._error: type[AudioError] = AudioError

    @property
    def size(self) -> int:
        """The bytes that it holds."""
        return self._size

    def append(self, data: bytes, layout: Layout | None = None) -> None:
        """Keep as much as fits on the disk, and within the longest recording of this `layout`.

        Raises AudioError if that is not all, and from then on: later samples would hide the hole before them.
        """
        if self.ending is None:
            room = max(most_frames(layout.sample_rate) * layout.frame_bytes - self._size, 0) if layout else len(data)
            try:
                self._write(memoryview(data)[:room])
            except OSError as error:
                self._error = NoRoomError
                self.ending = f"the temporary folder could take no more ({error.strerror or error})"
            else:
                self.ending = past_the_limit() if len(data) > room else None
        if self.ending is not None:
            raise self._error(f"No more of the recording can be kept, since {self.ending}. Finish it for its result.")

    def shorten(self, size: int) -> None:
        """Forget all but the first `size` bytes. Nothing may be appended afterwards."""
        self._size = min(size, self._size)

    def readinto(self, buffer: Any) -> int:
        start = self._position
        stop = min(start + len(buffer), self._size)
        data = self._head[start:stop]
        if self._disk and (position := start + len(data)) < stop:
            self._disk.seek(position - len(self._head))
            data += self._disk.read(stop - position)
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        if self._disk:
            self._disk.close()
        self._head.clear()
        super().close()

    def _write(self, data: memoryview) -> None:
        fitting = data[: _MEMORY_BYTES - len(self._head)]
        self._head += fitting
        self._size += len(fitting)
        data = data[len(fitting) :]
        while data:
            # With no buffer, a write that succeeds has reached the file.
            self._disk = self._disk or tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            self._disk.seek(self._size - len(self._head))
            written = self._disk.write(data)
            self._size += written
            data = data[written:]


def ended_early(kept_s: float | None, cause: str, lost_s: float | None = None) -> str:
    """The warning on a live recording's result, when it ended for this `cause` and not by the user's choice."""
    lost = "Anything after that is" if lost_s is None else f"The {lost_s:,.1f} s that came after are"
    when = "" if kept_s is None else f" at {kept_s:,.1f} s"
    return f"The recording was cut short{when}, since {cause}. {lost} missing from this result."
