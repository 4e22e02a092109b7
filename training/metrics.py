"""The field's scores, and intervals for them. Classes are integers from 0; where it matters, 0 is normal.

The counts and ranks are SciPy's. scikit-learn's take several times as long, and an interval needs a thousand.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import mannwhitneyu
from scipy.stats.contingency import crosstab

# The specificity at which versions of a model are compared.
COMPARED_AT = 0.95


def confusion(truth: ArrayLike, predicted: ArrayLike, classes: int) -> np.ndarray:
    """Counts, with a row for each true class."""
    levels = np.arange(classes)
    return crosstab(np.asarray(truth, dtype=int), np.asarray(predicted, dtype=int), levels=(levels, levels)).count


def recalls(matrix: np.ndarray) -> np.ndarray:
    """Each class's share of right answers in a confusion matrix; NaN for a class with no examples."""
    return np.array([_share(matrix[row, row], matrix[row].sum()) for row in range(len(matrix))])


def balanced_accuracy(matrix: np.ndarray) -> float:
    """The mean recall of the classes that have examples in a confusion matrix."""
    return float(np.nanmean(recalls(matrix)))


def specificity(matrix: np.ndarray) -> float:
    """The share of normal examples in a confusion matrix that were called normal."""
    return _share(matrix[0, 0], matrix[0].sum())


def sensitivity(matrix: np.ndarray) -> float:
    """As both challenges define it: an abnormal example counts only when it gets its own class."""
    return _share(np.trace(matrix[1:, 1:]), matrix[1:].sum())


def icbhi_score(matrix: np.ndarray) -> float:
    """The mean of a confusion matrix's sensitivity and specificity."""
    return (sensitivity(matrix) + specificity(matrix)) / 2


def sprsound_score(matrix: np.ndarray) -> float:
    """The mean of the arithmetic and harmonic means of sensitivity and specificity."""
    arithmetic = icbhi_score(matrix)
    harmonic = sensitivity(matrix) * specificity(matrix) / arithmetic if arithmetic else 0.0
    return (arithmetic + harmonic) / 2


def auroc(truth: ArrayLike, scores: ArrayLike) -> float:
    """The chance that a positive outscores a negative, ties counting half; NaN without both."""
    positive = np.asarray(truth, dtype=bool)
    pairs = positive.sum() * (~positive).sum()
    if not pairs:
        return float("nan")
    values = np.asarray(scores, dtype=float)
    return float(mannwhitneyu(values[positive], values[~positive], method="asymptotic").statistic / pairs)


def calibration_error(truth: ArrayLike, scores: ArrayLike, bins: int = 10) -> float:
    """The mean gap between score and share of positives, over equal-width bins weighted by their size."""
    values = np.asarray(scores, dtype=float)
    which = np.minimum((values * bins).astype(int), bins - 1)
    return float(np.abs(np.bincount(which, values - np.asarray(truth, dtype=float))).sum() / len(values))


def patient_weights(patients: np.ndarray, among: np.ndarray | None = None) -> np.ndarray:
    """A weight for each example, such that each patient's add up to 1. Those outside the flags `among` get 0."""
    _, owner = np.unique(patients, return_inverse=True)
    counted = np.ones(len(owner)) if among is None else among.astype(float)
    return counted / np.bincount(owner, counted)[owner].clip(1)


def weighted_quantile(values: np.ndarray, weights: np.ndarray, share: float) -> float:
    """The value below which this share of the weight lies."""
    order = values.argsort()
    below = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return float(np.interp(share, below, values[order]))


def weighted_sensitivity_at(
    specificity: float, scores: np.ndarray, holds: np.ndarray, is_normal: np.ndarray, weights: np.ndarray
) -> float:
    """The share of the examples that `hold` a sound which outscore that share of the normal ones; NaN without both."""
    if not holds.any() or not is_normal.any():
        return float("nan")
    threshold = weighted_quantile(scores[is_normal], weights[is_normal], specificity)
    return float(np.average(scores[holds] > threshold, weights=weights[holds]))


def sensitivity_at(
    specificity: float, scores: np.ndarray, holds: np.ndarray, is_normal: np.ndarray, patients: np.ndarray
) -> float:
    """As `weighted_sensitivity_at`, with patients weighed equally."""
    weights = patient_weights(patients, holds) + patient_weights(patients, is_normal)
    return weighted_sensitivity_at(specificity, scores, holds, is_normal, weights)


def share_of(outcomes: Sequence[tuple[str, bool]], draws: int = 1000) -> dict[str, Any]:
    """How often a patient's outcome is true, with patients weighed equally: as `with_interval`, with the counts."""
    if not outcomes:
        return {"value": None, "low": None, "high": None, "of": 0, "patients": 0}
    _, owner = np.unique([patient for patient, _ in outcomes], return_inverse=True)
    means = np.bincount(owner, [outcome for _, outcome in outcomes]) / np.bincount(owner)
    interval = with_interval(lambda rows: means[rows].mean(), np.arange(len(means)), draws)
    return interval | {"of": len(outcomes), "patients": len(means)}


def as_percent(figure: dict[str, Any]) -> str:
    """A value with its interval, as "62% (53-73)", or "-" where there is none."""
    if figure["value"] is None:
        return "-"
    return f"{figure['value']:.0%} ({100 * figure['low']:.0f}-{100 * figure['high']:.0f})"


def with_interval(
    statistic: Callable[[np.ndarray], float], patients: Sequence[Any] | np.ndarray, draws: int = 1000, seed: int = 0
) -> dict[str, float | None]:
    """`statistic` of the examples' indices, and its 95% interval over patients drawn with replacement."""
    _, owner = np.unique(np.asarray(patients), return_inverse=True)
    groups = [np.flatnonzero(owner == patient) for patient in range(owner.max() + 1)]
    value = statistic(np.arange(len(owner)))
    if np.isnan(value):
        return {"value": None, "low": None, "high": None}
    picks = np.random.default_rng(seed).integers(len(groups), size=(draws, len(groups)))
    samples = [statistic(np.concatenate([groups[patient] for patient in pick])) for pick in picks]
    low, high = np.nanpercentile(samples, [2.5, 97.5])
    return {"value": round(float(value), 4), "low": round(float(low), 4), "high": round(float(high), 4)}


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else float("nan")
