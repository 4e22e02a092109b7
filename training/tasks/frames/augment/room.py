"""The way of a room's sound to the recording: its echoes, and then the chest piece. A patient's own has no echoes."""

from functools import cache

import numpy as np
import scipy.fft
from numpy.random import Generator

from training.tasks.frames.augment.body_sounds import log_uniform
from training.tasks.frames.augment.frequency_domain import HZ, in_frequency, in_time
from training.tasks.frames.settings import CROP_SAMPLES, SAMPLE_RATE

_ROOMS = 256
_OCTAVES = np.log2(HZ.clip(30))
_FADE = (np.minimum(np.arange(CROP_SAMPLES), np.arange(CROP_SAMPLES)[::-1]) / 60).clip(max=1).astype(np.float32)


def through_room(random: Generator, sound: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """One crop as a stethoscope might pick it up. `colour` is the outline of the recording that it will join.

    Some sounds are left dry or unfiltered: a microphone may hear the room directly.
    """
    spectrum = in_frequency(sound * _FADE)
    if random.random() < 0.65:
        spectrum *= _echoes(int(random.integers(_ROOMS)))
    way = random.random()
    if way < 0.5:
        centre = np.log2(log_uniform(random, 220, 1000))
        spectrum *= np.exp(-0.5 * np.square((_OCTAVES - centre) / random.uniform(0.5, 1.6))) + np.float32(0.003)
    elif way < 0.7:
        spectrum *= colour ** random.uniform(0.4, 1.1)
    return in_time(spectrum)


def through_chest(random: Generator, sound: np.ndarray, colour: np.ndarray) -> np.ndarray:
    """One crop of the patient's own voice. The lungs pass its lowest two or three overtones, as they do the breath."""
    falling = 1 / np.sqrt(1 + (HZ / log_uniform(random, 350, 1400)) ** 4)
    return in_time(in_frequency(sound * _FADE) * falling * colour ** random.uniform(0.3, 1))


@cache
def _echoes(room: int) -> np.ndarray:
    random = np.random.default_rng(room)
    length = int(SAMPLE_RATE * random.uniform(0.15, 0.9))
    response = random.normal(size=length) * np.exp(-7 * np.arange(length) / length)
    response *= log_uniform(random, 0.2, 3) / np.linalg.norm(response)
    response[0] = 1
    return scipy.fft.rfft(response.astype(np.float32), CROP_SAMPLES)
