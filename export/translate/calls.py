"""Stand-ins for the functions of librosa, SciPy, numpy and PyTorch that a waveform meets outside its tensor."""

import contextlib
import importlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.signal
import torch
from torch import Tensor

from export.errors import ExportError, at, first_line, place_of
from export.patching import replaced_everywhere
from export.translate import librosa_descriptors, librosa_functions
from export.translate.arrays import Array, as_tensor, astype, holds_array, untranslated
from export.translate.filters import convolve, impulse_response, transfer_response


@contextlib.contextmanager
def translating() -> Iterator[None]:
    """Within this context `tensor.numpy()` gives an `Array`, which the stand-ins take. Other calls are as ever."""
    substitutes: list[tuple[Any, str, Any]] = [
        (Tensor, "numpy", lambda tensor, **_: Array(tensor)),
        (Tensor, "__array__", Array.__array__),
    ]
    for module_name, functions in _STAND_INS.items():
        if module_name.partition(".")[0] in sys.modules:
            module = importlib.import_module(module_name)
            substitutes += [(module, name, _either(module, name, functions[name])) for name in functions]
    with replaced_everywhere(substitutes):
        try:
            yield
        except ExportError:
            raise
        except Exception as error:  # The user's code can raise anything.
            if torch.compiler.is_exporting():
                raise
            # The same code has run on real arrays, so it is a stand-in that falls short.
            raise ExportError(at(place_of(error), str(untranslated(f"this step ({first_line(error)})")))) from error


def _either(module: Any, name: str, stand_in: Callable[..., Any]) -> Callable[..., Any]:
    original = getattr(module, name)

    def call(*arguments: Any, **options: Any) -> Any:
        given = [*arguments, *options.values()]
        # numpy and SciPy take a tensor as they would an array.
        has_tensor = module is not torch and any(isinstance(value, Tensor) for value in given)
        if not (has_tensor or holds_array(given)):
            return original(*arguments, **options)
        try:
            return stand_in(*arguments, **options)
        except (TypeError, ValueError) as error:
            raise untranslated(f"this use of `{name}` ({first_line(error)})") from error

    return call


def _on_tensors(function: Callable[..., Tensor]) -> Callable[..., Array]:
    def unwrapped(value: Any) -> Any:
        # librosa takes the magnitude of a complex spectrum by itself.
        return (abs(value) if isinstance(value, _Spectrum) else value).tensor if isinstance(value, Array) else value

    return lambda *given, **options: Array(
        function(*map(unwrapped, given), **{name: unwrapped(value) for name, value in options.items()})
    )


class _Spectrum(Array):
    """A complex STFT, of which only the magnitude can be had."""

    def __init__(self, power: Tensor) -> None:
        self._power = power

    @property
    def tensor(self) -> Tensor:  # type: ignore[override]
        raise untranslated("the phase of a spectrum")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None, **options: Any) -> Array:
        if ufunc is np.absolute:
            return Array(self._power.sqrt())
        raise untranslated("the phase of a spectrum")


def _stft(y: Array, **options: Any) -> _Spectrum:
    return _Spectrum(librosa_functions.stft_power(as_tensor(y), **options))


def _fix_length(data: Array, size: int, axis: int = -1, **options: Any) -> Any:
    length = data.shape[axis]
    if length >= size:
        return Array(data.tensor.narrow(axis, 0, size))
    widths = [(0, 0)] * data.ndim
    widths[axis] = (0, size - length)
    return np.pad(data, widths, **options)


def _preemphasis(y: Tensor, coef: float = 0.97) -> Tensor:
    first = y[..., :1] + 2 * y[..., :1] - y[..., 1:2]
    return torch.cat([first, y[..., 1:] - coef * y[..., :-1]], -1)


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


def _to_array(value: Any, dtype: Any = None, **_: Any) -> Array:
    return Array(as_tensor(value) if dtype is None else astype(as_tensor(value), dtype))


def _to_tensor(value: Any, dtype: torch.dtype | None = None, **_: Any) -> Tensor:
    return as_tensor(value) if dtype is None else as_tensor(value).to(dtype)


def _refusing(name: str) -> Callable[..., Any]:
    def refuse(*arguments: Any, **options: Any) -> Any:
        raise untranslated(f"librosa's `{name}`")

    return refuse


_STAND_INS: dict[str, dict[str, Any]] = {
    "librosa": {
        "stft": _stft,
        "magphase": lambda D, power=1: (abs(D) ** power, D),
        "power_to_db": _on_tensors(librosa_functions.power_to_db),
        "amplitude_to_db": _on_tensors(librosa_functions.amplitude_to_db),
        **{name: _refusing(name) for name in ("cqt", "pcen", "resample")},
    },
    "librosa.feature": {
        "melspectrogram": _on_tensors(librosa_functions.melspectrogram),
        "mfcc": _on_tensors(librosa_functions.mfcc),
        "delta": _on_tensors(librosa_functions.delta),
        "rms": _on_tensors(librosa_descriptors.rms),
        "spectral_bandwidth": _on_tensors(librosa_descriptors.spectral_bandwidth),
        "spectral_centroid": _on_tensors(librosa_descriptors.spectral_centroid),
        "spectral_flatness": _on_tensors(librosa_descriptors.spectral_flatness),
        "spectral_rolloff": _on_tensors(librosa_descriptors.spectral_rolloff),
        "zero_crossing_rate": _on_tensors(librosa_descriptors.zero_crossing_rate),
        **{name: _refusing(name) for name in ("chroma_stft", "spectral_contrast", "tonnetz")},
    },
    "librosa.util": {"normalize": _on_tensors(librosa_descriptors.normalize), "fix_length": _fix_length},
    "librosa.effects": {"preemphasis": _on_tensors(_preemphasis), "trim": _refusing("trim")},
    "scipy.signal": {
        "lfilter": _on_tensors(_lfilter),
        "sosfilt": _on_tensors(_sosfilt),
        "filtfilt": _on_tensors(_filtfilt),
        "sosfiltfilt": _on_tensors(_sosfiltfilt),
    },
    "numpy": dict.fromkeys(("array", "asarray", "ascontiguousarray"), _to_array),
    "torch": dict.fromkeys(("from_numpy", "tensor", "as_tensor", "FloatTensor"), _to_tensor),
}
_STAND_INS["librosa.core"] = _STAND_INS["librosa"]
