"""What stethoscopes and phones do to a recording before they save it: denoisers, gates, codecs and filters."""

from contextlib import suppress
from typing import Any

import av
import av.filter
import numpy as np
import scipy.fft
import scipy.ndimage
from numpy.random import Generator

from training.tasks.frames.augment.body_sounds import log_uniform
from training.tasks.frames.augment.frequency_domain import HZ
from training.tasks.frames.settings import SAMPLE_RATE


def denoised(random: Generator, sound: np.ndarray) -> np.ndarray:
    """One crop through some denoiser. They leave stray islands of sound, which ring like faint wheezes."""
    if random.random() < 0.5:
        return _subtracted(random, sound)
    settings = f"nr={random.uniform(8, 40):.0f}:nf={random.uniform(-52, -22):.0f}:tn={int(random.random() < 0.2)}"
    return through_ffmpeg(sound * np.float32(0.9 / (np.abs(sound).max() + 1e-12)), SAMPLE_RATE, "afftdn", settings)


def through_ffmpeg(sound: np.ndarray, sample_rate: int, name: str, settings: str) -> np.ndarray:
    """One channel through FFmpeg's audio filter of this name, at the same length."""
    graph = av.filter.Graph()
    source = graph.add_abuffer(sample_rate=sample_rate, format="fltp", layout="mono")
    graph.link_nodes(source, graph.add(name, settings), graph.add("abuffersink")).configure()
    frame = av.AudioFrame.from_ndarray(sound.astype(np.float32)[None], format="fltp", layout="mono")
    frame.sample_rate = sample_rate
    graph.push(frame)
    graph.push(None)
    parts = []
    with suppress(av.error.EOFError):
        while True:
            pulled: Any = graph.pull()
            parts.append(pulled.to_ndarray()[0])
    return np.concatenate([*parts, np.zeros_like(sound, np.float32)])[: len(sound)]


def _subtracted(random: Generator, sound: np.ndarray) -> np.ndarray:
    spectra = _analyse(sound, random.choice([32, 64, 128, 128, 256]))
    power = np.square(np.abs(spectra)) + np.float32(1e-20)
    noise = np.exp(np.log(power).mean(0)) * log_uniform(random, 0.3, 5)
    if random.random() < 0.5:
        # Some take the noise to be white, at a level that the user sets.
        noise = np.full_like(noise, power.mean(0)[len(noise) // 16 :].max() * log_uniform(random, 0.002, 1))
    power = scipy.ndimage.uniform_filter1d(power, random.choice([1, 2, 3, 5]), axis=0).clip(1e-20)
    gain = (1 - noise / power).clip(0) ** random.uniform(0.5, 2)
    return _synthesise(spectra * np.maximum(gain, log_uniform(random, 0.01, 0.3)))


def gated(random: Generator, sound: np.ndarray) -> np.ndarray:
    """One crop through a recorder's noise gate, which mutes its quietest stretches. Each opening is a small click."""
    block = random.choice([32, 64, 128, 256, 512])
    level = sound.reshape(-1, block).std(1)
    is_open = level >= np.quantile(level, random.uniform(0.1, 0.6))
    held = scipy.ndimage.maximum_filter1d(is_open, max(1, int(SAMPLE_RATE * log_uniform(random, 0.005, 0.25) / block)))
    closed_gain = 0.0 if random.random() < 0.6 else log_uniform(random, 0.01, 0.3)
    gain = np.where(held, 1, closed_gain).astype(np.float32).repeat(block)
    return sound * scipy.ndimage.uniform_filter1d(gain, int(log_uniform(random, 1, 200)))


def coded(random: Generator, sound: np.ndarray) -> np.ndarray:
    """A codec at a low bit rate: each band is rounded coarsely, and faint bands are dropped."""
    spectra = _analyse(sound, random.choice([32, 64, 128]))
    power = np.square(np.abs(spectra))
    step = np.sqrt(scipy.ndimage.uniform_filter1d(power, 8, axis=1).clip(0)) * log_uniform(random, 0.1, 1.2)
    step += np.sqrt(power.mean(1, keepdims=True)) * log_uniform(random, 0.003, 0.15) + 1e-12
    return _synthesise(np.round(spectra / step) * step)


def low_pass(cutoff_hz: float, order: float) -> np.ndarray:
    """A Butterworth filter's gain at each of a crop's frequencies."""
    return ((1 + (HZ.astype(float) / cutoff_hz) ** (2 * order)) ** -0.5).astype(np.float32)


def _taper(hop: int) -> np.ndarray:
    return np.sin(np.pi * (np.arange(2 * hop, dtype=np.float32) + 0.5) / (2 * hop))


def _analyse(sound: np.ndarray, hop: int) -> np.ndarray:
    """Half-overlapping frames, which wrap around as the crop's own spectrum does. SciPy's STFT is far slower."""
    hops = sound.reshape(-1, hop)
    return scipy.fft.rfft((np.hstack([hops, np.roll(hops, -1, axis=0)]) * _taper(hop)).astype(np.float32))


def _synthesise(spectra: np.ndarray) -> np.ndarray:
    hop = spectra.shape[1] - 1
    frames = scipy.fft.irfft(spectra) * _taper(hop)
    return (frames[:, :hop] + np.roll(frames[:, hop:], 1, axis=0)).ravel().astype(np.float32)
