"""Synthetic crackles, wheezes and heart sounds, to lay over real breaths from every stethoscope."""

import numpy as np
from numpy.random import Generator

from training.tasks.frames.settings import SAMPLE_RATE


def log_uniform(random: Generator, low: float, high: float) -> float:
    """A value between the two, with each octave as likely as another."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def wander(random: Generator, samples: int, knots: int) -> np.ndarray:
    """A line that drifts through `knots` normally distributed values."""
    return np.interp(np.arange(samples), np.linspace(0, samples, knots), random.normal(size=knots))


def thump(random: Generator, hz: float, cycles: float) -> np.ndarray:
    """A sudden oscillation that slows as it dies away."""
    phase = np.arange(int(4 * cycles * SAMPLE_RATE / hz) + 2) * hz / SAMPLE_RATE
    envelope = (1 - np.exp(-4 * phase)) * np.exp(-1.5 * phase / cycles)
    return np.sin(2 * np.pi * phase ** random.uniform(0.75, 1)) * envelope


def add_at(sound: np.ndarray, start: int, part: np.ndarray) -> None:
    """Add `part` to `sound` in place, as far as it fits."""
    room = sound[start : start + len(part)]
    room += part[: len(room)]


def crackles(random: Generator, samples: int, hz: float) -> np.ndarray:
    """One breath's burst, at irregular moments and of uneven strength."""
    burst = np.zeros(samples)
    count = 3 + int(log_uniform(random, 5, 30) * samples / SAMPLE_RATE)
    for start in random.integers(max(1, samples - 60), size=count):
        crackle = thump(random, hz * random.lognormal(0, 0.25), random.uniform(0.7, 1.8))
        add_at(burst, start, crackle * random.lognormal(0, 0.5) * random.choice([-1, 1]))
    return burst


def wheeze(random: Generator, samples: int, hz: float) -> np.ndarray:
    """One to three wavering tones, with overtones."""
    sound = np.zeros(samples)
    ramp = np.linspace(0, 1, samples)
    for voice in range(random.choice([1, 1, 2, 3])):
        glide = random.normal(0, 0.15) * ramp + log_uniform(random, 0.01, 0.08) * wander(random, samples, 6)
        pitch = hz * (random.uniform(1.1, 2) if voice else 1) * np.exp(glide + 0.01 * wander(random, samples, 60))
        phase = 2 * np.pi * np.cumsum(pitch) / SAMPLE_RATE
        loudness = np.exp(0.5 * wander(random, samples, 8)) * (random.uniform(0.2, 1) if voice else 1)
        fall = random.uniform(0, 0.6)
        for harmonic in (1, 2, 3):
            if harmonic * pitch.max() < SAMPLE_RATE / 2:
                sound += loudness * fall ** (harmonic - 1) * np.sin(harmonic * phase)
    return sound * np.abs(np.sin(np.pi * ramp)) ** random.uniform(0.3, 1.5)


def heartbeat(random: Generator, samples: int) -> np.ndarray:
    """First and second heart sounds, at 55 to 150 a minute."""
    sound = np.zeros(samples)
    period = SAMPLE_RATE * 60 / random.uniform(55, 150)
    first, second = (thump(random, random.uniform(50, 170), random.uniform(1, 3)) for _ in range(2))
    gap = int(period * random.uniform(0.3, 0.45))
    balance = random.lognormal(0, 0.5)
    start = random.uniform(0, period)
    while start < samples:
        add_at(sound, int(start), first * random.lognormal(0, 0.2))
        add_at(sound, int(start) + gap, second * balance * random.lognormal(0, 0.2))
        start += period * random.lognormal(0, 0.04)
    return sound
