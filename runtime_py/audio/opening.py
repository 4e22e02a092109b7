"""The way in: from a file's bytes to a `Recording`."""

from collections.abc import Callable
from typing import BinaryIO

from runtime_py.audio.formats import open_pcm
from runtime_py.audio.recording import Recording
from runtime_py.graphs.host import Job

# Called with the share of the work that is done.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """The `Progress` of a caller who does not ask."""


def open_recording(
    file: BinaryIO, name: str | None = None, channel: int | None = None, progress: Progress = no_progress
) -> Job[Recording]:
    """`file` must be seekable, and stay open while the recording is used. Raises AudioError."""
    pcm = yield from open_pcm(file, name)
    return (yield from Recording.open(pcm, channel, progress))
