"""Moving a model's thresholds, with all the others that hang on them."""

from collections.abc import Mapping
from dataclasses import replace

from runtime_py.errors import ModelError
from runtime_py.model.card import Card, Frames
from runtime_py.scoring.tracks import logit, moved_by

_NOT_MEASURED = "Its accuracy at these thresholds has not been measured."


def for_one_run(card: Card, thresholds: Mapping[str, float]) -> tuple[Card, list[str]]:
    """The card with a user's thresholds and no claims of accuracy, and a warning for each. Raises ModelError."""
    if not isinstance(thresholds, Mapping):
        raise ModelError('Give thresholds as a table from label to score, such as {"wheeze": 0.4}.')
    own = card.thresholds
    if own is None:
        raise ModelError(f"The model {card.name} picks its likeliest label, and so has no thresholds to move.")
    for label, threshold in thresholds.items():
        if label not in card.labels:
            raise ModelError(f"The model {card.name} has no label {label!r}. Choose from {', '.join(card.labels)}.")
        if not hasattr(threshold, "__float__") or not 0 <= threshold <= 1:
            raise ModelError(f"The threshold for {label} must be a number from 0 to 1, and not {threshold!r}.")
    warnings = [
        f"The threshold for {label} was moved from {own[label]:g} to {threshold:g} for this run."
        for label, threshold in thresholds.items()
    ]
    card = with_thresholds(card, {label: float(threshold) for label, threshold in thresholds.items()}, is_cautious=True)
    return replace(card, accuracy=_NOT_MEASURED, examination_accuracy="", figures={}), warnings


def with_thresholds(card: Card, thresholds: Mapping[str, float], is_cautious: bool = False) -> Card:
    """The card with these labels heard from these scores.

    A frames model's thresholds for ruling out, for intervals and for examinations move by the same log-odds. If
    `is_cautious`, those for ruling out never rise, so that asking more of "heard" makes no new "not heard".
    """
    if card.frames:
        return replace(card, frames=_moved(card.frames, thresholds, is_cautious))
    assert card.windows and card.windows.thresholds
    return replace(card, windows=replace(card.windows, thresholds=card.windows.thresholds | dict(thresholds)))


def _moved(frames: Frames, thresholds: Mapping[str, float], is_cautious: bool) -> Frames:
    def moved(label: str, other: float) -> float:
        if label not in thresholds:
            return other
        return moved_by(other, logit(thresholds[label]) - logit(frames.thresholds[label]))

    def moved_lower(label: str, other: float) -> float:
        return min(moved(label, other), other if is_cautious else 1)

    heard = frames.thresholds | dict(thresholds)
    ruled_out = {label: min(moved_lower(label, one), heard[label]) for label, one in frames.rule_out_thresholds.items()}
    intervals = {label: moved(label, one) for label, one in frames.interval_thresholds.items()}
    if rule := frames.examination:
        upper, lower = (
            {label: tuple(move(label, one) for one in row) for label, row in table.items()}
            for move, table in ((moved, rule.thresholds), (moved_lower, rule.rule_out_thresholds))
        )
        rule = replace(rule, thresholds=upper, rule_out_thresholds=lower)
    return replace(
        frames, thresholds=heard, rule_out_thresholds=ruled_out, interval_thresholds=intervals, examination=rule
    )
