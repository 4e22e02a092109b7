"""A Keras model as a network, on Keras's PyTorch backend."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch import Tensor

from export.errors import ExportError
from export.foreign.network import ForeignNetwork, Shape

_BACKEND = "KERAS_BACKEND"
# For each recurrent layer, its ONNX operator, and where that has its gates among Keras's.
_RECURRENT = {"LSTM": ("LSTM", [0, 3, 1, 2]), "GRU": ("GRU", [0, 1, 2]), "SimpleRNN": ("RNN", [0])}
# By the function's name: ONNX's name for it, and its slope if it has one.
_ACTIVATIONS = {
    "tanh": ("Tanh", None),
    "sigmoid": ("Sigmoid", None),
    "relu": ("Relu", None),
    "hard_sigmoid": ("HardSigmoid", 1 / 6),
    "keras2_hard_sigmoid": ("HardSigmoid", 0.2),
}


@contextlib.contextmanager
def keras_on_torch() -> Iterator[None]:
    """The context in which importing Keras gives it the PyTorch backend. It reads that choice only once."""
    before = os.environ.get(_BACKEND)
    os.environ[_BACKEND] = "torch"
    try:
        yield
    finally:
        del os.environ[_BACKEND]
        os.environ.update({} if before is None else {_BACKEND: before})


def import_keras() -> Any:
    """Keras 3 on PyTorch. Raises ExportError."""
    try:
        with keras_on_torch():
            import keras
    except ModuleNotFoundError as error:
        raise ExportError(f"a Keras model needs {error.name}: pip install 'laennec[keras]'") from error
    if keras.__version__.startswith("2.") or keras.backend.backend() != "torch":
        raise ExportError(
            "the compiler needs Keras 3 on its PyTorch backend, and this Python has another in use: save the model, "
            "and give its file to `laennec-export network`, where 'laennec[keras]' is installed"
        )
    return keras


def is_keras_model(model: Any) -> bool:
    """Whether this is a Keras model, of any version and backend."""
    return "keras" in sys.modules and any(
        kind.__name__ == "Model" and "keras" in kind.__module__ for kind in type(model).__mro__
    )


def all_layers(model: Any) -> list[Any]:
    """A model, and the layers in it at any depth. Keras lists only the outermost in public."""
    return model._flatten_layers()


class KerasNetwork(ForeignNetwork):
    """Raises ExportError unless Keras is on its PyTorch backend."""

    reference = "Keras"

    def __init__(self, model: Any) -> None:
        import_keras()
        declared = getattr(model, "inputs", None)
        inputs: dict[str, Shape | None] = {one.name: tuple(one.shape) for one in declared or ()}
        super().__init__(inputs or {"input": None})
        self.model = model

    def run(self, tensors: list[Tensor]) -> Any:
        """What the model gives outside training."""
        given: Any = tensors[0] if len(tensors) == 1 else tensors
        if isinstance(getattr(self.model, "_inputs_struct", None), dict):
            given = dict(zip(sorted(self.model._inputs_struct), tensors, strict=True))
        return self.model(given, training=False)

    @contextlib.contextmanager
    def traceable(self) -> Iterator[None]:
        """Within this context, plain recurrent layers trace to one operator each, and not step by step."""
        layers = [layer for layer in all_layers(self.model) if type(layer).__name__ in _RECURRENT]
        before = [(layer, dict(vars(layer))) for layer in layers]
        for layer in layers:
            # With `use_cudnn`, a bidirectional layer would run both ways at once, past `inner_loop`.
            vars(layer).update(inner_loop=_as_operator(layer), use_cudnn=False)
        try:
            yield
        finally:
            for layer, attributes in before:
                del vars(layer)["inner_loop"], vars(layer)["use_cudnn"]
                vars(layer).update({name: attributes[name] for name in attributes.keys() & {"use_cudnn"}})


def _as_operator(layer: Any) -> Callable[..., Any]:
    operator, order = _RECURRENT[type(layer).__name__]
    cell = layer.cell
    functions = [cell.recurrent_activation] if operator != "RNN" else []
    functions += [cell.activation] * (1 + (operator == "LSTM"))
    activations = [_ACTIVATIONS.get(getattr(function, "__name__", "")) for function in functions]
    step_by_step = layer.inner_loop
    if not all(activations) or not type(layer).__module__.startswith("keras."):
        return step_by_step
    attributes: dict[str, Any] = {"hidden_size": cell.units, "activations": [one[0] for one in activations if one]}
    if slopes := [one[1] for one in activations if one and one[1]]:
        attributes |= {"activation_alpha": slopes, "activation_beta": [0.5] * len(slopes)}
    if operator == "GRU":
        attributes["linear_before_reset"] = int(cell.reset_after)

    def gates(weight: Tensor) -> Tensor:
        return weight.detach().unflatten(-1, (len(order), -1))[..., order, :].flatten(-2)

    bias = torch.zeros(2, len(order) * cell.units)
    if cell.use_bias:
        given = gates(cell.bias.value).reshape(-1, bias.shape[1])
        bias[: len(given)] = given
    weights = [gates(kernel.value).T[None].contiguous() for kernel in (cell.kernel, cell.recurrent_kernel)]
    weights.append(bias.reshape(1, -1))

    def inner_loop(sequences: Tensor, initial_state: Any, mask: Any, training: bool = False) -> Any:
        if mask is not None:
            return step_by_step(sequences, initial_state, mask, training)
        steps = sequences.transpose(0, 1)
        states = [state[None] for state in initial_state]
        state_shape = [1, steps.shape[1], cell.units]
        shapes = [[steps.shape[0], *state_shape], *[state_shape] * len(states)]
        # The input that is left out is that of the sequences' lengths.
        given: list[Any] = [steps.flip(0) if layer.go_backwards else steps, *weights, None, *states]
        outputs, *last = torch.onnx.ops.symbolic_multi_out(
            operator, given, attributes, dtypes=[torch.float32] * len(shapes), shapes=shapes
        )
        return last[0][0], outputs[:, 0].transpose(0, 1), [state[0] for state in last]

    return inner_loop
