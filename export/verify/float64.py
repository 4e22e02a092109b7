"""PyTorch's own answer in float64, which shows how much of a difference is only float32's rounding."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_map

from export.engine import Tensors
from export.errors import ExportError
from export.trace.stages import Stages
from export.verify.signals import Signal

_WIDER = {torch.float32: torch.float64, torch.complex64: torch.complex128}


def run_in_float64(stages: Stages, signal: Signal) -> Tensors | None:
    """As `stages.run`. None for code that can't be run so."""
    try:
        with _weights_widened(stages), _Widening():
            return stages.run(replace(signal, waveform=signal.waveform.astype(np.float64)))
    except ExportError:
        return None


class _Widening(TorchFunctionMode):
    """For the tensors that are no weights: windows, tables, and whatever `.float()` makes."""

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if func is Tensor.float:
            func = Tensor.double
        return tree_map(_widened, func(*tree_map(_widened, args), **tree_map(_widened, kwargs or {})))


def _widened(value: Any) -> Any:
    if isinstance(value, Tensor) and value.dtype in _WIDER:
        return value.to(_WIDER[value.dtype])
    return _WIDER.get(value, value) if isinstance(value, torch.dtype) else value


@contextlib.contextmanager
def _weights_widened(model: nn.Module) -> Iterator[None]:
    """In place, since not every module can be copied. What a run leaves in the modules' attributes is taken back."""
    weights = [(tensor, tensor.data) for tensor in (*model.parameters(), *model.buffers())]
    attributes = [(table, dict(table)) for part in model.modules() for table in (vars(part), part._buffers)]
    try:
        for tensor, values in weights:
            tensor.data = _widened(values)
        yield
    finally:
        for tensor, values in weights:
            tensor.data = values
        for table, content in attributes:
            table.clear()
            table.update(content)
