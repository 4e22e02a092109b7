"""librosa's features in PyTorch, with its argument names and defaults (those of version 0.10 and later).

Time is the last axis and frequency the one before it; any axes before those are kept. librosa itself is not needed.
"""

import functools
from typing import Any

import numpy as np
import scipy.fft
import scipy.signal
import torch
from torch import Tensor
from torch.nn import functional

# The axes over which a peak or a reference is taken: None for all, as librosa does.
Axes = tuple[int, ...] | None

_PAD_MODES = {"constant": "constant", "reflect": "reflect", "edge": "replicate"}
_REFERENCES = {"max": torch.amax, "amax": torch.amax, "min": torch.amin, "amin": torch.amin, "mean": torch.mean}
_DELTA_MODES = {"interp": "replicate", "nearest": "replicate", "mirror": "reflect", "constant": "constant"}


def stft_power(
    y: Tensor,
    n_fft: int = 2048,
    hop_length: int | None = None,
    win_length: int | None = None,
    window: Any = "hann",
    center: bool = True,
    pad_mode: str = "constant",
) -> Tensor:
    """`abs(librosa.stft(y)) ** 2`: [..., samples] to [..., n_fft // 2 + 1, frames]."""
    win_length = win_length or n_fft
    hop_length = win_length // 4 if hop_length is None else hop_length
    if not 0 < win_length <= n_fft or hop_length < 1:
        raise ValueError("hop_length must be at least 1, and win_length from 1 to n_fft")
    lead = (n_fft - win_length) // 2
    taper = np.pad(_window(window, win_length), (lead, n_fft - win_length - lead))
    signals = y.reshape(-1, y.shape[-1])
    if center:
        signals = functional.pad(signals, (n_fft // 2, n_fft // 2), _one_of(_PAD_MODES, pad_mode, "pad_mode"))
    spectrum = torch.stft(signals, n_fft, hop_length, window=like(taper, y), center=False, return_complex=True)
    squares = torch.view_as_real(spectrum).square().sum(-1)
    return squares.reshape(*y.shape[:-1], *squares.shape[1:])


def spectrogram(y: Tensor, power: float, **stft: Any) -> Tensor:
    """`abs(librosa.stft(y)) ** power`."""
    squares = stft_power(y, **stft)
    return squares if power == 2 else squares ** (power / 2)


def melspectrogram(
    y: Tensor | None = None,
    sr: float = 22050,
    S: Tensor | None = None,
    n_fft: int = 2048,
    hop_length: int | None = 512,
    power: float = 2.0,
    n_mels: int = 128,
    fmin: float = 0.0,
    fmax: float | None = None,
    htk: bool = False,
    norm: str | float | None = "slaney",
    **stft: Any,
) -> Tensor:
    """`librosa.feature.melspectrogram`, of samples `y` or of a spectrogram `S`: [..., n_mels, frames]."""
    if S is None:
        assert y is not None
        S = spectrogram(y, power, n_fft=n_fft, hop_length=hop_length, **stft)
    elif S.shape[-2] != n_fft // 2 + 1:
        n_fft = 2 * (S.shape[-2] - 1)
    return like(_mel_filters(sr, n_fft, n_mels, fmin, sr / 2 if fmax is None else fmax, htk, norm), S) @ S


def power_to_db(
    S: Tensor, ref: Any = 1.0, amin: float = 1e-10, top_db: float | None = 80.0, axes: Axes = None
) -> Tensor:
    """`librosa.power_to_db`. `ref` is a number, or max, min, mean or median: by name, or as numpy's function."""
    if amin <= 0 or (top_db is not None and top_db < 0):
        raise ValueError("amin must be above 0, and top_db at least 0")
    axes = axes or tuple(range(-S.dim(), 0))
    decibels = 10 * S.clamp(min=amin).log10() - 10 * _reference(S, ref, axes).clamp(min=amin).log10()
    return decibels if top_db is None else torch.maximum(decibels, decibels.amax(axes, keepdim=True) - top_db)


def amplitude_to_db(
    S: Tensor, ref: Any = 1.0, amin: float = 1e-5, top_db: float | None = 80.0, axes: Axes = None
) -> Tensor:
    """`librosa.amplitude_to_db`, with `ref` as for `power_to_db`."""
    reference = _reference(S.abs(), ref, axes or tuple(range(-S.dim(), 0)))
    return power_to_db(S.square(), reference.square(), amin**2, top_db, axes)


def mfcc(
    y: Tensor | None = None,
    sr: float = 22050,
    S: Tensor | None = None,
    n_mfcc: int = 20,
    dct_type: int = 2,
    norm: str | None = "ortho",
    lifter: float = 0,
    mel_norm: str | float | None = "slaney",
    **mel: Any,
) -> Tensor:
    """`librosa.feature.mfcc`, of samples `y` or of a mel spectrogram in decibels `S`: [..., n_mfcc, frames]."""
    if n_mfcc < 1 or lifter < 0:
        raise ValueError("n_mfcc must be at least 1, and lifter at least 0")
    if S is None:
        S = power_to_db(melspectrogram(y, sr, norm=mel_norm, **mel))
    basis = scipy.fft.dct(np.eye(S.shape[-2]), dct_type, axis=0, norm=norm)[:n_mfcc]
    if lifter:
        basis *= 1 + lifter / 2 * np.sin(np.pi * np.arange(1, len(basis) + 1)[:, None] / lifter)
    return like(basis, S) @ S


def delta(data: Tensor, width: int = 9, order: int = 1, axis: int = -1, mode: str = "interp") -> Tensor:
    """`librosa.feature.delta`: the derivative of a polynomial that is fitted to `width` frames."""
    if width < 3 or width % 2 == 0 or order < 1:
        raise ValueError("width must be odd and at least 3, and order at least 1")
    padding = _one_of(_DELTA_MODES, mode, "mode")
    moved = data.movedim(axis, -1)
    rows = moved.reshape(-1, 1, moved.shape[-1])
    kernel = like(scipy.signal.savgol_coeffs(width, order, deriv=order, use="dot"), data)[None, None]
    reach = (width // 2, width // 2)
    if mode == "interp":
        # That derivative is the same all along one fit, so the ends repeat the nearest whole one.
        slopes = functional.pad(functional.conv1d(rows, kernel), reach, padding)
    else:
        slopes = functional.conv1d(functional.pad(rows, reach, padding), kernel)
    return slopes.reshape(moved.shape).movedim(-1, axis)


def _window(window: Any, length: int) -> np.ndarray:
    if callable(window):
        return np.asarray(window(length))
    if isinstance(window, np.ndarray | list) and len(window) == length:
        return np.asarray(window)
    return scipy.signal.get_window(tuple(window) if isinstance(window, list) else window, length)


@functools.cache
def _mel_filters(
    sr: float, n_fft: int, n_mels: int, fmin: float, fmax: float, htk: bool, norm: str | float | None
) -> np.ndarray:
    if n_mels < 1 or not 0 <= fmin < fmax or (isinstance(norm, str) and norm != "slaney"):
        raise ValueError("n_mels must be at least 1, fmin below fmax, and norm slaney, a number or none")
    corners = _mel_frequencies(n_mels + 2, fmin, fmax, htk)
    bins = np.fft.rfftfreq(n_fft, 1 / sr)
    triangles = np.stack([np.interp(bins, corners[band : band + 3], [0, 1, 0]) for band in range(n_mels)])
    if norm == "slaney":
        return triangles * 2 / (corners[2:] - corners[:-2])[:, None]
    if norm is None:
        return triangles
    sizes = np.linalg.norm(triangles, float(norm), axis=1, keepdims=True)
    return triangles / np.where(sizes > 0, sizes, 1)


def _mel_frequencies(count: int, low: float, high: float, htk: bool) -> np.ndarray:
    if htk:
        return np.geomspace(700 + low, 700 + high, count) - 700
    # Slaney's scale, here in units of its 15 mels to 1 kHz: linear up to there, and logarithmic above.
    growth = 15 * np.log(6.4) / 27
    ends = [hz / 1000 if hz < 1000 else 1 + np.log(hz / 1000) / growth for hz in (low, high)]
    steps = np.linspace(ends[0], ends[1], count)
    return 1000 * np.where(steps < 1, steps, np.exp(growth * (steps - 1)))


def _reference(values: Tensor, ref: Any, axes: tuple[int, ...]) -> Tensor:
    if isinstance(ref, Tensor):
        return ref.abs()
    if not (callable(ref) or isinstance(ref, str)):
        return like(np.abs(ref), values)
    name = ref.removeprefix("np.").removeprefix("numpy.") if isinstance(ref, str) else getattr(ref, "__name__", "")
    if name != "median":
        return _one_of({**_REFERENCES, "median": None}, name, "ref")(values, axes, keepdim=True)
    ordered = values.flatten(-len(axes)).sort().values
    count = ordered.shape[-1]
    middle = (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
    return middle.reshape(*middle.shape, *[1] * len(axes))


def _one_of(choices: dict[str, Any], name: str, setting: str) -> Any:
    if name not in choices:
        raise ValueError(f"{setting} must be one of {', '.join(choices)}, not {name!r}")
    return choices[name]


def like(table: Any, tensor: Tensor) -> Tensor:
    """A table of numbers, with a tensor's type and device."""
    return torch.tensor(np.array(table), dtype=tensor.dtype, device=tensor.device)
