"""What a hand does to a recording: the chest piece slides over skin, hair or cloth, and is tapped."""

import numpy as np
import scipy.signal
from numpy.random import Generator

from training.tasks.frames.augment.body_sounds import add_at, log_uniform, thump, wander
from training.tasks.frames.augment.frequency_domain import HZ, in_frequency, in_time
from training.tasks.frames.settings import CROP_SAMPLES, SAMPLE_RATE


def rubbing(random: Generator, colour: np.ndarray) -> np.ndarray:
    """One crop of a few strokes and taps, which keep no time with the breath. `colour` is the recording's outline."""
    sound = np.zeros(CROP_SAMPLES, np.float32)
    for _ in range(random.choice([1, 1, 2, 2, 3, 5])):
        part = _stroke(random) if random.random() < 0.7 else _tap(random)
        add_at(sound, int(random.integers(CROP_SAMPLES - SAMPLE_RATE // 8)), part * random.lognormal(0, 0.5))
    # Friction reaches the microphone directly, so it keeps more of its high notes than what comes through the chest.
    tilt = (HZ.clip(100) / 100) ** -random.uniform(0, 1.2)
    return in_time(in_frequency(sound) * tilt * colour ** random.uniform(0, 0.7))


def _stroke(random: Generator) -> np.ndarray:
    """Noise that sticks and slips."""
    samples = int(SAMPLE_RATE * log_uniform(random, 0.08, 1.5))
    slips = 2 + int(samples / SAMPLE_RATE * log_uniform(random, 30, 400))
    grain = np.exp(random.uniform(0.4, 1.6) * wander(random, samples, slips) + 0.6 * wander(random, samples, 5))
    stroke = random.normal(size=samples) * grain * scipy.signal.windows.tukey(samples, random.uniform(0.1, 0.9))
    return stroke / stroke.std()


def _tap(random: Generator) -> np.ndarray:
    tap = thump(random, log_uniform(random, 80, 1200), log_uniform(random, 0.6, 4))
    return 4 * tap / np.abs(tap).max()
