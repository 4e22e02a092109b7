"""librosa's features that describe each frame, with its argument names and defaults. Most give [..., 1, frames]."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from torch_dsp.librosa_functions import power_to_db, spectrogram

# librosa takes a sample this small for zero, which is positive.
_ZERO = 1e-10


def normalize(S: Tensor, norm: float = torch.inf, axis: int | None = 0) -> Tensor:
    """`librosa.util.normalize`, which keeps the shape."""
    axes = tuple(range(S.dim())) if axis is None else axis
    if norm == torch.inf:
        size = S.abs().amax(axes, keepdim=True)
    elif norm > 0:
        size = (S.abs() ** norm).sum(axes, keepdim=True) ** (1 / norm)
    else:
        raise ValueError("the norm must be above 0")
    return S / torch.where(size < torch.finfo(S.dtype).tiny, 1, size)


def rms(
    y: Tensor | None = None,
    S: Tensor | None = None,
    frame_length: int = 2048,
    hop_length: int = 512,
    center: bool = True,
) -> Tensor:
    """`librosa.feature.rms`, of samples `y` or of magnitudes `S`."""
    if y is not None:
        padded = functional.pad(y, (frame_length // 2 * center,) * 2)
        return functional.avg_pool1d(padded.square().unsqueeze(-2), frame_length, hop_length).sqrt()
    assert S is not None
    # Each bin stands for its mirror image too, but for those at 0 and at half the rate.
    between = S[..., 1 : (frame_length + 1) // 2, :]
    return (S.square().sum(-2, keepdim=True) + between.square().sum(-2, keepdim=True)).sqrt() / frame_length


def zero_crossing_rate(y: Tensor, frame_length: int = 2048, hop_length: int = 512, center: bool = True) -> Tensor:
    """`librosa.feature.zero_crossing_rate`."""
    is_negative = (y < -_ZERO).float()
    crossings = (is_negative[..., 1:] - is_negative[..., :-1]).abs()
    padded = functional.pad(crossings, (frame_length // 2 * center,) * 2)
    within = frame_length - 1
    return functional.avg_pool1d(padded.unsqueeze(-2), within, hop_length) * (within / frame_length)


def spectral_centroid(y: Tensor | None = None, sr: float = 22050, S: Tensor | None = None, **stft: Any) -> Tensor:
    """`librosa.feature.spectral_centroid`, of samples `y` or of magnitudes `S`."""
    magnitudes, hertz = _spectrum(y, sr, S, **stft)
    return (hertz * normalize(magnitudes, 1, -2)).sum(-2, keepdim=True)


def spectral_bandwidth(
    y: Tensor | None = None, sr: float = 22050, S: Tensor | None = None, p: float = 2, **stft: Any
) -> Tensor:
    """`librosa.feature.spectral_bandwidth`, of samples `y` or of magnitudes `S`."""
    magnitudes, hertz = _spectrum(y, sr, S, **stft)
    shares = normalize(magnitudes, 1, -2)
    centroid = (hertz * shares).sum(-2, keepdim=True)
    return (shares * (hertz - centroid).abs() ** p).sum(-2, keepdim=True) ** (1 / p)


def spectral_rolloff(
    y: Tensor | None = None, sr: float = 22050, S: Tensor | None = None, roll_percent: float = 0.85, **stft: Any
) -> Tensor:
    """`librosa.feature.spectral_rolloff`, of samples `y` or of magnitudes `S`."""
    magnitudes, hertz = _spectrum(y, sr, S, **stft)
    totals = magnitudes.cumsum(-2)
    return torch.where(totals < roll_percent * totals[..., -1:, :], float(sr), hertz).amin(-2, keepdim=True)


def spectral_flatness(
    y: Tensor | None = None, S: Tensor | None = None, amin: float = 1e-10, power: float = 2.0, **stft: Any
) -> Tensor:
    """`librosa.feature.spectral_flatness`, of samples `y` or of magnitudes `S`."""
    magnitudes, _ = _spectrum(y, 1, S, **stft)
    powers = (magnitudes**power).clamp(min=amin)
    return powers.log().mean(-2, keepdim=True).exp() / powers.mean(-2, keepdim=True)


def spectral_contrast(
    y: Tensor | None = None,
    sr: float = 22050,
    S: Tensor | None = None,
    fmin: float = 200.0,
    n_bands: int = 6,
    quantile: float = 0.02,
    linear: bool = False,
    **stft: Any,
) -> Tensor:
    """`librosa.feature.spectral_contrast`, of samples `y` or of magnitudes `S`: [..., n_bands + 1, frames]."""
    magnitudes, _ = _spectrum(y, sr, S, **stft)
    hertz = np.linspace(0, sr / 2, magnitudes.shape[-2])
    edges = [0, *fmin * 2.0 ** np.arange(n_bands), sr]
    valleys, peaks = [], []
    for band in range(n_bands + 1):
        first, last = np.flatnonzero((hertz >= edges[band]) & (hertz <= edges[band + 1]))[[0, -1]].tolist()
        # Each band takes a bin from the one below, and gives up its own last to the one above.
        first -= band > 0
        count = max(round(quantile * (last + 1 - first)), 1)
        ordered = magnitudes[..., first : last + (band == n_bands), :].sort(-2).values
        valleys.append(ordered[..., :count, :].mean(-2))
        peaks.append(ordered[..., -count:, :].mean(-2))
    valley, peak = torch.stack(valleys, -2), torch.stack(peaks, -2)
    return peak - valley if linear else power_to_db(peak) - power_to_db(valley)


def _spectrum(
    y: Tensor | None, sr: float, S: Tensor | None, n_fft: int = 2048, hop_length: int = 512, **stft: Any
) -> tuple[Tensor, Tensor]:
    """The magnitudes, and a column of their bins' frequencies."""
    if S is None:
        assert y is not None
        S = spectrogram(y, 1, n_fft=n_fft, hop_length=hop_length, **stft)
    elif S.shape[-2] != n_fft // 2 + 1:
        n_fft = 2 * (S.shape[-2] - 1)
    return S, torch.arange(S.shape[-2])[:, None] * (sr / n_fft)
