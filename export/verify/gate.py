"""The gate: a graph against PyTorch, stage by stage, on every signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch

from export.engine import Engine, Tensors
from export.errors import ExportError
from export.outputs.reading import Reading
from export.outputs.timeline import Timeline
from export.trace.dry_run import dry_run, not_finite
from export.trace.stages import Stages
from export.translate.feature_function import FeatureFunction
from export.verify.float64 import run_in_float64
from export.verify.signals import Signal, half_silent, shortest_samples, usual_samples
from runtime_py.model.card import Card
from runtime_py.scoring.windows import holds_digital_silence

# Limits on the float32 graph: relative for the tensors, absolute for the probabilities.
FEATURES_TOLERANCE = 1e-3
LOGITS_TOLERANCE = 1e-3
FLOAT_TOLERANCE = 1e-4
EMBEDDING_TOLERANCE = 1e-3
SALIENCY_TOLERANCE = 1e-3
# Limits on a quantized one, beside the tolerance that the user may set.
QUANTIZED_SALIENCY_TOLERANCE = 0.15
LABEL_AGREEMENT = 0.99

_LIMITS = {"features": FEATURES_TOLERANCE, "logits": LOGITS_TOLERANCE, "probabilities": FLOAT_TOLERANCE}
# Another engine's rounding may be this many times PyTorch's own, but may add no more than this to a limit.
_ROUNDINGS = 20
_MOST_ALLOWED = 0.01
_SUREST_LOGIT = 7
# The share of signals on which a stepwise model may take a step that the author's does not.
_STEPS_TAKEN = 0.02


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
        self.signals: list[Signal] = []
        self.pytorch: list[Tensors] = []
        # Those with digital silence on which the model has no answer, as the graph must have none.
        self.unanswered: list[Signal] = []
        # For each signal on which float32 itself is unsteady, what is added to each stage's limit.
        self.allowances: dict[int, dict[str, float]] = {}
        self.differs_on_silence = False
        self.fails_on_silence = False
        # How the features differ, where that moves no probability.
        self.harmless: str | None = None
        for signal in signals:
            self._admit(signal)
        if self.unanswered:
            self._admit(half_silent(stages.card))

    def run(self, engine: Engine) -> list[Tensors]:
        """For each signal, its waveform and the graph's outputs."""
        waveforms = ({"waveform": signal.waveform} for signal in self.signals)
        return [given | engine.run(given) for given in waveforms]

    def run_float(self, engine: Engine) -> tuple[list[Tensors], Verdict]:
        """The float32 graph's outputs, and the verdict on them.

        The runtime never gives a model of windows pure silence. Where the graph fails on that, as one with instance
        normalisation may, a recording that ends in silence takes its place.
        """
        outputs = self.run(engine)
        judged = self.judge_float(outputs)
        silent = [index for index, one in enumerate(self.signals) if one.is_edge_case and not one.waveform.any()]
        if not judged.failure:
            return outputs, judged
        if not silent or self._is_fed_silence:
            return outputs, self._judge_as_magnifying(outputs) or judged
        del self.signals[silent[0]], self.pytorch[silent[0]]
        self.allowances = {}
        self.differs_on_silence = True
        self._admit(half_silent(self.stages.card))
        return self.run_float(engine)

    def expected(self, outputs: Sequence[Tensors]) -> list[Tensors]:
        """After a front end that magnifies rounding, the network is judged on the features that the graph gave it."""
        return self.pytorch if self.stages.rounding_tolerance is None else self._from_features(outputs)

    def judge_float(self, outputs: Sequence[Tensors]) -> Verdict:
        """Hold the float32 graph's outputs to PyTorch's, stage by stage."""
        if self.stages.rounding_tolerance is None:
            self._allow_for_rounding(outputs)
        in_features = self.features_failure(outputs)
        is_finite = np.isfinite(self._errors("features", self.pytorch, outputs)).all()
        if in_features and not (self.stages.is_users and is_finite and self.stages.rounding_tolerance is None):
            return verdict(self.stages.card, self.pytorch, outputs, in_features)
        expected = self.expected(outputs)
        failure = (
            self._worst("logits", self._errors("logits", expected, outputs), LOGITS_TOLERANCE)
            or self._worst("probabilities", absolute_errors(expected, outputs), FLOAT_TOLERANCE)
            or _median_failure("saliency", expected, outputs, SALIENCY_TOLERANCE)
            or _median_failure("embedding", expected, outputs, EMBEDDING_TOLERANCE)
        )
        self.harmless = None if failure else in_features
        if not failure and self.stages.magnifies:
            failure = self._whole_failure(outputs)
        elif failure and in_features:
            failure = in_features
        elif failure and self._only_features_differ(outputs):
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
        failure = failure or _median_failure("saliency", expected, outputs, QUANTIZED_SALIENCY_TOLERANCE)
        return verdict(card, expected, outputs, failure)

    def check_finished(self, engine: Engine, expected: Sequence[Tensors], limit: float) -> list[Tensors]:
        """The outputs of the very bytes, which onnxruntime fuses differently once their stages are hidden."""
        outputs = self.run(engine)
        errors = absolute_errors(expected, outputs) - self._allowed("probabilities")
        # Fusing may also change the rounding that such a front end magnifies.
        error = np.median(errors) if self.stages.rounding_tolerance and np.isfinite(errors).all() else errors.max()
        if error > limit:
            raise ExportError(
                f"the finished file's `probabilities` differ from PyTorch's by {error:.2g} (limit {limit:g})"
            )
        for signal in self.unanswered:
            is_fed = signal.waveform.any() or self._is_fed_silence
            if is_fed and np.isfinite(engine.run({"waveform": signal.waveform})["probabilities"]).all():
                raise not_finite(self.stages, signal, "probabilities")
        return outputs

    def check_timeline(self, timeline: Timeline, engine: Engine, limit: float) -> None:
        """Hold the graph of a whole recording to the author's code, on less than a window, on one, and on several."""
        card = self.stages.card
        sound = self.signals[0].waveform
        for samples in (shortest_samples(card) + 1, usual_samples(card), round(2.3 * usual_samples(card))):
            signal = Signal(f"{samples} samples", np.resize(sound, (1, max(samples, timeline.hop))))
            (difference,) = _differences("probabilities", [timeline.run(signal)], [engine.run(vars(signal))])
            # Quantizing was held to the limit on other windows, so a few frames here may pass it.
            error = np.quantile(np.abs(difference), 0.95) if np.isfinite(difference).all() else np.inf
            if error > limit:
                raise ExportError(f"the frames of {signal.name} differ from PyTorch's by {error:.2g} (limit {limit:g})")

    def features_failure(self, outputs: Sequence[Tensors]) -> str | None:
        """How the graph's `features` diverge from PyTorch's; None when they agree."""
        errors = self._errors("features", self.pytorch, outputs)
        declared = self.stages.rounding_tolerance
        if declared is None or not np.isfinite(errors).all():
            return self._worst("features", errors, FEATURES_TOLERANCE)
        median = np.median(errors)
        if median > declared:
            return f"`features` differ from PyTorch's by a median of {median:.2g} (the front end allows {declared:g})"
        return None

    @property
    def _is_fed_silence(self) -> bool:
        return self.stages.reading.kind == "frames"

    def _judge_as_magnifying(self, outputs: Sequence[Tensors]) -> Verdict | None:
        """numpy and SciPy compute partly in float64, which a graph can't match. None if that is no excuse."""
        if self.stages.rounding_tolerance is not None or not isinstance(self.stages.front_end, FeatureFunction):
            return None
        self.stages.magnifies = True
        judged = self.judge_float(outputs)
        if judged.failure:
            self.stages.magnifies = False
            return None
        self.allowances = {}
        return judged

    def _whole_failure(self, outputs: Sequence[Tensors]) -> str | None:
        """From the waveform, a model that magnifies rounding must still give answers worth having."""
        errors = absolute_errors(self.pytorch, outputs)
        steps = max(1, _STEPS_TAKEN * len(errors)) if self.stages.is_stepwise else 0
        is_off = errors > _MOST_ALLOWED
        if is_off.sum() <= steps:
            return None
        return (
            f"the rounding of `features` moves `probabilities` by up to {errors[is_off].max():.2g} "
            f"on {is_off.sum()} of {len(errors)} signals (limit {_MOST_ALLOWED:g})"
        )

    def _admit(self, signal: Signal) -> None:
        script = self.stages.script
        may_branch = script.guarded() and self._may_go_unanswered(signal)
        if may_branch and not script.is_followed_by(dry_run(self.stages, signal).reads):
            self.unanswered.append(signal)
            return
        try:
            tensors = self.stages.run(signal)
        except ExportError:
            # librosa, for one, refuses what is not finite. There is then no answer to hold the graph to.
            if not (signal.is_edge_case and not signal.waveform.any() and self.stages.card.windows):
                raise
            self.fails_on_silence = True
            return
        broken = [name for name, tensor in tensors.items() if not np.isfinite(tensor).all()]
        if not broken:
            self.signals.append(signal)
            self.pytorch.append(tensors)
        elif self._may_go_unanswered(signal):
            self.unanswered.append(signal)
        else:
            raise not_finite(self.stages, signal, broken[0])

    def _may_go_unanswered(self, signal: Signal) -> bool:
        """The runtime passes over a window that gets no answer, but not over a whole recording's frames."""
        return bool(self.stages.card.windows) and holds_digital_silence(signal.waveform[0].tolist())

    def _allow_for_rounding(self, outputs: Sequence[Tensors]) -> None:
        """Where the graph is off, see how far off PyTorch's own float32 is from its float64."""
        errors = {stage: self._errors(stage, self.pytorch, outputs) for stage in _LIMITS}
        is_off = [errors[stage] > limit for stage, limit in _LIMITS.items()]
        for index in np.flatnonzero(np.any(is_off, axis=0)).tolist():
            signal = self.signals[index]
            exact = run_in_float64(self.stages, signal)
            if exact is None or not all(np.isfinite(tensor).all() for tensor in exact.values()):
                return
            rounding = {stage: self._errors(stage, [self.pytorch[index]], [exact])[0] for stage in _LIMITS}
            # On breath sounds, the answer must still be worth having.
            most = np.inf if signal.is_edge_case else _MOST_ALLOWED
            allowed = {stage: _ROUNDINGS * error for stage, error in rounding.items()}
            # Two runs can both be sure of a label that is only a matter of rounding.
            shift = _ROUNDINGS * np.abs(self.pytorch[index]["logits"] - exact["logits"]).max()
            allowed["probabilities"] = max(allowed["probabilities"], _reach(self.stages.reading, exact, shift))
            self.allowances[index] = {stage: min(error, most) for stage, error in allowed.items()}
            if any(errors[stage][index] > _LIMITS[stage] + self.allowances[index][stage] for stage in _LIMITS):
                # One signal without an excuse settles it.
                return

    def _errors(self, stage: str, expected: Sequence[Tensors], outputs: Sequence[Tensors]) -> np.ndarray:
        if stage == "probabilities":
            return absolute_errors(expected, outputs)
        if stage == "features":
            # Silence may give features of zero, beside which any rounding is large: judge it on the others' scale.
            usual = float(np.median([_rms(tensors["features"]) for tensors in self.pytorch]))
            return relative_errors("features", expected, outputs, floor=usual)
        if self.stages.reading.scale != "logits":
            # Made back from a probability that is nearly 0 or 1, a logit is all rounding.
            expected = [{stage: tensors[stage].clip(-_SUREST_LOGIT, _SUREST_LOGIT)} for tensors in expected]
            outputs = [{stage: tensors[stage].clip(-_SUREST_LOGIT, _SUREST_LOGIT)} for tensors in outputs]
        return relative_errors("logits", expected, outputs, floor=1)

    def _allowed(self, stage: str) -> np.ndarray:
        return np.array([self.allowances.get(index, {}).get(stage, 0) for index in range(len(self.signals))])

    def _only_features_differ(self, outputs: Sequence[Tensors]) -> bool:
        if self.stages.rounding_tolerance is not None:
            return False
        isolated = absolute_errors(self._from_features(outputs), outputs).max()
        return isolated <= FLOAT_TOLERANCE < absolute_errors(self.pytorch, outputs).max()

    def _from_features(self, outputs: Sequence[Tensors]) -> list[Tensors]:
        return [self.stages.run(signal, got["features"]) for signal, got in zip(self.signals, outputs, strict=True)]

    def _worst(self, stage: str, errors: np.ndarray, limit: float) -> str | None:
        limits = limit + self._allowed(stage)
        failing = np.flatnonzero(errors > limits).tolist()
        if not failing:
            return None
        index = max(failing, key=errors.__getitem__)
        name = self.signals[index].name
        if np.isinf(errors[index]):
            return f"`{stage}` have another shape than PyTorch's, or are not finite, on {name}"
        failure = f"`{stage}` differ from PyTorch's by {errors[index]:.2g} on {name} (limit {limit:g})"
        if self._allowed(stage)[failing].max() >= _MOST_ALLOWED:
            failure += ", and PyTorch's own float32 is far from its float64 too"
        return failure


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
    thresholds = thresholds_of(card)
    same = []
    for wanted, got in zip(expected, outputs, strict=True):
        first = wanted["probabilities"]
        second = got["probabilities"]
        if first.shape != second.shape:
            same.append(np.zeros(1, bool))
        elif thresholds is not None:
            heard = [probabilities[..., : len(thresholds)] >= thresholds for probabilities in (first, second)]
            same.append((heard[0] == heard[1]).all(-1).ravel())
        else:
            same.append(first.argmax(-1) == second.argmax(-1))
    return np.concatenate(same)


def thresholds_of(card: Card) -> np.ndarray | None:
    """In the labels' order; None for a single-label model."""
    return np.array([card.thresholds[label] for label in card.labels]) if card.thresholds else None


def _reach(reading: Reading, tensors: Tensors, shift: float) -> float:
    """The most that a probability moves when one logit moves by `shift`."""
    logits = torch.tensor(tensors["logits"])
    shifts = shift * torch.eye(logits.shape[-1])
    moved = (reading.probabilities(logits + one) for one in (*shifts, *-shifts))
    return max(float((one - reading.probabilities(logits)).abs().max()) for one in moved)


def _median_failure(stage: str, expected: Sequence[Tensors], outputs: Sequence[Tensors], limit: float) -> str | None:
    if stage not in expected[0]:
        return None
    # A gradient jumps where a unit or the label switches, so single maps may differ.
    errors = relative_errors(stage, expected, outputs, floor=0)
    error = np.median(errors) if np.isfinite(errors).all() else np.inf
    return None if error <= limit else f"`{stage}` differs from PyTorch's by a median of {error:.2g} (limit {limit:g})"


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
