"""librosa's chroma, with the tuning that it estimates from each recording."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from torch_dsp.librosa_descriptors import normalize
from torch_dsp.librosa_functions import like, spectrogram

_A0_HZ = 27.5
# Tuning is read from the peaks in this band that reach this share of their frame's highest, in so many steps.
_PITCH_HZ = (150, 4000)
_PEAK_SHARE = 0.1
_TUNINGS = 100


def chroma_stft(
    y: Tensor | None = None,
    sr: float = 22050,
    S: Tensor | None = None,
    norm: float | None = torch.inf,
    n_fft: int = 2048,
    hop_length: int = 512,
    tuning: float | None = None,
    n_chroma: int = 12,
    ctroct: float = 5.0,
    octwidth: float | None = 2,
    base_c: bool = True,
    **stft: Any,
) -> Tensor:
    """`librosa.feature.chroma_stft`, of samples `y` or of a spectrogram `S`: [..., n_chroma, frames]."""
    if S is None:
        assert y is not None
        S = spectrogram(y, 2, n_fft=n_fft, hop_length=hop_length, **stft)
    elif S.shape[-2] != n_fft // 2 + 1:
        n_fft = 2 * (S.shape[-2] - 1)
    detuning = estimate_tuning(S, sr, n_fft, n_chroma) if tuning is None else tuning
    # Each bin's pitch, and one more for the last one's width. The bin at 0 Hz is put an octave and a half lower.
    pitches = n_chroma * np.log2(np.arange(1, n_fft // 2 + 2) * sr / n_fft / _A0_HZ)
    pitches = np.concatenate([[pitches[0] - 1.5 * n_chroma], pitches])
    widths = like(np.diff(pitches).clip(min=1), S)
    tuned = like(pitches[:-1], S) - detuning
    classes = np.roll(np.arange(n_chroma), -3 * (n_chroma // 12) * base_c)
    apart = tuned - like(classes[:, None], S)
    half = round(n_chroma / 2)
    apart = apart - n_chroma * ((apart + half) / n_chroma).floor()
    filters = normalize((-2 * (apart / widths).square()).exp(), 2, 0)
    if octwidth is not None:
        filters = filters * (-0.5 * ((tuned / n_chroma - ctroct) / octwidth).square()).exp()
    return filters @ S if norm is None else normalize(filters @ S, norm, -2)


def estimate_tuning(S: Tensor, sr: float, n_fft: int, bins_per_octave: int) -> Tensor:
    """`librosa.estimate_tuning`: how far the stronger half of the spectrum's peaks most often lie from a pitch."""
    hertz = np.fft.rfftfreq(n_fft, 1 / sr)
    first, last = np.flatnonzero((hertz >= _PITCH_HZ[0]) & (hertz < min(_PITCH_HZ[1], sr / 2)))[[0, -1]].tolist()
    padded = functional.pad(S, (0, 0, 1, 1))
    below, here, above = (padded[..., first + shift : last + 1 + shift, :] for shift in range(3))
    is_peak = (here > _PEAK_SHARE * S.amax(-2, keepdim=True)) & (here > below) & (here >= above)
    # A parabola through each bin and its neighbours gives the peak's true place and height.
    slope = (above - below) / 2
    bend = above + below - 2 * here
    offset = torch.where(is_peak & (slope.abs() < bend.abs()), -slope / torch.where(bend == 0, 1, bend), 0)
    heights = torch.where(is_peak, here + slope * offset / 2, torch.inf).flatten()
    count = is_peak.long().sum().reshape(1)
    # No height lies between the two middle ones, so the upper serves as their median.
    median = heights.sort().values.gather(0, (count // 2).clamp(max=heights.shape[0] - 1))
    places = like(np.arange(first, last + 1)[:, None], S) + offset
    pitches = (bins_per_octave * (places * (sr / n_fft / _A0_HZ)).log2()).flatten() + 0.5
    steps = (_TUNINGS * (pitches - pitches.floor())).long().clamp(0, _TUNINGS - 1)
    is_counted = is_peak.flatten() & (heights >= median)
    counts = like(np.zeros(_TUNINGS), S).scatter_add(0, steps, is_counted.to(S.dtype))
    return torch.where(count > 0, counts.argmax().to(S.dtype) / _TUNINGS - 0.5, 0)
