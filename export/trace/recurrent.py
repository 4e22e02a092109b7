"""LSTM and GRU layers as single ONNX operators while tracing.

The exporter reaches the same operators, but only after tracing every time step, which can take minutes.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor, nn

# Where ONNX's gates are among PyTorch's.
_GATE_ORDER = {"LSTM": [0, 3, 1, 2], "GRU": [1, 0, 2]}


@contextmanager
def as_operators(model: nn.Module) -> Iterator[None]:
    """Within this context, the model's plain LSTM and GRU layers trace to one operator each."""
    plain = [
        part
        for part in model.modules()
        if isinstance(part, nn.RNNBase) and type(part) in (nn.LSTM, nn.GRU) and not part.proj_size
    ]
    for part in plain:
        vars(part)["forward"] = _forward(part)
    try:
        yield
    finally:
        for part in plain:
            del vars(part)["forward"]


def _forward(rnn: nn.RNNBase) -> Callable[..., Any]:
    directions = 1 + rnn.bidirectional
    is_lstm = rnn.mode == "LSTM"
    layers = [_weights(rnn, layer) for layer in range(rnn.num_layers)]
    attributes: dict[str, Any] = {"hidden_size": rnn.hidden_size}
    if rnn.bidirectional:
        attributes["direction"] = "bidirectional"
    if not is_lstm:
        attributes["linear_before_reset"] = 1

    def forward(input: Any, hx: Any = None) -> Any:
        if not isinstance(input, Tensor) or input.dim() != 3:
            return type(rnn).forward(rnn, input, hx)
        sequence = input.transpose(0, 1) if rnn.batch_first else input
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
                rnn.mode, given, attributes, dtypes=[input.dtype] * len(shapes), shapes=shapes
            )
            sequence = outputs.transpose(1, 2).flatten(2)
            states.append(last)
        final = tuple(torch.cat(parts) for parts in zip(*states, strict=True))
        if rnn.batch_first:
            sequence = sequence.transpose(0, 1)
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
