"""Stand-ins for librosa."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from export.errors import ExportError
from export.translate.arrays import Array, as_tensor
from export.translate.stand_ins import Spectrum, StandIns, on_tensors
from torch_dsp import chroma, librosa_descriptors, librosa_functions, pcen


class _Trimmed(Array):
    """Samples whose number depends on the sound. They are held at the start of a tensor that zeros fill up."""

    def __init__(self, filled: Tensor) -> None:
        self.filled = Array(filled)

    @property
    def tensor(self) -> Tensor:  # type: ignore[override]
        raise ExportError(
            "what `librosa.effects.trim` leaves has a length that depends on the sound, which a graph can't have: "
            "give it to `librosa.util.fix_length` at once, which pads it with zeros"
        )

    def __getitem__(self, index: Any) -> Array:
        if isinstance(index, slice) and not index.start and not index.step and (index.stop or 0) >= 0:
            return _Trimmed(self.filled[index].tensor)
        return super().__getitem__(index)


def _trim(
    y: Array, top_db: float = 60, ref: Any = np.max, frame_length: int = 2048, hop_length: int = 512
) -> tuple[_Trimmed, Array]:
    samples = as_tensor(y)
    (length,) = samples.shape
    levels = librosa_descriptors.rms(samples, None, frame_length, hop_length)[0]
    is_loud = librosa_functions.amplitude_to_db(levels, ref, top_db=None) > -top_db
    starts = torch.arange(levels.shape[0]) * hop_length
    start = torch.where(is_loud, starts, length).float().amin(0).long()
    stop = torch.where(is_loud, starts + hop_length, 0).float().amax(0).long().clamp(max=length)
    places = torch.arange(length) + start
    filled = functional.pad(samples, (0, 1)).gather(0, torch.where(places < stop, places, length))
    return _Trimmed(filled), Array(torch.stack([start, stop]))


def _fix_length(data: Array, size: int, axis: int = -1, **options: Any) -> Any:
    if isinstance(data, _Trimmed) and options in ({}, {"mode": "constant"}):
        data = data.filled
    length = data.shape[axis]
    if length >= size:
        return Array(data.tensor.narrow(axis, 0, size))
    widths = [(0, 0)] * data.ndim
    widths[axis] = (0, size - length)
    return np.pad(data, widths, **options)


def _preemphasis(y: Tensor, coef: float = 0.97) -> Tensor:
    first = y[..., :1] + 2 * y[..., :1] - y[..., 1:2]
    return torch.cat([first, y[..., 1:] - coef * y[..., :-1]], -1)


_CORE: dict[str, Any] = {
    "stft": lambda y, *given, **options: Spectrum(librosa_functions.stft_power(as_tensor(y), *given, **options)),
    "magphase": lambda D, power=1: (abs(D) ** power, D),
    "power_to_db": on_tensors(librosa_functions.power_to_db),
    "amplitude_to_db": on_tensors(librosa_functions.amplitude_to_db),
    "pcen": on_tensors(pcen.pcen),
}
_DESCRIPTORS = "rms spectral_bandwidth spectral_centroid spectral_contrast spectral_flatness spectral_rolloff"
STAND_INS: StandIns = {
    "librosa": _CORE,
    "librosa.core": _CORE,
    "librosa.feature": {
        **{name: on_tensors(getattr(librosa_functions, name)) for name in ("melspectrogram", "mfcc", "delta")},
        **{name: on_tensors(getattr(librosa_descriptors, name)) for name in _DESCRIPTORS.split()},
        "zero_crossing_rate": on_tensors(librosa_descriptors.zero_crossing_rate),
        "chroma_stft": on_tensors(chroma.chroma_stft),
    },
    "librosa.util": {"normalize": on_tensors(librosa_descriptors.normalize), "fix_length": _fix_length},
    "librosa.effects": {"preemphasis": on_tensors(_preemphasis), "trim": _trim},
}
