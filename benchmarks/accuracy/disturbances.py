"""What a room does to a recording. The sounds are made apart from training's, and from speakers that it never heard."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.signal
from numpy.random import Generator

from training.data.audio import read_audio
from training.data.public.other_sounds import other_sounds
from training.tasks.frames.augment.processing import through_ffmpeg
from training.tasks.frames.settings import SAMPLE_RATE
from training.tasks.frames.splits import not_lung_clips

# Gives a sound of this many samples.
Source = Callable[[Generator, int], np.ndarray]

_HEARD = scipy.signal.butter(6, (125, 1750), "bandpass", fs=SAMPLE_RATE, output="sos")


class Disturbance(NamedTuple):
    """One row of the table: `apply` gives a recording's samples with it."""

    name: str
    # In dB against the recording, where it has a level.
    level_db: int | None
    # Whether training had any sound of this kind.
    is_taught: bool
    apply: Callable[[Generator, np.ndarray], np.ndarray]


def disturbances(data: Path) -> list[Disturbance]:
    """Every row, beginning with the recording as it is. Those whose real sounds are not in `data` are left out."""
    held_out = partial(other_sounds, data, held_out=True)
    clips = not_lung_clips(data)
    added: list[tuple[str, Source | None, Sequence[int], bool]] = [
        ("Talk", _real(held_out("sentences"), held_out("words")), (-8, 3), True),
        ("An infant crying", _real(held_out("cries")), (-10, 0), True),
        ("Coughs", _real(held_out("coughs"), pause_s=4), (15,), True),
        ("An oximeter's beep", _beeps, (-20, -8), True),
        ("A phone ringing", _ringing, (-10, 0), True),
        ("A phone vibrating", _vibration, (0,), True),
        ("Mains hum", _hum, (-10, 10), True),
        ("A dog barking", _real(clips.get("dog-bark", [])), (0,), False),
        ("A chainsaw", _real(clips.get("chainsaw", [])), (-5,), False),
        ("Rain", _real(clips.get("rain", []), pause_s=0), (-5,), False),
    ]
    return [
        Disturbance("Nothing", None, True, lambda _, samples: samples),
        *(
            Disturbance(name, level_db, is_taught, partial(_laid_over, source, level_db))
            for name, source, levels, is_taught in added
            if source
            for level_db in levels
        ),
        Disturbance("Six digital clicks a second", None, True, _clicks),
        Disturbance("FFmpeg's denoiser", None, True, _denoised),
        Disturbance("A heart filter at 150 Hz", None, True, _heart_filter),
    ]


def _level(samples: np.ndarray) -> float:
    return float(scipy.signal.sosfilt(_HEARD, samples).std())


def _laid_over(source: Source, level_db: int, random: Generator, samples: np.ndarray) -> np.ndarray:
    """The level is the added sound's while it sounds, against the whole recording's, in the band that is heard."""
    added = source(random, len(samples))
    blocks = scipy.signal.sosfilt(_HEARD, added)[: len(added) // 200 * 200].reshape(-1, 200).var(1)
    sounding = np.sqrt(blocks[blocks >= 0.01 * blocks.max()].mean()) + 1e-12
    return samples + added * (_level(samples) / sounding * 10 ** (level_db / 20))


def _real(*folders: Sequence[Path], pause_s: float = 0.3) -> Source | None:
    """Clips of one folder in turn, half of the time with a room's echo and through a chest piece."""
    audio = [[np.trim_zeros(read_audio(path, SAMPLE_RATE)) for path in paths] for paths in folders if paths]

    def source(random: Generator, count: int) -> np.ndarray:
        clips = audio[random.integers(len(audio))]
        parts: list[np.ndarray] = []
        while sum(map(len, parts)) < count:
            clip = clips[random.integers(len(clips))]
            parts += [clip / clip.std(), np.zeros(int(SAMPLE_RATE * random.exponential(pause_s)))]
        sound = np.concatenate(parts)[:count]
        if random.random() < 0.5:
            return sound
        echo = np.r_[1, 0.06 * random.normal(size=2000) * np.exp(-np.arange(2000) / 300)]
        band = scipy.signal.butter(2, (150, random.uniform(500, 1200)), "bandpass", fs=SAMPLE_RATE, output="sos")
        return scipy.signal.sosfilt(band, scipy.signal.fftconvolve(sound, echo)[:count])

    return source if audio else None


def _pulsed(random: Generator, count: int, pitches: Sequence[float], on_s: float, period_s: float) -> np.ndarray:
    seconds = np.arange(count) / SAMPLE_RATE
    phase_s = (seconds + random.uniform(0, on_s)) % period_s
    gate = (np.minimum(phase_s, on_s - phase_s) / 0.01).clip(0, 1)
    return gate * sum(np.sin(2 * np.pi * hz * seconds) for hz in pitches)


def _beeps(random: Generator, count: int) -> np.ndarray:
    return _pulsed(random, count, [random.uniform(450, 1000)], random.uniform(0.1, 0.2), random.uniform(0.5, 1))


def _ringing(random: Generator, count: int) -> np.ndarray:
    pitches, on_s, period_s = (((440, 480), 2, 6), ((400, 450), 0.4, 1.5), ((425,), 1, 5))[random.integers(3)]
    return _pulsed(random, count, pitches, on_s, period_s)


def _vibration(random: Generator, count: int) -> np.ndarray:
    return _pulsed(random, count, [random.uniform(150, 230)], 0.8, 2)


def _hum(random: Generator, count: int) -> np.ndarray:
    cycles = random.choice([50, 60]) * np.arange(count) / SAMPLE_RATE
    return np.sum([np.sin(2 * np.pi * (k * cycles + random.random())) / k for k in range(1, 16)], axis=0)


def _clicks(random: Generator, samples: np.ndarray) -> np.ndarray:
    clicked = samples.copy()
    places = random.integers(len(samples), size=6 * len(samples) // SAMPLE_RATE)
    clicked[places] += random.uniform(0.1, 0.5) * np.abs(samples).max()
    return clicked


def _heart_filter(_: Generator, samples: np.ndarray) -> np.ndarray:
    return scipy.signal.sosfilt(scipy.signal.butter(8, 150, fs=SAMPLE_RATE, output="sos"), samples)


def _denoised(_: Generator, samples: np.ndarray) -> np.ndarray:
    louder = scipy.signal.resample_poly(samples * (0.9 / np.abs(samples).max()), 2, 1)
    return scipy.signal.resample_poly(through_ffmpeg(louder, 2 * SAMPLE_RATE, "afftdn", "nr=20:nf=-40"), 1, 2)
