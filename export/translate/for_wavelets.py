"""Stand-ins for PyWavelets' discrete transforms, along the last axis. The filters are PyWavelets' own."""

import sys
from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from export.translate.arrays import Array, as_tensor
from export.translate.stand_ins import StandIns, on_tensors
from torch_dsp import wavelets


def _filters(wavelet: Any) -> list[list[float]]:
    return (sys.modules["pywt"].Wavelet(wavelet) if isinstance(wavelet, str) else wavelet).filter_bank


def _dwt(data: Array, wavelet: Any, mode: str = "symmetric") -> tuple[Array, Array]:
    low, high, _, _ = _filters(wavelet)
    approximation, detail = wavelets.dwt(as_tensor(data), low, high, mode)
    return Array(approximation), Array(detail)


def _idwt(cA: Any, cD: Any, wavelet: Any, mode: str = "symmetric") -> Array:
    _, _, low, high = _filters(wavelet)
    nothing = torch.zeros_like(as_tensor(cD if cA is None else cA))
    approximation, detail = (nothing if part is None else as_tensor(part) for part in (cA, cD))
    return Array(wavelets.idwt(approximation, detail, low, high, mode))


def _wavedec(data: Array, wavelet: Any, mode: str = "symmetric", level: int | None = None) -> list[Array]:
    if level is None:
        level = sys.modules["pywt"].dwt_max_level(data.shape[-1], len(_filters(wavelet)[0]))
    bands = [data]
    for _ in range(level):
        bands[:1] = _dwt(bands[0], wavelet, mode)
    return bands


def _waverec(coeffs: Sequence[Any], wavelet: Any, mode: str = "symmetric") -> Array:
    signal = coeffs[0]
    for detail in coeffs[1:]:
        if signal is not None and detail is not None:
            # A level of odd length came back one sample longer.
            signal = signal[..., : detail.shape[-1]]
        signal = _idwt(signal, detail, wavelet, mode)
    return signal


def _threshold(data: Tensor, value: Any, mode: str = "soft", substitute: float = 0) -> Tensor:
    kept = {"soft": data - data.sign() * value, "hard": data}
    if mode not in kept:
        raise ValueError("the mode must be soft or hard")
    return torch.where(data.abs() < value, substitute, kept[mode])


STAND_INS: StandIns = {
    "pywt": {"dwt": _dwt, "idwt": _idwt, "wavedec": _wavedec, "waverec": _waverec, "threshold": on_tensors(_threshold)}
}
