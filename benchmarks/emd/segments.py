"""The sound that is measured."""

from pathlib import Path

import numpy as np
import scipy.signal

from training.data.audio import read_audio
from training.data.public.loaders import load_public

RATE = 4000
SAMPLES = 24_000


def choose(data: Path | None, count: int) -> list[np.ndarray]:
    """The start of one recording from each of `count` ICBHI patients, or synthetic breathing."""
    if data is None:
        return [synthetic(seed) for seed in range(count)]
    records = list({record.patient: record for record in load_public(data, "icbhi")}.values())
    chosen = np.random.default_rng(0).permutation(len(records))[:count]
    return [np.resize(read_audio(records[index].audio, RATE), SAMPLES) for index in chosen]


def synthetic(seed: int) -> np.ndarray:
    """Low noise that swells with each breath, with a wheeze, over a faint hiss."""
    random = np.random.default_rng(seed)
    time = np.arange(SAMPLES) / RATE
    air = scipy.signal.sosfilt(scipy.signal.butter(3, 300, fs=RATE, output="sos"), random.standard_normal(SAMPLES))
    breath = np.sin(np.pi * time / random.uniform(1.2, 2.5)) ** 2
    wheeze = 0.2 * np.sin(2 * np.pi * random.uniform(300, 600) * time) * breath**8
    return (0.2 * (air * (0.1 + breath) + wheeze + 0.003 * random.standard_normal(SAMPLES))).astype(np.float32)
