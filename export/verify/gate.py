"""The gate: a graph against PyTorch, stage by stage, on every signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from export.engine import Engine, Tensors
from export.errors import ExportError
from export.trace.stages import Stages
from export.verify.signals import Signal
from runtime_py.model.card import Card

# Limits on the float32 graph: relative for the tensors, absolute for the probabilities.
FEATURES_TOLERANCE = 1e-3
LOGITS_TOLERANCE = 1e-3
FLOAT_TOLERANCE = 1e-4
SALIENCY_TOLERANCE = 1e-3
# Limits on a quantized one, beside the tolerance that the user may set.
QUANTIZED_SALIENCY_TOLERANCE = 0.15
LABEL_AGREEMENT = 0.99


@dataclass(frozen=True)
class Verdict:
    """How near a graph comes to PyTorch, and whether that is near enough."""

    # In any probability, on any signal.
    largest_error: float
    # The share of windows or frames that get PyTorch's label.
    label_agreement: float
    # What diverged first; None for a graph that passes.
    failure: str | None


class Gate:
    """Holds PyTorch's tensors for the signals, and judges a graph's by them."""

    def __init__(self, stages: Stages, signals: Sequence[Signal]) -> None:
        self.stages = stages
        self.signals = signals
        self.pytorch = [stages.run(signal) for signal in signals]

    def run(self, engine: Engine) -> list[Tensors]:
        """For each signal, its waveform and the graph's outputs."""
        waveforms = ({"waveform": signal.waveform} for signal in self.signals)
        return [given | engine.run(given) for given in waveforms]

    def expected(self, outputs: Sequence[Tensors]) -> list[Tensors]:
        """After a front end that magnifies rounding, the network is judged on the features that the graph gave it."""
        return self.pytorch if self.stages.rounding_tolerance is None else self._from_features(outputs)

    def judge_float(self, outputs: Sequence[Tensors]) -> Verdict:
        """Hold the float32 graph's outputs to PyTorch's, stage by stage."""
        if failure := self.features_failure(outputs):
            return verdict(self.stages.card, self.pytorch, outputs, failure)
        expected = self.expected(outputs)
        failure = (
            self._worst("logits", relative_errors("logits", expected, outputs, floor=1), LOGITS_TOLERANCE)
            or self._worst("probabilities", absolute_errors(expected, outputs), FLOAT_TOLERANCE)
            or _saliency_failure(expected, outputs, SALIENCY_TOLERANCE)
        )
        if failure and self._only_features_differ(outputs):
            failure = f"`features` differ slightly from PyTorch's, and the network magnifies that until {failure}"
        return verdict(self.stages.card, expected, outputs, failure)

    def judge_quantized(self, expected: Sequence[Tensors], outputs: Sequence[Tensors], tolerance: float) -> Verdict:
        """Hold a quantized graph's probabilities to within `tolerance` of the expected, and to the same labels."""
        card = self.stages.card
        same = same_labels(card, expected, outputs)
        failure = self._worst("probabilities", absolute_errors(expected, outputs), tolerance)
        # A near tie can fall either way at any precision, so one changed label is always allowed.
        if not failure and (~same).sum() > max(1, (1 - LABEL_AGREEMENT) * len(same)):
            failure = f"{(~same).sum()} of {len(same)} labels differ from PyTorch's (limit {1 - LABEL_AGREEMENT:.0%})"
        failure = failure or _saliency_failure(expected, outputs, QUANTIZED_SALIENCY_TOLERANCE)
        return verdict(card, expected, outputs, failure)

    def check_finished(self, expected: Sequence[Tensors], outputs: Sequence[Tensors], limit: float) -> None:
        """onnxruntime fuses a graph differently once its stages are hidden, so the very bytes are run too."""
        errors = absolute_errors(expected, outputs)
        # Fusing may also change the rounding that such a front end magnifies.
        error = np.median(errors) if self.stages.rounding_tolerance and np.isfinite(errors).all() else errors.max()
        if error > limit:
            raise ExportError(
                f"the finished file's `probabilities` differ from PyTorch's by {error:.2g} (limit {limit:g})"
            )

    def features_failure(self, outputs: Sequence[Tensors]) -> str | None:
        """How the graph's `features` diverge from PyTorch's; None when they agree."""
        # Silence may give features of zero, beside which any rounding is large: judge it on the others' scale.
        usual = float(np.median([_rms(tensors["features"]) for tensors in self.pytorch]))
        errors = relative_errors("features", self.pytorch, outputs, floor=usual)
        declared = self.stages.rounding_tolerance
        if declared is None or not np.isfinite(errors).all():
            return self._worst("features", errors, FEATURES_TOLERANCE)
        if (median := np.median(errors)) > declared:
            return f"`features` differ from PyTorch's by a median of {median:.2g} (the front end allows {declared:g})"
        return None

    def _only_features_differ(self, outputs: Sequence[Tensors]) -> bool:
        if self.stages.rounding_tolerance is not None:
            return False
        isolated = absolute_errors(self._from_features(outputs), outputs).max()
        return isolated <= FLOAT_TOLERANCE < absolute_errors(self.pytorch, outputs).max()

    def _from_features(self, outputs: Sequence[Tensors]) -> list[Tensors]:
        return [self.stages.run(signal, got["features"]) for signal, got in zip(self.signals, outputs, strict=True)]

    def _worst(self, stage: str, errors: np.ndarray, limit: float) -> str | None:
        index = int(errors.argmax())
        if errors[index] <= limit:
            return None
        if np.isinf(errors[index]):
            return f"`{stage}` have another shape than PyTorch's, or are not finite, on {self.signals[index].name}"
        return f"`{stage}` differ from PyTorch's by {errors[index]:.2g} on {self.signals[index].name} (limit {limit:g})"


def verdict(card: Card, expected: Sequence[Tensors], outputs: Sequence[Tensors], failure: str | None = None) -> Verdict:
    """The largest error and the label agreement of these outputs, with the failure that was found, if any."""
    largest = float(absolute_errors(expected, outputs).max())
    agreement = float(same_labels(card, expected, outputs).mean()) if np.isfinite(largest) else 0.0
    return Verdict(largest, agreement, failure)


def absolute_errors(expected: Sequence[Tensors], outputs: Sequence[Tensors]) -> np.ndarray:
    """For each signal, the largest error in a probability."""
    return np.array([np.abs(difference).max() for difference in _differences("probabilities", expected, outputs)])


def relative_errors(stage: str, expected: Sequence[Tensors], outputs: Sequence[Tensors], floor: float) -> np.ndarray:
    """For each signal, the root mean square of a stage's error over that of the stage."""
    scales = [max(_rms(tensors[stage]), floor, 1e-30) for tensors in expected]
    return np.array([_rms(difference) for difference in _differences(stage, expected, outputs)]) / scales


def same_labels(card: Card, expected: Sequence[Tensors], outputs: Sequence[Tensors]) -> np.ndarray:
    """For each window or frame, whether it gets the same label."""
    same = []
    for wanted, got in zip(expected, outputs, strict=True):
        first = wanted["probabilities"]
        second = got["probabilities"]
        if first.shape != second.shape:
            same.append(np.zeros(1, bool))
        elif card.frames:
            thresholds = np.array([card.frames.thresholds[label] for label in card.labels])
            heard = [probabilities[0, :, : len(thresholds)] >= thresholds for probabilities in (first, second)]
            same.append((heard[0] == heard[1]).all(-1))
        else:
            same.append(first.argmax(-1) == second.argmax(-1))
    return np.concatenate(same)


def _saliency_failure(expected: Sequence[Tensors], outputs: Sequence[Tensors], limit: float) -> str | None:
    if "saliency" not in expected[0]:
        return None
    # A gradient jumps where a unit or the label switches, so single maps may differ.
    errors = relative_errors("saliency", expected, outputs, floor=0)
    error = np.median(errors) if np.isfinite(errors).all() else np.inf
    return None if error <= limit else f"`saliency` differs from PyTorch's by a median of {error:.2g} (limit {limit:g})"


def _differences(stage: str, expected: Sequence[Tensors], outputs: Sequence[Tensors]) -> list[np.ndarray]:
    """Infinite where the graph gives another shape or no number."""
    return [
        got[stage].astype(np.float64) - wanted[stage]
        if got[stage].shape == wanted[stage].shape and np.isfinite(got[stage]).all()
        else np.array([np.inf])
        for wanted, got in zip(expected, outputs, strict=True)
    ]


def _rms(tensor: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(tensor, dtype=np.float64))))
