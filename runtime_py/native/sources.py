"""Opening what a caller gives: a path, bytes, a file or samples."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, BinaryIO

from runtime_py.audio.opening import Progress, no_progress, open_recording
from runtime_py.audio.recording import Recording
from runtime_py.errors import AudioError, explain
from runtime_py.native.host import drive

_PIPE_MEMORY_BYTES = 2**25
_MAX_PIPE_BYTES = 2**34


def name_of(source: Any) -> str | None:
    """A path as text; None for any other source."""
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else None


@contextmanager
def opened(
    source: Any,
    sample_rate: int | None = None,
    channel: int | None = None,
    progress: Progress = no_progress,
    track: int | None = None,
) -> Iterator[Recording]:
    """The source as a `Recording`, which can be read until the block ends. Raises AudioError."""
    name = name_of(source)
    is_file = name is not None or isinstance(source, bytes | bytearray | memoryview) or hasattr(source, "read")
    if is_file and sample_rate is not None:
        raise AudioError("sample_rate= goes with samples only: a file gives its own.")
    if not is_file and track not in (None, 1):
        raise AudioError("track= goes with files only: samples are one track.")
    if not is_file:
        from runtime_py.native.samples import samples_pcm

        yield drive(Recording.open(samples_pcm(source, sample_rate), channel, progress))
        return
    with ExitStack() as stack:
        try:
            yield drive(open_recording(_seekable(source, name, stack), name, channel, progress, track))
        except OSError as error:
            raise AudioError(explain(error, "file")) from error


def _seekable(source: Any, name: str | None, stack: ExitStack) -> BinaryIO:
    if name is None and not hasattr(source, "read"):
        return io.BytesIO(source)
    if isinstance(source, io.TextIOBase):
        raise AudioError('The file is open as text. Open it with mode "rb".')
    if name is not None and "\0" in name:
        raise FileNotFoundError
    file: Any = source if name is None else stack.enter_context(open(name, "rb"))  # noqa: SIM115
    if hasattr(file, "seekable") and file.seekable():
        return file
    import tempfile

    # A pipe can be read only once, and a recording is read twice.
    copy: Any = stack.enter_context(tempfile.SpooledTemporaryFile(_PIPE_MEMORY_BYTES))  # noqa: SIM115
    while block := file.read(2**20):
        copy.write(block)
        if copy.tell() > _MAX_PIPE_BYTES:
            raise AudioError(f"The stream is longer than the limit of {_MAX_PIPE_BYTES >> 30} GiB. Save it as a file.")
    return copy
