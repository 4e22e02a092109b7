"""A tensor that behaves as a numpy array, so that the user's numpy code can be traced."""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from export.errors import ExportError

CURE = (
    "compute that step in PyTorch, or compile the network that takes the features, "
    "with a librosa front end (--front-end librosa_mel, librosa_mfcc or librosa_stft) and --features"
)


def untranslated(what: str) -> ExportError:
    """The refusal for a step that has no stand-in."""
    return ExportError(f"{what} is outside the numpy, SciPy and librosa that the compiler can translate: {CURE}")


class Array(np.lib.mixins.NDArrayOperatorsMixin):
    """Holds a `tensor`, and answers numpy's functions and operators with PyTorch's. Floats are always float32."""

    def __init__(self, tensor: Tensor) -> None:
        self.tensor = tensor

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None, **options: Any) -> "Array":
        if method != "__call__" or options or ufunc.__name__ not in _UFUNCS:
            raise untranslated(f"this use of numpy's `{ufunc.__name__}`")
        result = _UFUNCS[ufunc.__name__](*map(as_tensor, inputs))
        if out is None:
            return Array(result)
        out[0][...] = Array(result)
        return out[0]

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return _call(function.__name__, *arguments, **options)

    def __array__(self, *arguments: Any, **options: Any) -> np.ndarray:
        raise untranslated("this call")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("shape", "ndim", "size", "T"):
            return _call({"T": "transpose"}.get(name, name), self)
        if name == "dtype":
            return np.dtype(str(self.tensor.dtype).removeprefix("torch."))
        if name not in _FUNCTIONS:
            raise untranslated(f"an array's `{name}`")
        if name in ("reshape", "transpose"):
            # As methods, these two also take their numbers one by one.
            return lambda *sizes: _call(name, self, sizes[0] if len(sizes) == 1 else sizes or None)
        return lambda *arguments, **options: _call(name, self, *arguments, **options)

    def __len__(self) -> int:
        return self.tensor.shape[0]

    def __iter__(self) -> Iterator["Array"]:
        return map(Array, self.tensor.unbind())

    def __bool__(self) -> bool:
        return bool(self.tensor)

    def __float__(self) -> float:
        raise untranslated("making a Python number of an array's value")

    def __getitem__(self, index: Any) -> "Array":
        parts = index if isinstance(index, tuple) else (index,)
        if any(isinstance(part, Array) for part in parts):
            raise untranslated("picking values by a mask or by indices that depend on the sound")
        tensor = self.tensor
        forward = list(parts)
        # PyTorch's slices can't run backwards.
        for position, part in enumerate(parts):
            if isinstance(part, slice) and part == slice(None, None, -1):
                before = [one for one in parts[:position] if one is not None]
                after = [one for one in parts[position:] if one is not None]
                tensor = tensor.flip(-len(after) if any(one is ... for one in before) else len(before))
                forward[position] = slice(None)
        return Array(tensor[tuple(forward)])

    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, Array):
            self.tensor = torch.where(index.tensor, as_tensor(value), self.tensor)
        else:
            # The waveform itself must not change.
            self.tensor = self.tensor.clone()
            self.tensor[index] = as_tensor(value)


def holds_array(value: Any) -> bool:
    """Whether this is an `Array`, or a list of them at any depth."""
    return isinstance(value, Array) or (isinstance(value, list | tuple) and any(map(holds_array, value)))


def as_tensor(value: Any) -> Tensor:
    """An `Array`, a list of them, a numpy array or a number, as a tensor."""
    if isinstance(value, Array):
        return value.tensor
    if isinstance(value, Tensor):
        return value
    if holds_array(value):
        return torch.stack([as_tensor(item) for item in value])
    array = np.array(value)
    return torch.tensor(array, dtype=torch.float32 if array.dtype.kind == "f" else None)


def astype(tensor: Tensor, dtype: Any, copy: bool = True) -> Tensor:
    """As an array's `astype`. Whole numbers are cut towards zero, and stay floats."""
    kind = np.dtype(dtype).kind
    if kind == "b":
        return tensor.bool()
    return tensor.float().trunc() if kind in "iu" else tensor.float()


def _call(name: str, first: Any, *arguments: Any, **options: Any) -> Any:
    if name not in _FUNCTIONS:
        raise untranslated(f"numpy's `{name}`")
    given = [as_tensor(item) for item in first] if name in _JOINING else as_tensor(first)
    try:
        result = _FUNCTIONS[name](given, *arguments, **options)
    except TypeError as error:
        raise untranslated(f"this use of numpy's `{name}`") from error
    return Array(result) if isinstance(result, Tensor) else result


def _reduction(reduce: Callable[..., Tensor]) -> Callable[..., Tensor]:
    def reduced(tensor: Tensor, axis: Any = None, *, keepdims: bool = False, **options: Any) -> Tensor:
        axes = tuple(range(tensor.dim())) if axis is None else axis
        return reduce(tensor, axes, keepdims, **options)

    return reduced


def _variance(tensor: Tensor, axes: Any, keepdims: bool, ddof: int = 0) -> Tensor:
    return tensor.var(axes, correction=ddof, keepdim=keepdims)


def _pad(tensor: Tensor, pad_width: Any, mode: str = "constant", constant_values: float = 0) -> Tensor:
    widths = np.broadcast_to(pad_width, (tensor.dim(), 2)).tolist()
    if mode == "constant":
        return functional.pad(tensor, [width for pair in widths[::-1] for width in pair], value=constant_values)
    if mode not in ("edge", "reflect", "symmetric", "wrap"):
        raise untranslated(f"padding with the mode {mode!r}")
    for axis, pair in enumerate(widths):
        if any(pair):
            tensor = tensor.index_select(axis, torch.tensor(np.pad(np.arange(tensor.shape[axis]), pair, mode)))  # type: ignore[call-overload]
    return tensor


def _clip(tensor: Tensor, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Tensor:
    for bounds, limit in (((a_min, min), torch.maximum), ((a_max, max), torch.minimum)):
        for bound in bounds:
            if bound is not None:
                tensor = limit(tensor, as_tensor(bound).to(tensor.dtype))
    return tensor


def _concatenate(tensors: list[Tensor], axis: int = 0) -> Tensor:
    return torch.cat(tensors, axis)


def _stack(tensors: list[Tensor], axis: int = 0) -> Tensor:
    return torch.stack(tensors, axis)


def _promoted(function: Callable[[Tensor, Tensor], Tensor]) -> Callable[[Tensor, Tensor], Tensor]:
    return lambda first, second: function(first.float(), second.float())


def _at_least(rank: int, tensors: list[Tensor]) -> list[Tensor]:
    return [tensor.reshape(*[1] * (rank - tensor.dim()), *tensor.shape) for tensor in tensors]


# These have the same names in PyTorch.
_ELEMENTWISE = "log log10 log2 log1p exp expm1 sqrt square tanh sin cos sign floor ceil negative isnan isinf isfinite"
_LOGICAL = "less less_equal greater greater_equal not_equal logical_and logical_or"
_ARITHMETIC = "add subtract multiply divide maximum minimum matmul"
_UFUNCS: dict[str, Callable[..., Tensor]] = {
    **{name: getattr(torch, name) for name in f"{_ELEMENTWISE} {_LOGICAL}".split()},
    **{name: _promoted(getattr(torch, name)) for name in _ARITHMETIC.split()},
    "absolute": torch.abs,
    "equal": torch.eq,
    "invert": operator.invert,
    "power": torch.pow,
    "rint": torch.round,
}
_JOINING: dict[str, Callable[..., Tensor]] = {
    "concatenate": _concatenate,
    "stack": _stack,
    "vstack": lambda tensors: torch.cat(_at_least(2, tensors)),
    "hstack": lambda tensors: torch.cat(_at_least(1, tensors), int(tensors[0].dim() > 1)),
    "dstack": lambda tensors: torch.cat([torch.atleast_3d(tensor) for tensor in tensors], 2),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_JOINING,
    **{name: _reduction(torch.amax) for name in ("max", "amax")},
    **{name: _reduction(torch.amin) for name in ("min", "amin")},
    **{name: _reduction(getattr(torch, name)) for name in ("mean", "sum", "any", "all")},
    **dict.fromkeys(("flatten", "ravel"), torch.flatten),
    "var": _reduction(_variance),
    "std": _reduction(lambda *given, **options: _variance(*given, **options).sqrt()),
    "ptp": _reduction(lambda *given: torch.amax(*given) - torch.amin(*given)),
    "astype": astype,
    "clip": _clip,
    "copy": torch.clone,
    "diff": lambda tensor, n=1, axis=-1: tensor.diff(n, axis),
    "dot": lambda first, second: first.float() @ as_tensor(second).float(),
    "expand_dims": lambda tensor, axis: tensor.unsqueeze(axis),
    "flip": lambda tensor, axis: tensor.flip(axis),
    "flipud": lambda tensor: tensor.flip(0),
    "fliplr": lambda tensor: tensor.flip(1),
    "moveaxis": torch.movedim,
    "nan_to_num": torch.nan_to_num,
    "ndim": lambda tensor: tensor.dim(),
    "pad": _pad,
    "repeat": lambda tensor, repeats, axis=None: tensor.repeat_interleave(repeats, axis),
    "reshape": lambda tensor, shape: tensor.reshape(shape),
    "shape": lambda tensor: tuple(tensor.shape),
    "size": torch.numel,
    "squeeze": lambda tensor, axis=None: tensor.squeeze() if axis is None else tensor.squeeze(axis),
    "swapaxes": torch.swapaxes,
    "tile": lambda tensor, reps: tensor.tile(np.atleast_1d(reps).tolist()),
    "transpose": lambda tensor, axes=None: tensor.permute(axes or tuple(reversed(range(tensor.dim())))),
    "where": lambda condition, first, second: torch.where(condition, as_tensor(first), as_tensor(second)),
    "zeros_like": torch.zeros_like,
}
