"""Reading a data set's audio, through the runtime's reader: a model is trained on what it will be given."""

from functools import cache
from math import gcd
from pathlib import Path

import numpy as np
import scipy.signal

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
        raise TrainingError(f"{path} can't be read as audio: {error}") from error
    for warning in recording.warnings:
        # Clipping and faintness are common in any collection, and a model should learn from them.
        if warning not in recording.quality_warnings:
            _say_once(f"warning: {path}: {warning}")
    return samples - samples.mean(), recording.sample_rate


@cache
def _say_once(message: str) -> None:
    say(message)
