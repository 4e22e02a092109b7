"""The field's scores, and intervals for them. Classes are integers from 0; where it matters, 0 is normal.

The counts and ranks are SciPy's. scikit-learn's take several times as long, and an interval needs a thousand.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import mannwhitneyu
from scipy.stats.contingency import crosstab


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
