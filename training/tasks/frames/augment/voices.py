"""The patient's own coughs and words. They are loud and full of tones, and are not wheezes."""

import numpy as np
import scipy.signal
from numpy.random import Generator

from training.tasks.frames.augment.body_sounds import add_at, log_uniform, wander
from training.tasks.frames.augment.other_sounds import speech, voice
from training.tasks.frames.settings import SAMPLE_RATE


def outbursts(random: Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
    """A few words or a fit of coughs, each of about unit power, and whether each sample is inside one."""
    sound = np.zeros(samples)
    inside = np.zeros(samples, bool)
    is_speech = random.random() < 0.4
    hz = log_uniform(random, 100, 380)
    for start in random.integers(samples, size=random.integers(1, 3 if is_speech else 6)):
        if is_speech:
            length = int(SAMPLE_RATE * log_uniform(random, 0.3, 2))
            part = speech(random, length) * scipy.signal.windows.tukey(length, 0.05)
        else:
            part = _cough(random, hz * random.lognormal(0, 0.1))
        add_at(sound, int(start), part / (part.std() + 1e-9) * random.lognormal(0, 0.3))
        inside[start : start + len(part)] = True
    return sound, inside


def _cough(random: Generator, hz: float) -> np.ndarray:
    """A blast of air, and then the vocal folds closing on it with a rough, falling note."""
    length = int(SAMPLE_RATE * random.uniform(0.2, 0.6))
    ramp = np.linspace(0, 1, length)
    blast = random.normal(size=length) * (np.exp(-ramp / random.uniform(0.08, 0.6)) + random.uniform(0, 0.2))
    bend = random.uniform(-0.5, 0.1) * ramp - random.uniform(0, 1.5) * (ramp - 0.5) ** 2
    pitch = hz * np.exp(bend + log_uniform(random, 0.01, 0.12) * wander(random, length, length // 30))
    note = voice(pitch, random.uniform(300, 1400, 2), random.uniform(150, 500))
    swell = np.exp(-(((ramp - random.uniform(0.3, 0.85)) / random.uniform(0.12, 0.4)) ** 2))
    return (blast + note / note.std() * swell * log_uniform(random, 0.2, 3)) * scipy.signal.windows.tukey(length, 0.06)
