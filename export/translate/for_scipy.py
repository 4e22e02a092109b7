"""Stand-ins for SciPy, and for numpy's Fourier transform."""

from typing import Any

import numpy as np
import scipy.fft
import scipy.signal
import torch
from torch import Tensor
from torch.nn import functional

from export.translate.arrays import Array, as_tensor
from export.translate.filters import impulse_response, transfer_response
from export.translate.stand_ins import Spectrum, StandIns, on_tensors
from torch_dsp import scipy_spectra
from torch_dsp.filters import convolve
from torch_dsp.librosa_functions import like


def _sections_response(sos: Any) -> np.ndarray:
    return impulse_response(lambda impulse: scipy.signal.sosfilt(sos, impulse))


def _lfilter(b: Any, a: Any, x: Tensor, axis: int = -1) -> Tensor:
    return convolve(x.movedim(axis, -1), transfer_response(b, a)).movedim(-1, axis)


def _sosfilt(sos: Any, x: Tensor, axis: int = -1) -> Tensor:
    return convolve(x.movedim(axis, -1), _sections_response(sos)).movedim(-1, axis)


def _filtfilt(b: Any, a: Any, x: Tensor, axis: int = -1) -> Tensor:
    return _both_ways(x, transfer_response(b, a), 3 * max(np.size(a), np.size(b)), axis)


def _sosfiltfilt(sos: Any, x: Tensor, axis: int = -1) -> Tensor:
    sections = np.array(sos)
    first_order = min(np.count_nonzero(sections[:, 2] == 0), np.count_nonzero(sections[:, 5] == 0))
    return _both_ways(x, _sections_response(sos), 3 * (2 * len(sections) + 1 - int(first_order)), axis)


def _both_ways(x: Tensor, response: np.ndarray, margin: int, axis: int) -> Tensor:
    """As in SciPy: the ends are mirrored through their samples, and each pass starts as if settled on its first."""
    signal = x.movedim(axis, -1)
    before = 2 * signal[..., :1] - signal[..., 1 : margin + 1].flip(-1)
    after = 2 * signal[..., -1:] - signal[..., -margin - 1 : -1].flip(-1)
    signal = torch.cat([before, signal, after], -1)
    for _ in range(2):
        start = signal[..., :1]
        signal = (convolve(signal - start, response) + float(response.sum()) * start).flip(-1)
    return signal[..., margin:-margin].movedim(-1, axis)


def _spectrogram(x: Array, *given: Any, **options: Any) -> tuple[np.ndarray, np.ndarray, Array]:
    hertz, times, _ = scipy.signal.spectrogram(np.zeros(x.shape[-1]), *given, **options)
    return hertz, times, Array(scipy_spectra.spectrogram(as_tensor(x), *given, **options))


def _welch(
    x: Array,
    fs: float = 1.0,
    window: Any = "hann",
    nperseg: int | None = None,
    noverlap: int | None = None,
    **options: Any,
) -> tuple[np.ndarray, Array]:
    noverlap = _length(window, nperseg) // 2 if noverlap is None else noverlap
    hertz, _, power = _spectrogram(x, fs, window, nperseg, noverlap, **options)
    return hertz, Array(power.tensor.mean(-1))


def _stft(
    x: Array,
    fs: float = 1.0,
    window: Any = "hann",
    nperseg: int = 256,
    noverlap: int | None = None,
    nfft: int | None = None,
    boundary: str | None = "zeros",
    padded: bool = True,
) -> tuple[np.ndarray, np.ndarray, Spectrum]:
    if boundary not in ("zeros", None):
        raise ValueError("the boundary must be zeros or None")
    zeros = np.zeros(x.shape[-1])
    hertz, times, _ = scipy.signal.stft(zeros, fs, window, nperseg, noverlap, nfft, boundary=boundary, padded=padded)
    noverlap = nperseg // 2 if noverlap is None else noverlap
    lead = nperseg // 2 if boundary else 0
    needed = (len(times) - 1) * (nperseg - noverlap) + nperseg
    signal = functional.pad(as_tensor(x), (lead, needed - lead - len(zeros)))
    sizes = scipy_spectra.spectrogram(signal, fs, window, nperseg, noverlap, nfft, False, "spectrum", "magnitude")
    return hertz, times, Spectrum(sizes.square())


def _length(window: Any, nperseg: int | None) -> int:
    return (nperseg or 256) if isinstance(window, str | tuple) else len(window)


def _rfft(x: Array, n: int | None = None) -> Spectrum:
    return Spectrum(torch.view_as_real(torch.fft.rfft(as_tensor(x), n)).square().sum(-1))


def _fft(x: Array, n: int | None = None) -> Spectrum:
    return Spectrum(torch.view_as_real(torch.fft.fft(as_tensor(x), n)).square().sum(-1))


def _dct(x: Tensor, type: int = 2, n: int | None = None, axis: int = -1, norm: str | None = None) -> Tensor:
    basis = scipy.fft.dct(np.eye(x.shape[axis]), type, n, norm=norm)
    return (x.movedim(axis, -1) @ like(basis, x)).movedim(-1, axis)


def _zscore(a: Tensor, axis: int | None = 0, ddof: int = 0) -> Tensor:
    return (a - a.mean(axis, keepdim=True)) / a.std(axis, correction=ddof, keepdim=True)


_FOURIER = {"rfft": _rfft, "fft": _fft}
STAND_INS: StandIns = {
    "scipy.signal": {
        "lfilter": on_tensors(_lfilter),
        "sosfilt": on_tensors(_sosfilt),
        "filtfilt": on_tensors(_filtfilt),
        "sosfiltfilt": on_tensors(_sosfiltfilt),
        "spectrogram": _spectrogram,
        "welch": _welch,
        "stft": _stft,
    },
    "numpy.fft": {**_FOURIER},
    "scipy.fft": {**_FOURIER, "dct": on_tensors(_dct)},
    "scipy.fftpack": {"fft": _fft, "dct": on_tensors(_dct)},
    "scipy.stats": {
        "zscore": on_tensors(_zscore),
        "skew": on_tensors(lambda a, axis=0: (_zscore(a, axis) ** 3).mean(axis)),
        "kurtosis": on_tensors(lambda a, axis=0, fisher=True: (_zscore(a, axis) ** 4).mean(axis) - 3 * fisher),
    },
}
