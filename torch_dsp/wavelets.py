"""One level of the discrete wavelet transform along the last axis, as PyWavelets computes it."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from torch_dsp.librosa_functions import like

# PyWavelets' ways of extending a signal, by numpy's names for them.
_EXTENSIONS = {"symmetric": "symmetric", "reflect": "reflect", "periodic": "wrap", "constant": "edge"}
_PERIODIZATION = "periodization"


def dwt(signal: Tensor, low: Sequence[float], high: Sequence[float], mode: str) -> tuple[Tensor, Tensor]:
    """The approximation and the detail, by a wavelet's two decomposition filters."""
    taps = len(low)
    rows = signal.reshape(-1, 1, signal.shape[-1])
    if mode == "zero":
        padded = functional.pad(rows, (taps - 2, taps - 1))
    elif mode == _PERIODIZATION:
        even = torch.cat([rows, rows[..., -1:]], -1) if rows.shape[-1] % 2 else rows
        padded = _extended(even, taps // 2 - 1, taps // 2 - 1, "wrap")
    elif mode in _EXTENSIONS:
        padded = _extended(rows, taps - 2, taps - 1, _EXTENSIONS[mode])
    else:
        raise ValueError(f"the mode must be zero, {_PERIODIZATION} or one of {', '.join(_EXTENSIONS)}")
    halves = functional.conv1d(padded, like([[low[::-1]], [high[::-1]]], signal), stride=2)
    return halves[:, 0].reshape(*signal.shape[:-1], -1), halves[:, 1].reshape(*signal.shape[:-1], -1)


def idwt(approximation: Tensor, detail: Tensor, low: Sequence[float], high: Sequence[float], mode: str) -> Tensor:
    """The signal, by a wavelet's two reconstruction filters."""
    taps = len(low)
    count = approximation.shape[-1]
    halves = torch.stack([approximation, detail], -2).reshape(-1, 2, count)
    start, length = taps - 2, 2 * count - taps + 2
    if mode == _PERIODIZATION:
        halves = _extended(halves, taps // 2, taps // 2, "wrap")
        start, length = taps + taps // 2 - 1, 2 * count
    full = functional.conv_transpose1d(halves, like([[low], [high]], detail), stride=2)
    return full[..., start : start + length].reshape(*approximation.shape[:-1], -1)


def _extended(rows: Tensor, before: int, after: int, mode: str) -> Tensor:
    length = rows.shape[-1]
    places = np.pad(np.arange(length), (before, after), mode)  # type: ignore[call-overload]
    head, tail = (rows.index_select(-1, torch.tensor(part)) for part in (places[:before], places[before + length :]))
    return torch.cat([head, rows, tail], -1) if before else torch.cat([rows, tail], -1) if after else rows
