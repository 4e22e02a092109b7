"""Turning a windows model's pooled scores into calibrated ones."""

import math
from collections.abc import Sequence

from runtime_py.model.card import Card

# So small that the order of float32 scores is kept.
_LEAST = 1e-30
_LEAST_FROM_ONE = 1e-7


def calibrated(card: Card, scores: Sequence[float]) -> list[float]:
    """The labels' scores, in the card's order, after its `windows.calibration`. Empty for none."""
    assert card.windows
    if not card.windows.calibration or not scores:
        return list(scores)
    lines = [card.windows.calibration.get(label, (1.0, 0.0)) for label in card.labels]
    logits = [slope * uncalibrated(card, score) + offset for (slope, offset), score in zip(lines, scores, strict=True)]
    if card.thresholds:
        return [(1 + math.tanh(logit / 2)) / 2 for logit in logits]
    weights = [math.exp(logit - max(logits)) for logit in logits]
    return [weight / sum(weights) for weight in weights]


def uncalibrated(card: Card, score: float) -> float:
    """What a line is applied to: the log-odds where each label has a probability of its own, else the logarithm."""
    logarithm = math.log(max(score, _LEAST))
    return logarithm - math.log(max(1 - score, _LEAST_FROM_ONE)) if card.thresholds else logarithm
