"""Common PyTorch functions that have no ONNX form, written with ones that do. The gate holds each to the original."""

import contextlib
from collections.abc import Callable, Collection
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode


def substituting(operators: Collection[str]) -> contextlib.AbstractContextManager[Any]:
    """The context in which to trace a model that runs these of PyTorch's operators."""
    return _Substituting() if _LACKING.intersection(operators) else contextlib.nullcontext()


class _Substituting(TorchFunctionMode):
    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        name = getattr(func, "__name__", "").lstrip("_")
        return _SUBSTITUTES.get(name, func)(*args, **(kwargs or {}))


def _adaptive_max_pool(axes: int) -> Callable[..., Tensor]:
    def pool(input: Tensor, output_size: Any, return_indices: bool = False) -> Tensor:
        counts = output_size if isinstance(output_size, list | tuple) else [output_size] * axes
        for axis, count in enumerate(counts, -axes):
            if count is not None:
                input = _largest_in_parts(input, axis, count)
        return input

    return pool


def _largest_in_parts(tensor: Tensor, axis: int, count: int) -> Tensor:
    size = tensor.shape[axis]
    maxima = []
    for part in range(count):
        start = part * size // count
        stop = ((part + 1) * size + count - 1) // count
        maxima.append(tensor.narrow(axis, start, stop - start).amax(axis, keepdim=True))
    return torch.cat(maxima, axis)


def _kthvalue(input: Tensor, k: int, dim: int = -1, keepdim: bool = False) -> Any:
    picked = [tensor.narrow(dim, k - 1, 1) for tensor in input.sort(dim)]
    values, indices = (tensor if keepdim else tensor.squeeze(dim) for tensor in picked)
    return torch.return_types.kthvalue((values, indices))


def _median(input: Tensor, dim: int | None = None, keepdim: bool = False, axis: int | None = None) -> Any:
    dim = axis if dim is None else dim
    if dim is None:
        return _median(input.flatten(), 0).values
    # Of two middle values, PyTorch takes the lower.
    return _kthvalue(input, (input.shape[dim] + 1) // 2, dim, keepdim)


def _cdist(x1: Tensor, x2: Tensor, p: float = 2.0, compute_mode: str = "") -> Tensor:
    return torch.linalg.vector_norm(x1.unsqueeze(-2) - x2.unsqueeze(-3), p, -1)


def _rfftfreq(n: int, d: float = 1.0, **options: Any) -> Tensor:
    return torch.arange(n // 2 + 1, **options) / (n * d)


def _fftfreq(n: int, d: float = 1.0, **options: Any) -> Tensor:
    return ((torch.arange(n, **options) + n // 2) % n - n // 2) / (n * d)


_SUBSTITUTES: dict[str, Callable[..., Any]] = {
    "adaptive_max_pool1d": _adaptive_max_pool(1),
    "adaptive_max_pool2d": _adaptive_max_pool(2),
    "cdist": _cdist,
    "fft_fftfreq": _fftfreq,
    "fft_rfftfreq": _rfftfreq,
    "hypot": lambda input, other: (input.square() + other.square()).sqrt(),
    "kthvalue": _kthvalue,
    "median": _median,
}
# The operators that those functions come down to.
_LACKING = {*_SUBSTITUTES, "cdist_forward", "euclidean_dist"}
