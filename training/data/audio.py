"""Reading a data set's audio, through the runtime's reader: a model is trained on what it will be given."""

from functools import cache
from math import gcd
from pathlib import Path

import numpy as np

from runtime_py.audio.recording import Recording
from runtime_py.errors import LaennecError
from runtime_py.native.host import drive
from runtime_py.native.sources import opened
from training.errors import TrainingError
from training.progress import say


def read_audio(path: Path, sample_rate: int) -> np.ndarray:
    """One float32 channel at `sample_rate`. Raises TrainingError."""
    samples, rate = decode_audio(path)
    if rate == sample_rate:
        return samples
    # This takes a second to import, and evaluating a model file never needs it.
    import scipy.signal

    up = sample_rate // gcd(rate, sample_rate)
    down = rate // gcd(rate, sample_rate)
    taps = scipy.signal.firwin(96 * max(up, down) + 1, 0.96 / max(up, down), window=("kaiser", 8.0))
    return scipy.signal.resample_poly(samples, up, down, window=taps).astype(np.float32)


def decode_audio(path: Path) -> tuple[np.ndarray, int]:
    """All of the track and channel that the runtime would choose, as float32 with no offset, and its sample rate.

    What is wrong with the file is said once. Raises TrainingError.
    """
    try:
        with opened(path) as recording:
            signal = recording.signal(recording.sample_rate, normalised=False)
            samples = np.frombuffer(drive(signal.read(0, signal.length)), np.float32)
    except LaennecError as error:
        raise unreadable(path, error) from error
    for warning in file_warnings(path, recording):
        _say_once(warning)
    return samples - samples.mean(), recording.sample_rate


def unreadable(path: Path, error: LaennecError) -> TrainingError:
    """The error for a file that the runtime can't read."""
    return TrainingError(f"{path} can't be read as audio: {error}")


def file_warnings(path: Path, recording: Recording) -> list[str]:
    """What is wrong with the file. Clipping and faintness are not among that, since any collection has them."""
    return [f"warning: {path}: {one}" for one in recording.warnings if one not in recording.quality_warnings]


@cache
def _say_once(message: str) -> None:
    say(message)
