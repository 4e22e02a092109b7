"""Synthetic machines of a ward: beeps, alarms, chimes, telephones, sirens, music, motors, hum and clicks.

A network learns only the kinds of sound that it is shown, so every setting is drawn from a wide range.
"""

import numpy as np
from numpy.random import Generator

from training.tasks.frames.augment.body_sounds import add_at, log_uniform, thump, wander
from training.tasks.frames.settings import CROP_SAMPLES, SAMPLE_RATE

_SECONDS = np.arange(CROP_SAMPLES) / SAMPLE_RATE
_TOP_HZ = 0.47 * SAMPLE_RATE


def tones(random: Generator) -> np.ndarray:
    """One crop of a machine that sounds notes, at any level."""
    kinds = (*[_beeps, _buzz] * 3, *[_alarm, _ringing, _melody] * 2, _warble, _siren)
    return kinds[random.integers(len(kinds))](random)


def hum(random: Generator) -> np.ndarray:
    """One crop of mains hum, or of a motor or fan that never stops, at any level."""
    hz = random.choice([50, 60, 100, 120]) * random.normal(1, 0.002)
    if random.random() < 0.3:
        hz = log_uniform(random, 35, 500)
    harmonics = np.arange(1, int(log_uniform(random, max(400, 1.1 * hz), _TOP_HZ) / hz) + 1)
    gains = harmonics ** -random.uniform(0, 2) * random.lognormal(0, random.uniform(0, 1), len(harmonics))
    if random.random() < 0.3 and len(harmonics) > 4:
        gains[1::2] *= 0.1
    # One period is computed and then read at the hum's pace, which is quicker than dozens of long sines.
    period = np.fft.irfft(np.r_[0, gains * np.exp(2j * np.pi * random.random(len(gains)))], 4096)
    drift = log_uniform(random, 1e-5, 3e-3) * wander(random, CROP_SAMPLES, 5)
    cycles = np.cumsum(hz * (1 + drift)) / SAMPLE_RATE
    return period[(cycles * len(period)).astype(int) % len(period)]


def clicks(random: Generator) -> np.ndarray:
    """One crop of a bad connection, lost samples or ticking, at any level."""
    a_second = log_uniform(random, 1, 25)
    count = max(2, round(a_second * _SECONDS[-1]))
    starts = random.integers(CROP_SAMPLES - 1, size=count)
    if random.random() < 0.35:
        starts = ((np.arange(count) + random.random()) * (CROP_SAMPLES - 1) / count).astype(int)
    kind = random.random()
    pulse = np.ones(random.integers(2, 12))
    if kind > 0.85:
        pulse = thump(random, log_uniform(random, 900, 1800), log_uniform(random, 1, 12))
    sound = np.zeros(CROP_SAMPLES)
    heights = random.lognormal(0, random.choice([0, 0.3, 0.8]), count)
    if random.random() < 0.5:
        heights *= random.choice([-1, 1], count)
    for start, height in zip(starts, heights, strict=True):
        # One wrong sample at a higher rate falls between ours.
        add_at(sound, start, height * (np.sinc(np.arange(-8, 9) - random.random()) if kind < 0.7 else pulse))
    return sound


def _pitch(random: Generator) -> float:
    return log_uniform(random, 150, 1700) if random.random() < 0.4 else random.uniform(330, 1100)


def _timbre(random: Generator) -> list[tuple[float, float]]:
    """Each partial's ratio to the pitch, and its gain."""
    kind = random.random()
    if kind < 0.4:
        return [(1, 1)]
    if kind < 0.55:
        return [(k, 1 / k) for k in (1, 3, 5, 7)]
    if kind < 0.85:
        fall = random.uniform(0, 2.5)
        return [(k, k**-fall * random.lognormal(0, 0.6)) for k in range(1, random.integers(3, 8))]
    return [(1, 1), *((random.uniform(1.03, 3), random.uniform(0.2, 1)) for _ in range(random.integers(1, 4)))]


def _voiced(random: Generator, cycles: np.ndarray, top_hz: float, timbre: list[tuple[float, float]]) -> np.ndarray:
    sound = np.zeros(len(cycles), np.float32)
    for ratio, gain in timbre:
        if ratio == 1 or ratio * top_hz < _TOP_HZ:
            sound += np.float32(gain) * np.sin((2 * np.pi * (ratio * cycles + random.random())).astype(np.float32))
    return sound


def _envelope(random: Generator, length_s: float) -> np.ndarray:
    """Switched on and off, eased in and out, or struck and left to ring."""
    seconds = _SECONDS[: int(length_s * SAMPLE_RATE)]
    ramp_s = min(log_uniform(random, 0.001, 0.08), length_s / 2)
    shape = (np.minimum(seconds, length_s - seconds) / ramp_s).clip(0, 1)
    return shape * np.exp(-random.uniform(1, 6) * seconds / length_s) if random.random() < 0.3 else shape


def _notes(random: Generator, starts_s: np.ndarray, pitches: np.ndarray, length_s: float) -> np.ndarray:
    sound = np.zeros(2 * CROP_SAMPLES)
    envelope = _envelope(random, length_s)
    timbre = _timbre(random)
    # Notes may begin before the crop does.
    lead = len(envelope) // 2
    for start_s, hz in zip(starts_s, pitches.clip(max=_TOP_HZ), strict=True):
        add_at(
            sound, int(start_s * SAMPLE_RATE), envelope * _voiced(random, hz * _SECONDS[: len(envelope)], hz, timbre)
        )
    return sound[lead : lead + CROP_SAMPLES]


def _beeps(random: Generator) -> np.ndarray:
    """A monitor or a pump. An oximeter follows the pulse, and steps in pitch with the saturation."""
    length_s = log_uniform(random, 0.04, 0.7)
    period_s = length_s + log_uniform(random, 0.15, 3)
    gaps = period_s * random.lognormal(0, random.choice([0, 0.04]), int(7 / period_s) + 1)
    steps = np.cumsum(random.choice([-1, 0, 0, 0, 0, 0, 1], len(gaps))) * random.choice([0, 0, 0.02])
    return _notes(random, np.cumsum(gaps) - random.random() * gaps[0], _pitch(random) * (1 + steps), length_s)


def _alarm(random: Generator) -> np.ndarray:
    """A burst of two to five notes, over and over; with long notes, a door chime."""
    length_s = log_uniform(random, 0.07, 0.9)
    step_s = length_s * random.uniform(0.6, 2)
    count = random.integers(2, 6)
    tune = _pitch(random) * 2 ** (random.integers(-7, 8, count) * random.choice([0, 1, 1]) / 12)
    period_s = count * step_s + log_uniform(random, 0.05, 4)
    bursts = np.arange(random.uniform(0, min(period_s, 3)), 7, period_s)
    return _notes(random, (bursts[:, None] + step_s * np.arange(count)).ravel(), np.tile(tune, len(bursts)), length_s)


def _melody(random: Generator) -> np.ndarray:
    """A ringtone or a radio: one to three lines of notes on a scale."""
    step_s = log_uniform(random, 0.1, 0.8)
    root = log_uniform(random, 130, 700)
    sound = np.zeros(CROP_SAMPLES)
    for line in range(random.integers(1, 4)):
        starts_s = np.arange(random.uniform(0, step_s), 7, step_s * (line + 1))
        starts_s = starts_s[random.random(len(starts_s)) < 0.85]
        pitches = root * 2 ** (random.choice([0, 2, 4, 5, 7, 9, 11, 12, 14, 16], len(starts_s)) / 12)
        sound += _notes(random, starts_s, pitches, step_s * (line + 1) * random.uniform(0.6, 2))
    return sound


def _cadence(random: Generator) -> np.ndarray:
    """1 while a telephone rings, and 0 between."""
    on_s = log_uniform(random, 0.3, 3)
    period_s = on_s + log_uniform(random, 0.15, 4)
    phase_s = (_SECONDS + random.uniform(0, period_s)) % period_s
    return (np.minimum(phase_s, on_s - phase_s) / log_uniform(random, 0.002, 0.06)).clip(0, 1)


def _ringing(random: Generator) -> np.ndarray:
    """Close notes that beat, or a bell under its hammer."""
    hz = _pitch(random)
    timbre = [(1.0, 1.0)]
    timbre += [
        (1 + log_uniform(random, 4, 500) / hz, random.uniform(0.5, 1)) for _ in range(random.choice([0, 1, 1, 2]))
    ]
    sound = _voiced(random, hz * _SECONDS, hz, timbre)
    if len(timbre) == 1 or random.random() < 0.25:
        sound *= 1 + random.uniform(0.3, 1) * np.sin(2 * np.pi * random.uniform(8, 30) * _SECONDS)
    return sound * _cadence(random)


def _warble(random: Generator) -> np.ndarray:
    """Two notes in turn, from an ambulance's pace to a desk telephone's trill."""
    turns = (_SECONDS * log_uniform(random, 1.5, 30) + random.random()).astype(int) % 2
    pitch = (_pitch(random) * random.uniform(1.05, 1.4) ** turns).clip(max=_TOP_HZ)
    return _voiced(random, np.cumsum(pitch) / SAMPLE_RATE, pitch.max(), _timbre(random)) * _cadence(random)


def _siren(random: Generator) -> np.ndarray:
    """It glides as a wheeze does, but further, smoothly, and with no pause for breath."""
    phase = (_SECONDS * log_uniform(random, 0.15, 5) + random.random()) % 1
    rise = phase if random.random() < 0.4 else np.sin(np.pi * phase) ** 2
    pitch = (random.uniform(300, 900) * random.uniform(1.3, 2.5) ** rise).clip(max=_TOP_HZ)
    return _voiced(random, np.cumsum(pitch) / SAMPLE_RATE, pitch.max(), _timbre(random))


def _buzz(random: Generator) -> np.ndarray:
    """A phone that vibrates, or a cuff's pump: a low note, whose motor may take a moment to get up to speed."""
    gate = _cadence(random)
    pitch = random.uniform(120, 330) * (1 - random.choice([0, 0.2]) * (1 - gate))
    pitch *= 1 + log_uniform(random, 1e-5, 4e-3) * wander(random, CROP_SAMPLES, 20)
    return _voiced(random, np.cumsum(pitch) / SAMPLE_RATE, pitch.max(), _timbre(random)) * gate
