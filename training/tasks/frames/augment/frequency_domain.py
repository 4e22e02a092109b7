"""A crop of audio as a spectrum, where filtering is a product and mixing a sum."""

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal
from numpy.random import Generator

from training.tasks.frames.settings import CROP_SAMPLES, SAMPLE_RATE

HZ = scipy.fft.rfftfreq(CROP_SAMPLES, 1 / SAMPLE_RATE).astype(np.float32)
_OCTAVES = np.log2(HZ.clip(100) / 100)
_HEARD = slice(*np.searchsorted(HZ, [140, 1750]))
_BANDS = 32
_BAND_HZ = HZ[1:].reshape(_BANDS, -1).mean(1)


def random_crop(random: Generator, samples: np.ndarray, length: int) -> tuple[np.ndarray, int]:
    """The normalised spectrum of `length` samples read as if they were one crop, and where they start."""
    # Starts past either end are pulled back, or the ends of a recording would hardly ever be seen.
    spare = max(0, len(samples) - length)
    start = min(max(int(random.integers(-SAMPLE_RATE, spare + SAMPLE_RATE)), 0), spare)
    crop = np.array(samples[start : start + length])
    if len(crop) < length:
        crop = np.pad(crop, (0, length - len(crop)), "reflect")
    # The transform joins the two ends, and a step between them would sound like a crackle.
    crop -= np.linspace(crop[0], crop[-1], length, dtype=np.float32)
    spectrum = np.zeros(len(HZ), np.complex64)
    spectrum[: length // 2 + 1] = scipy.fft.rfft(crop)[: len(HZ)]
    return normalised(spectrum), start


def colour_of(spectrum: np.ndarray) -> np.ndarray:
    """The spectrum's outline, from 0 to 1."""
    bands = np.sqrt(np.square(np.abs(spectrum[1:])).reshape(_BANDS, -1).mean(1))
    outline = (bands / (bands[2:].max() + 1e-9)).clip(1e-3, 1)
    return np.interp(HZ, _BAND_HZ, outline).astype(np.float32)


def device_response(random: Generator) -> np.ndarray:
    """A tilt, resonances, and sometimes the steep edges of a stethoscope's bell or diaphragm mode."""
    knots = np.linspace(0, _OCTAVES[-1], 8)
    decibels = np.interp(_OCTAVES, knots, random.normal(0, 3.5, len(knots)) + random.normal(0, 3.5) * knots)
    if random.random() < 0.3:
        decibels -= random.uniform(6, 24) * (_OCTAVES - random.uniform(1.7, 3.6)).clip(0)
    if random.random() < 0.3:
        decibels -= random.uniform(6, 24) * (random.uniform(0.3, 1.3) - _OCTAVES).clip(0)
    return np.exp(decibels.astype(np.float32) * np.float32(np.log(10) / 20))


def normalised(spectrum: np.ndarray) -> np.ndarray:
    """The spectrum, scaled to unit power in the band that the model hears."""
    heard = spectrum[_HEARD]
    return spectrum * np.float32(1 / (np.sqrt(np.vdot(heard, heard).real / len(heard)) + 1e-12))


def in_frequency(sound: np.ndarray) -> np.ndarray:
    """A crop's spectrum, at the frequencies `HZ`."""
    return scipy.fft.rfft(sound.astype(np.float32, copy=False))


def in_time(spectrum: np.ndarray) -> np.ndarray:
    """A spectrum's crop of samples."""
    return scipy.fft.irfft(spectrum.astype(np.complex64, copy=False), CROP_SAMPLES)


def gain_of(decibels: float) -> np.float32:
    """The factor by which samples change."""
    return np.float32(10 ** (decibels / 20))
