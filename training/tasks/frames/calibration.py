"""Calibration and thresholds, from validation patients."""

from collections import Counter
from dataclasses import replace

import numpy as np
import scipy.ndimage
import scipy.special
from sklearn.linear_model import LogisticRegression

from runtime_py.model.card import Card
from training import metrics
from training.tasks.frames.figures import Table, normal_or_not, table_of
from training.tasks.frames.predictions import FramePredictions
from training.tasks.frames.settings import LABELS

# With fewer examples than this on either side, a fitted line or threshold is worse than none.
_FEWEST = 15
_MOST_OF_A_PATIENT = 60
_THRESHOLDS = np.arange(15, 66, 5) / 100


def calibrated(card: Card, validation: FramePredictions) -> Card:
    """What there are too few examples to fit stays as the card has it."""
    assert card.frames is not None
    earlier = card.frames
    raw = validation.judged(replace(card, frames=replace(earlier, interval_calibration={}, recording_calibration={})))
    of_intervals, of_recordings = (
        _platt_scaling(capped_per_patient(table_of(raw, level))) for level in ("intervals", "recordings")
    )
    frames = replace(
        earlier,
        interval_calibration=earlier.interval_calibration | of_intervals,
        recording_calibration=earlier.recording_calibration | of_recordings,
    )
    heard = validation.judged(replace(card, frames=frames))
    if len(of_intervals) == len(LABELS):
        frames = replace(frames, interval_thresholds=_best_thresholds(capped_per_patient(table_of(heard, "intervals"))))
    if len(of_recordings) == len(LABELS):
        frames = replace(frames, thresholds=_best_thresholds(capped_per_patient(table_of(heard, "recordings"))))
    return replace(card, frames=frames)


def capped_per_patient(table: Table) -> Table:
    """One patient can hold half of ICBHI's validation cycles, and must not set the thresholds for everybody."""
    kept = np.zeros(len(table.patients), bool)
    for patient in set(table.patients):
        rows = np.flatnonzero(table.patients == patient)
        kept[rows[:: -(-len(rows) // _MOST_OF_A_PATIENT)]] = True
    return table.where(kept)


def _platt_scaling(table: Table) -> dict[str, tuple[float, float]]:
    """Platt scaling, with each data set weighted by the root of its size so that the largest does not decide alone."""
    sizes = Counter(table.datasets)
    weights = np.array([sizes[name] ** -0.5 for name in table.datasets])
    lines = {}
    for column, label in enumerate(LABELS):
        truth = table.truth[:, column]
        if min(truth.sum(), (1 - truth).sum()) >= _FEWEST:
            logits = scipy.special.logit(table.scores[:, [column]].clip(1e-6, 1 - 1e-6))
            line = LogisticRegression().fit(logits, truth, sample_weight=weights / weights.mean())
            # A falling line would turn the model's answers around.
            if line.coef_[0, 0] > 0:
                lines[label] = (round(float(line.coef_[0, 0]), 4), round(float(line.intercept_[0]), 4))
    return lines


def _best_thresholds(table: Table) -> dict[str, float]:
    """The pair with the best challenge score over the data sets, smoothed so that one lucky cell can't win."""
    parts = [table.where(table.datasets == name) for name in sorted(set(table.datasets))]

    def score(pair: tuple[float, float]) -> float:
        matrices = [part.matrix(dict(zip(LABELS, pair, strict=True))) for part in parts]
        return float(np.nanmean([metrics.icbhi_score(m) + metrics.sprsound_score(normal_or_not(m)) for m in matrices]))

    grid = np.array([[score((first, second)) for second in _THRESHOLDS] for first in _THRESHOLDS])
    best = np.unravel_index(scipy.ndimage.gaussian_filter(grid, 1, mode="nearest").argmax(), grid.shape)
    return {label: float(_THRESHOLDS[index]) for label, index in zip(LABELS, best, strict=True)}
