"""Recurrent layers as single ONNX operators while tracing.

The exporter reaches the same operators, but only after tracing every time step, which can take minutes.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.utils import rnn as packing
from torch.nn.utils.rnn import PackedSequence

from export.errors import ExportError
from export.patching import replaced_everywhere

# Where ONNX's gates are among PyTorch's.
_GATE_ORDER = {"LSTM": [0, 3, 1, 2], "GRU": [1, 0, 2], "RNN_TANH": [0], "RNN_RELU": [0]}


@contextmanager
def as_operators(model: nn.Module) -> Iterator[None]:
    """Within this context, the model's plain recurrent layers trace to one operator each."""
    plain = [
        part
        for part in model.modules()
        if isinstance(part, nn.RNNBase) and type(part) in (nn.LSTM, nn.GRU, nn.RNN) and not part.proj_size
    ]
    for part in plain:
        vars(part)["forward"] = _forward(part)
    try:
        yield
    finally:
        for part in plain:
            del vars(part)["forward"]


def packing_whole() -> AbstractContextManager[None]:
    """The context in which packing only reshapes, as it can when no sequence is padded. Packing can't be traced."""
    return replaced_everywhere([(packing, "pack_padded_sequence", _pack), (packing, "pad_packed_sequence", _unpack)])


def _pack(input: Tensor, lengths: Any, batch_first: bool = False, enforce_sorted: bool = True) -> PackedSequence:
    sequence = input.transpose(0, 1) if batch_first else input
    steps, batch = sequence.shape[:2]
    if (torch.as_tensor(lengths) != steps).any():
        raise ExportError("a packed sequence is shorter than its tensor: give the recurrent layer the tensor itself")
    return PackedSequence(sequence.flatten(0, 1), torch.full((steps,), batch))


def _unpack(
    sequence: PackedSequence, batch_first: bool = False, padding_value: float = 0, total_length: int | None = None
) -> tuple[Tensor, Tensor]:
    whole = _time_first(sequence)
    steps, batch = whole.shape[:2]
    if total_length is not None:
        whole = torch.cat([whole, whole.new_full((total_length - steps, *whole.shape[1:]), padding_value)])
    return whole.transpose(0, 1) if batch_first else whole, torch.full((batch,), steps)


def _time_first(sequence: PackedSequence) -> Tensor:
    return sequence.data.unflatten(0, (sequence.batch_sizes.shape[0], -1))


def _forward(rnn: nn.RNNBase) -> Callable[..., Any]:
    directions = 1 + rnn.bidirectional
    is_lstm = rnn.mode == "LSTM"
    layers = [_weights(rnn, layer) for layer in range(rnn.num_layers)]
    attributes: dict[str, Any] = {"hidden_size": rnn.hidden_size}
    if rnn.bidirectional:
        attributes["direction"] = "bidirectional"
    operator, _, activation = rnn.mode.partition("_")
    if operator == "GRU":
        attributes["linear_before_reset"] = 1
    if activation:
        attributes["activations"] = [activation.title()] * directions

    def forward(input: Any, hx: Any = None) -> Any:
        if isinstance(input, PackedSequence):
            outputs, final = over_time(_time_first(input), hx)
            return PackedSequence(outputs.flatten(0, 1), input.batch_sizes), final
        if input.dim() != 3:
            return type(rnn).forward(rnn, input, hx)
        outputs, final = over_time(input.transpose(0, 1) if rnn.batch_first else input, hx)
        return outputs.transpose(0, 1) if rnn.batch_first else outputs, final

    def over_time(sequence: Tensor, hx: Any) -> tuple[Tensor, Any]:
        states = []
        initial = [hx] if isinstance(hx, Tensor) else hx
        for layer, weights in enumerate(layers):
            given: list[Any] = [sequence, *weights]
            if initial:
                # The input that is left out is that of the sequences' lengths.
                given += [None, *(state[layer * directions : (layer + 1) * directions] for state in initial)]
            state = [directions, sequence.shape[1], rnn.hidden_size]
            shapes = [[sequence.shape[0], *state], *[state] * (1 + is_lstm)]
            outputs, *last = torch.onnx.ops.symbolic_multi_out(
                operator, given, attributes, dtypes=[sequence.dtype] * len(shapes), shapes=shapes
            )
            sequence = outputs.transpose(1, 2).flatten(2)
            states.append(last)
        final = tuple(torch.cat(parts) for parts in zip(*states, strict=True))
        return sequence, final if is_lstm else final[0]

    return forward


def _weights(rnn: nn.RNNBase, layer: int) -> list[Tensor]:
    def stacked(kind: str) -> Tensor:
        order = _GATE_ORDER[rnn.mode]
        suffixes = ("", "_reverse")[: 1 + rnn.bidirectional]
        both = torch.stack([getattr(rnn, f"{kind}_l{layer}{suffix}").detach() for suffix in suffixes])
        return both.unflatten(1, (len(order), -1))[:, order].flatten(1, 2)

    weights = [stacked("weight_ih"), stacked("weight_hh")]
    if not rnn.bias:
        return [*weights, torch.zeros(len(weights[0]), 2 * weights[0].shape[1])]
    return [*weights, torch.cat([stacked("bias_ih"), stacked("bias_hh")], 1)]
