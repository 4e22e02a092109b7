"""A tensor that behaves as a numpy array, so that the user's numpy code can be traced."""

import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from export.errors import ExportError

_CURE = (
    "write that step with PyTorch's operations, on `torch.from_numpy(array)`, and go on with the result's `.numpy()`"
)
# Their results hold the very values that they were given.
_REARRANGING = (
    "copy expand_dims flatten flip fliplr flipud moveaxis ravel repeat reshape squeeze swapaxes tile transpose"
)


def untranslated(what: str) -> ExportError:
    """The refusal for a step that has no stand-in."""
    return ExportError(f"{what} is outside what the compiler can translate: {_CURE}")


class Array(np.lib.mixins.NDArrayOperatorsMixin):
    """Holds a `tensor`, and answers numpy's functions and operators with PyTorch's. Floats are always float32.

    So are whole numbers that `astype` made, whose type is kept as `integers`: a colour map reads those otherwise.
    """

    integers: np.dtype | None = None

    def __init__(self, tensor: Tensor, integers: np.dtype | None = None) -> None:
        self.tensor = tensor
        self.integers = integers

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
            return self.integers or np.dtype(str(self.tensor.dtype).removeprefix("torch."))
        # As methods, these two work in place.
        if name not in _FUNCTIONS or name in ("sort", "resize"):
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
        return Array(tensor[tuple(forward)], self.integers)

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


def astype(tensor: Tensor, dtype: Any, copy: bool = True) -> Array:
    """As an array's `astype`. Whole numbers are cut towards zero, and stay floats."""
    kind = np.dtype(dtype).kind
    if kind == "b":
        return Array(tensor.bool())
    return Array(tensor.float().trunc(), np.dtype(dtype)) if kind in "iu" else Array(tensor.float())


def _call(name: str, first: Any, *arguments: Any, **options: Any) -> Any:
    if name not in _FUNCTIONS:
        raise untranslated(f"numpy's `{name}`")
    given = [as_tensor(item) for item in first] if name in _JOINING else as_tensor(first)
    try:
        result = _FUNCTIONS[name](given, *arguments, **options)
    except TypeError as error:
        raise untranslated(f"this use of numpy's `{name}`") from error
    integers = first.integers if isinstance(first, Array) and name in _REARRANGING.split() else None
    return Array(result, integers) if isinstance(result, Tensor) else result


def _reduction(reduce: Callable[..., Tensor]) -> Callable[..., Tensor]:
    def reduced(tensor: Tensor, axis: Any = None, *, keepdims: bool = False, **options: Any) -> Tensor:
        axes = tuple(range(tensor.dim())) if axis is None else axis
        return reduce(tensor, axes, keepdims, **options)

    return reduced


def _variance(tensor: Tensor, axes: Any, keepdims: bool, ddof: int = 0) -> Tensor:
    return tensor.var(axes, correction=ddof, keepdim=keepdims)


def _quantile(tensor: Tensor, q: Any, axis: int | None = None, *, keepdims: bool = False) -> Tensor:
    if np.ndim(q):
        return torch.stack([_quantile(tensor, one, axis, keepdims=keepdims) for one in q])
    along = 0 if axis is None else axis
    ordered = (tensor.flatten() if axis is None else tensor).sort(along).values
    below, share = divmod(float(q) * (ordered.shape[along] - 1), 1)
    lower, upper = (ordered.select(along, int(below) + step) for step in (0, share > 0))
    result = lower + share * (upper - lower)
    return result.unsqueeze(axis) if keepdims and axis is not None else result


def _norm(tensor: Tensor, ord: float | None = None, axis: int | None = None, keepdims: bool = False) -> Tensor:
    if ord is not None and axis is None and tensor.dim() > 1:
        raise TypeError("a matrix norm")
    return torch.linalg.vector_norm(tensor, 2 if ord is None else ord, axis, keepdims)


def _resize(tensor: Tensor, new_shape: Any) -> Tensor:
    count = int(np.prod(new_shape))
    return tensor.flatten().tile(-(-count // tensor.numel()))[:count].reshape(new_shape)


def _append(tensor: Tensor, values: Any, axis: int | None = None) -> Tensor:
    pair = [tensor, as_tensor(values)]
    return torch.cat([one.flatten() for one in pair]) if axis is None else torch.cat(pair, axis)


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
    "append": _append,
    "astype": astype,
    "cumsum": lambda tensor, axis=None: tensor.flatten().cumsum(0) if axis is None else tensor.cumsum(axis),
    "median": lambda tensor, axis=None, **options: _quantile(tensor, 0.5, axis, **options),
    "norm": _norm,
    "percentile": lambda tensor, q, *given, **options: _quantile(tensor, np.divide(q, 100), *given, **options),
    "quantile": _quantile,
    "resize": _resize,
    "roll": lambda tensor, shift, axis=(): tensor.roll(shift, axis),
    "round": lambda tensor, decimals=0: (tensor * 10**decimals).round() / 10**decimals,
    "sort": lambda tensor, axis=-1: tensor.sort(axis).values,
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
