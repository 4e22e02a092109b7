"""Labelled recordings with what a model said of each, and what such a label says of each sound."""

from collections.abc import Collection

from runtime_py.scoring.judgement import Judgement
from training.data.record import Record

NORMAL = "normal"
POOR_QUALITY = "poor quality"

Predictions = list[tuple[Record, Judgement]]


def sounds_in(label: str | None, sounds: Collection[str]) -> frozenset[str] | None:
    """Those of the `sounds` that a label names, spelled as a result's is; None if it says nothing of them."""
    if label and label in sounds:
        return frozenset([label])
    if label == NORMAL:
        return frozenset()
    if label == "both" and len(sounds) == 2:
        return frozenset(sounds)
    parts = frozenset((label or "").split("+"))
    return parts if parts <= set(sounds) else None
