"""An example's samples: cut, augmented if it is a copy, and brought to the model's length."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy.signal
import torch

from training.data.audio import read_audio
from training.errors import TrainingError
from training.tasks.windows.examples import Example
from training.tasks.windows.settings import Settings

_VOCODER_WINDOW_S = 0.064


class Waveforms:
    """Reads examples at `sample_rate`, with the lengths and augmentation that `settings` give."""

    def __init__(self, settings: Settings, sample_rate: int) -> None:
        self._settings = settings
        self._rate = sample_rate
        self._longest = round(settings.data.length_s * sample_rate)
        any_length = settings.data.fit == "any"
        self._shortest = round(settings.card.min_duration_s * sample_rate) if any_length else self._longest
        self._read = lru_cache(maxsize=2)(read_audio)

    def with_copies(self, examples: list[Example]) -> list[Example]:
        """The examples, and then the augmented copies that the recipe asks for."""
        augment = self._settings.augment
        labels = self._settings.data.labels
        chosen = [example for example in examples if augment.labels is None or labels[example.target] in augment.labels]
        return examples + [replace(example, copy=copy + 1) for example in chosen for copy in range(augment.copies)]

    def describe(self, example: Example) -> str:
        """Everything that decides `read`'s answer, apart from the file."""
        change = (example.name, self._change(example)) if example.copy else None
        fit = self._settings.data.fit
        return f"{example.start_s:.4f} {example.end_s:.4f} {self._rate} {self._shortest} {self._longest} {fit} {change}"

    def read(self, example: Example) -> np.ndarray:
        """The example's float32 samples. A copy gets the same change every time."""
        recording = self._read(example.record.audio, self._rate)
        start = round(example.start_s * self._rate)
        end = round(example.end_s * self._rate)
        samples = recording[start:end]
        if not len(samples):
            raise TrainingError(f"{example.record.audio} ends before its interval at {example.start_s:g} s")
        if example.copy:
            name, limits = self._change(example)
            random = np.random.default_rng(example.chance(0))
            amount = random.uniform(*limits)
            if name == "widen_s":
                extra = max(0, min(round(amount * self._rate), self._longest) - len(samples))
                first = max(0, start - int(random.integers(extra + 1)))
                samples = recording[first : first + len(samples) + extra]
            elif name == "noise_snr_db":
                samples = add_noise(samples, amount, random)
            elif name == "stretch":
                samples = stretch(samples, amount, self._rate)
            else:
                samples = shift_pitch(samples, amount, self._rate)
        samples = samples[: self._longest].astype(np.float32)
        missing = max(0, self._shortest - len(samples))
        return np.pad(samples, (0, missing), "constant" if self._settings.data.fit == "zeros" else "wrap")

    def _change(self, example: Example) -> tuple[str, tuple[float, float]]:
        changes = self._settings.augment.turns
        # Each example starts at its own place, so that a single copy isn't always stretched.
        return changes[(replace(example, copy=0).chance(1) + example.copy) % len(changes)]


def add_noise(samples: np.ndarray, snr_db: float, random: np.random.Generator) -> np.ndarray:
    """The samples with white noise added, `snr_db` below their level."""
    return samples + random.standard_normal(len(samples)) * samples.std() * 10 ** (-snr_db / 20)


def stretch(samples: np.ndarray, speed: float, sample_rate: int) -> np.ndarray:
    """The samples `speed` times as fast at the same pitch, by a phase vocoder.

    torchaudio's rounds otherwise, so the bundled models could not be trained again with it, and it imports only beside
    a matching build of PyTorch. A test holds the two together.
    """
    size = 2 ** round(math.log2(_VOCODER_WINDOW_S * sample_rate))
    window = torch.hann_window(size)
    padded = torch.from_numpy(np.pad(samples, (0, size)).astype(np.float32))
    spectrum = torch.stft(padded, size, size // 4, window=window, pad_mode="constant", return_complex=True)
    places = torch.arange(0, spectrum.shape[1] - 1, speed, dtype=torch.float64)
    left = places.long().clamp(max=spectrum.shape[1] - 2)
    size_of = spectrum.abs()
    angle_of = spectrum.angle()
    magnitude = torch.lerp(size_of[:, left], size_of[:, left + 1], (places - left).float())
    # Frames are as far apart going out as coming in, so each keeps the phase advance that it had.
    advance = angle_of[:, left + 1] - angle_of[:, left]
    phase = angle_of[:, :1] + advance.cumsum(1) - advance
    length = max(1, round(len(samples) / speed))
    return torch.istft(torch.polar(magnitude, phase), size, size // 4, window=window, length=length).numpy()


def shift_pitch(samples: np.ndarray, semitones: float, sample_rate: int) -> np.ndarray:
    """The samples moved up by `semitones`, at the same length."""
    return scipy.signal.resample(stretch(samples, 2 ** (-semitones / 12), sample_rate), len(samples))
