"""Calibration and thresholds, from patients whom the network that scored them had not heard."""

from collections import Counter
from dataclasses import replace

import numpy as np
import scipy.ndimage
import scipy.special

from runtime_py.model.card import Card
from training.evaluation import metrics
from training.evaluation.challenges import Table, normal_or_not, table_of
from training.evaluation.lines import platt_line
from training.tasks.frames.examinations import examination_rule
from training.tasks.frames.predictions import FramePredictions
from training.tasks.frames.settings import LABELS, Settings, Thresholds

# With fewer examples than this on either side, a fitted line or threshold is worse than none.
_FEWEST = 15
_MOST_OF_A_PATIENT = 60
# Of a sum of two scores: far less than another draw of validation patients would move it.
_AS_GOOD = 0.005
_RESAMPLINGS = 1000
_THRESHOLDS = np.arange(15, 66, 5) / 100


def calibrated(card: Card, validation: FramePredictions, settings: Settings) -> Card:
    """The card with calibration and thresholds fitted. What there are too few examples to fit stays as it is."""
    assert card.frames is not None
    earlier = card.frames
    raw = validation.judged(replace(card, frames=replace(earlier, interval_calibration={}, recording_calibration={})))
    intervals = capped_per_patient(table_of(raw, "intervals"))
    recordings = table_of(raw, "recordings")
    of_intervals = _platt_scaling(intervals, _set_weights(intervals))
    of_recordings = _platt_scaling(recordings, metrics.patient_weights(recordings.patients))
    frames = replace(
        earlier,
        interval_calibration=earlier.interval_calibration | of_intervals,
        recording_calibration=earlier.recording_calibration | of_recordings,
    )
    if len(of_intervals) == len(LABELS):
        intervals = capped_per_patient(table_of(validation.judged(replace(card, frames=frames)), "intervals"))
        frames = replace(frames, interval_thresholds=_best_thresholds(intervals))
    if len(of_recordings) == len(LABELS):
        # A refused recording gets no finding, whatever it scores.
        predictions = validation.judged(replace(card, frames=frames), with_refused=False)
        heard, ruled_out = recording_thresholds(table_of(predictions, "recordings"), settings.thresholds)
        frames = replace(frames, thresholds=heard, rule_out_thresholds=ruled_out)
        frames = replace(frames, examination=examination_rule(frames, predictions, settings.examination))
    return replace(card, frames=frames)


def recording_thresholds(table: Table, aims: Thresholds) -> tuple[dict[str, float], dict[str, float]]:
    """For each sound, the score from which it is heard, and the score below which it is ruled out."""
    heard = _best_thresholds(capped_per_patient(table))
    ruled_out = {}
    normal = table.where(table.truth.sum(1) == 0)
    for column, label in enumerate(LABELS):
        if label in aims.specificity and len(normal.truth) >= _FEWEST:
            heard[label] = _sure_quantile(normal, column, aims.specificity[label], aims.confidence)
        holding = table.where(table.truth[:, column] == 1)
        if label in aims.sensitivity and len(holding.truth):
            weights = metrics.patient_weights(holding.patients)
            missed = metrics.weighted_quantile(holding.scores[:, column], weights, 1 - aims.sensitivity[label])
            ruled_out[label] = min(round(missed, 3), heard[label])
    return heard, ruled_out


def capped_per_patient(table: Table) -> Table:
    """One patient can hold half of ICBHI's validation cycles, and must not set the thresholds for everybody."""
    kept = np.zeros(len(table.patients), bool)
    for patient in set(table.patients):
        rows = np.flatnonzero(table.patients == patient)
        kept[rows[:: -(-len(rows) // _MOST_OF_A_PATIENT)]] = True
    return table.where(kept)


def _platt_scaling(table: Table, weights: np.ndarray) -> dict[str, tuple[float, float]]:
    """Each sound's slope and offset."""
    lines = {}
    for column, label in enumerate(LABELS):
        truth = table.truth[:, column]
        if min(truth.sum(), (1 - truth).sum()) >= _FEWEST:
            logits = scipy.special.logit(table.scores[:, column].clip(1e-6, 1 - 1e-6))
            if line := platt_line(logits, truth, weights / weights.mean()):
                lines[label] = (round(line[0], 4), round(line[1], 4))
    return lines


def _best_thresholds(table: Table) -> dict[str, float]:
    """The pair with the best challenge score over the data sets, smoothed so that one lucky cell can't win.

    The score can be nearly level over a wide range. The middle of that is taken, since on other patients it will lie
    a little to one side or the other.
    """
    parts = [table.where(table.datasets == name) for name in sorted(set(table.datasets))]

    def score(pair: tuple[float, float]) -> float:
        matrices = [part.matrix(dict(zip(LABELS, pair, strict=True))) for part in parts]
        return float(np.nanmean([metrics.icbhi_score(m) + metrics.sprsound_score(normal_or_not(m)) for m in matrices]))

    grid = np.array([[score((first, second)) for second in _THRESHOLDS] for first in _THRESHOLDS])
    smoothed = scipy.ndimage.gaussian_filter(grid, 1, mode="nearest")
    middle = _THRESHOLDS[np.argwhere(smoothed >= smoothed.max() - _AS_GOOD)].mean(0)
    return {label: round(float(threshold), 3) for label, threshold in zip(LABELS, middle, strict=True)}


def _sure_quantile(table: Table, column: int, share: float, confidence: float) -> float:
    """The score that this share stays below in `confidence` of the patients' resamplings. Few patients raise it."""
    _, owner = np.unique(table.patients, return_inverse=True)
    count = owner.max() + 1
    scores = table.scores[:, column]
    resampled = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLINGS)[:, owner]
    weights = resampled * metrics.patient_weights(table.patients)
    quantiles = [metrics.weighted_quantile(scores[one > 0], one[one > 0], share) for one in weights]
    return round(float(np.quantile(quantiles, confidence)), 3)


def _set_weights(table: Table) -> np.ndarray:
    """Each data set counts by the root of its size, so that the largest does not decide alone."""
    sizes = Counter(table.datasets)
    return np.array([sizes[name] ** -0.5 for name in table.datasets])
