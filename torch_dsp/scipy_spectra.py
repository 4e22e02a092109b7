"""SciPy's spectra of real signals along the last axis, with its argument names and defaults."""

from typing import Any

import numpy as np
import scipy.signal
import torch
from torch import Tensor

from torch_dsp.librosa_functions import like


def spectrogram(
    x: Tensor,
    fs: float = 1.0,
    window: Any = ("tukey", 0.25),
    nperseg: int | None = None,
    noverlap: int | None = None,
    nfft: int | None = None,
    detrend: str | bool = "constant",
    scaling: str = "density",
    mode: str = "psd",
) -> Tensor:
    """The third result of `scipy.signal.spectrogram`: [..., nfft // 2 + 1, segments]."""
    if mode not in ("psd", "magnitude") or detrend not in ("constant", False, None):
        raise ValueError("the mode must be psd or magnitude, and detrend constant or False")
    taper = scipy.signal.get_window(window, nperseg or 256) if isinstance(window, str | tuple) else np.asarray(window)
    length = len(taper)
    nfft = nfft or length
    segments = x.unfold(-1, length, length - (length // 8 if noverlap is None else noverlap))
    if detrend:
        segments = segments - segments.mean(-1, keepdim=True)
    power = torch.view_as_real(torch.fft.rfft(segments * like(taper, x), nfft)).square().sum(-1).transpose(-1, -2)
    scale = 1 / (fs * np.sum(taper**2)) if scaling == "density" else 1 / np.sum(taper) ** 2
    if mode == "magnitude":
        return (power * float(scale)).sqrt()
    # Each bin stands for its mirror image too, but for those at 0 and at half the rate.
    bins = np.arange(nfft // 2 + 1)[:, None]
    return power * like(np.where((bins > 0) & (2 * bins < nfft), 2 * scale, scale), x)
