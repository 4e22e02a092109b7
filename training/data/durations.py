"""How long a recording is. Headers are often wrong, so only reading it tells."""

from functools import cache
from pathlib import Path

from runtime_py.errors import explain
from training.data.audio import decode_audio
from training.errors import TrainingError


def duration_of(path: Path) -> float:
    """A recording's length in seconds. It is read again only if the file has changed. Raises TrainingError."""
    try:
        status = path.stat()
    except OSError as error:
        raise TrainingError(f"{path} can't be read as audio: {explain(error, 'file')}") from error
    return _duration(path.absolute(), status.st_size, status.st_mtime_ns)


@cache
def _duration(path: Path, *_stamp: int) -> float:
    samples, rate = decode_audio(path)
    return len(samples) / rate
