"""Quantizing a network as far as the gate allows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, takewhile

import numpy as np
from onnx import ModelProto

from export.engine import Engine, Tensors
from export.quantize.integer import compute_in_integers
from export.quantize.weights import Layer, Rounded, find_layers, store_as_integers
from export.verify.gate import Verdict
from export.verify.signals import spread

# Each try keeps in float the most sensitive layers that together hold at most this share of the weights.
_FLOAT_SHARES = (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)
# Sensitivity is measured for at most this many runs of layers, on this many signals.
_MOST_GROUPS = 24
_PROBES = 8
_CHANGED_LABELS = 0.005
# The lead of one logit over the next, below which a window counts as a close call.
_CLOSE = 0.5


@dataclass(frozen=True)
class Candidate:
    """The network in one precision, and the gate's verdict on it."""

    precision: str
    network: ModelProto
    verdict: Verdict
    # These get 16-bit weights and float arithmetic.
    kept_in_float: tuple[Layer, ...] = ()


@dataclass(frozen=True)
class Quantizer:
    """Builds a float network's quantized forms, and has `judge` check each."""

    network: ModelProto
    # For each signal, the waveform and the float graph's tensors: the front end need not run again.
    inputs: Sequence[Tensors]
    # Takes a candidate's outputs, and the tolerance.
    judge: Callable[[Sequence[Tensors], float], Verdict]
    tolerance: float
    say: Callable[[str], None]
    # Each label's, for a model that is not single-label.
    thresholds: np.ndarray | None = None
    rounded: Rounded = field(default_factory=dict)
    # Whether a precision is still worth having, with these layers kept in float.
    may_spare: Callable[[Sequence[Layer]], bool] = lambda layers: True

    def quantize(self, precision: str, search: bool) -> Candidate:
        """The first try that passes, or else the last. With `search`, each try keeps more layers in float."""
        layers = find_layers(self.network)
        candidate, outputs = self._try(precision, layers, ())
        fault = self._fault(candidate, outputs) if search else None
        if fault:
            self.say(f"{precision}: {fault}; finding the sensitive layers")
            for in_float in takewhile(self.may_spare, self._choices(precision, layers, outputs)):
                candidate, outputs = self._try(precision, layers, in_float)
                if not self._fault(candidate, outputs):
                    break
        return candidate

    def _fault(self, candidate: Candidate, outputs: list[Tensors]) -> str | None:
        # Wider weights cost this precision only bytes, so it aims higher than the gate.
        if not candidate.verdict.failure and candidate.precision == "int8-weights":
            share = likely_changed_labels(self.inputs, outputs, self.thresholds)
            return f"about {share:.1%} of labels would change" if share > _CHANGED_LABELS else None
        return candidate.verdict.failure

    def _try(self, precision: str, layers: list[Layer], in_float: tuple[Layer, ...]) -> tuple[Candidate, list[Tensors]]:
        network = self._build(precision, layers, in_float, self.inputs)
        outputs = _run(network, self.inputs)
        return Candidate(precision, network, self.judge(outputs, self.tolerance), in_float), outputs

    def _build(
        self, precision: str, layers: Sequence[Layer], in_float: Sequence[Layer], calibration: Sequence[Tensors]
    ) -> ModelProto:
        network = self.network
        if precision == "int8":
            network = compute_in_integers(network, [layer for layer in layers if layer not in in_float], calibration)
        return store_as_integers(network, layers, in_float, self.rounded)

    def _choices(self, precision: str, layers: list[Layer], failed: list[Tensors]) -> Iterator[tuple[Layer, ...]]:
        """Ever larger sets of layers to keep in float, beginning with those that do most harm for their size."""
        worst = np.argsort([-_harm(given, got) for given, got in zip(self.inputs, failed, strict=True)], kind="stable")
        indices = {*worst[: _PROBES // 2], *spread(len(self.inputs), _PROBES // 2)}
        probes = [self.inputs[index] for index in sorted(indices)]
        width = max(1, -(-len(layers) // _MOST_GROUPS))
        groups = [layers[start : start + width] for start in range(0, len(layers), width)]

        def harm_for_size(group: list[Layer]) -> float:
            outputs = _run(self._build(precision, group, (), probes), probes)
            return sum(map(_harm, probes, outputs)) / _size(group)

        groups.sort(key=harm_for_size, reverse=True)
        prefixes = list(accumulate(map(tuple, groups), initial=()))
        tried: set[tuple[Layer, ...]] = {()}
        for share in _FLOAT_SHARES:
            in_float = max((prefix for prefix in prefixes if _size(prefix) <= share * _size(layers)), key=len)
            # With every layer in float, int8 would be so only in name.
            if in_float not in tried and (precision != "int8" or len(in_float) < len(layers)):
                tried.add(in_float)
                yield in_float


def likely_changed_labels(
    exact: Sequence[Tensors], quantized: Sequence[Tensors], thresholds: np.ndarray | None = None
) -> float:
    """The share of unseen windows whose label quantizing would change.

    A few dozen windows are too few to count so rare an event. But they show how common close calls are, and how far
    quantizing moves the lead, which half of the time is the wrong way. Frames are many enough for the gate to count.
    """
    if exact[0]["logits"].ndim == 3:
        return 0.0
    before, after = (np.concatenate([one["logits"] for one in tensors]) for tensors in (exact, quantized))
    if thresholds is not None:
        is_close = np.abs(before - np.log(thresholds / (1 - thresholds))) < _CLOSE
        return float(np.sum(is_close.mean(0) / _CLOSE * np.abs(after - before).mean(0) / 2))
    if before.shape[1] < 2:
        return 0.0
    best_two = np.argsort(before)[:, -2:]
    lead, new_lead = (np.diff(np.take_along_axis(logits, best_two, 1)) for logits in (before, after))
    return float(np.mean(lead < _CLOSE) / _CLOSE * np.mean(np.abs(new_lead - lead)) / 2)


def _run(network: ModelProto, inputs: Sequence[Tensors]) -> list[Tensors]:
    engine = Engine(network)
    return [engine.run(given) for given in inputs]


def _harm(expected: Tensors, got: Tensors) -> float:
    return float(np.square(expected["probabilities"] - got["probabilities"]).max())


def _size(layers: Sequence[Layer]) -> int:
    return sum(layer.size for layer in layers)
