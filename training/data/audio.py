"""Reading a data set's audio."""

from contextlib import suppress
from math import gcd
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile

from runtime_py.audio.wav import is_wav, read_wav
from runtime_py.errors import LaennecError
from training.errors import TrainingError


def read_audio(path: Path, sample_rate: int) -> np.ndarray:
    """One float32 channel at `sample_rate`."""
    samples, rate = decode_audio(path)
    if rate == sample_rate:
        return samples
    up = sample_rate // gcd(rate, sample_rate)
    down = rate // gcd(rate, sample_rate)
    taps = scipy.signal.firwin(96 * max(up, down) + 1, 0.96 / max(up, down), window=("kaiser", 8.0))
    return scipy.signal.resample_poly(samples, up, down, window=taps).astype(np.float32)


def decode_audio(path: Path) -> tuple[np.ndarray, int]:
    """One channel, with no offset, and its sample rate."""
    try:
        with path.open("rb") as file:
            samples, rate = soundfile.read(file, dtype="float32")
    except OSError as error:
        raise TrainingError(f"{path} can't be read as audio ({error.strerror})") from error
    except soundfile.SoundFileError:
        samples, rate = _as_the_runtime_hears(path)
    else:
        if is_longer_than(path, len(samples)):
            samples, rate = _as_the_runtime_hears(path)
    if not samples.size or not np.isfinite(samples).all():
        raise TrainingError(f"{path} holds {'samples that are not numbers' if samples.size else 'no samples'}")
    if samples.ndim > 1:
        samples, rate = _as_the_runtime_hears(path)
    return samples - samples.mean(), rate


def is_longer_than(path: Path, frames: int) -> bool:
    """Whether a WAV file's header understates its length, as when a recorder stops suddenly: soundfile believes it."""
    with path.open("rb") as file, suppress(LaennecError):
        pcm = read_wav(file, 0, path.stat().st_size) if is_wav(file.read(12)) else None
        return bool(pcm and pcm.frames and pcm.frames > frames)
    return False


def _as_the_runtime_hears(path: Path) -> tuple[np.ndarray, int]:
    """It reads what phones save, and picks the channel that the trained model will be given."""
    from runtime_py.native.host import drive
    from runtime_py.native.sources import opened

    try:
        with opened(path) as recording:
            signal = recording.signal(recording.sample_rate, normalised=False)
            return np.array(drive(signal.read(0, signal.length)), np.float32), recording.sample_rate
    except LaennecError as error:
        raise TrainingError(f"{path} can't be read as audio: {error}") from error
