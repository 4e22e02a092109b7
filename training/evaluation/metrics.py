"""The field's scores. Classes are integers from 0; where it matters, 0 is normal.

The weighted ones take a row of weights for each draw of an interval, and give a score for each: scikit-learn's would
take one at a time.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# The specificity at which versions of a model are compared.
COMPARED_AT = 0.95


def confusion(truth: ArrayLike, predicted: ArrayLike, classes: int) -> np.ndarray:
    """Counts, with a row for each true class."""
    cells = classes * np.asarray(truth, dtype=int) + np.asarray(predicted, dtype=int)
    return np.bincount(cells, minlength=classes**2).reshape(classes, classes)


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
    """The `mean_of_means` of a confusion matrix's sensitivity and specificity."""
    return float(mean_of_means(sensitivity(matrix), specificity(matrix)))


def mean_of_means(first: Any, second: Any) -> Any:
    """The mean of the arithmetic and harmonic means of two shares, or of two arrays of them."""
    arithmetic = (first + second) / 2
    return (arithmetic + first * second / np.maximum(arithmetic, 1e-30)) / 2


def auroc(truth: ArrayLike, scores: ArrayLike) -> float:
    """The chance that a positive outscores a negative, ties counting half; NaN without both."""
    holds = np.asarray(truth, dtype=bool)
    if holds.all() or not holds.any():
        return float("nan")
    return float(weighted_auroc(holds, np.asarray(scores, dtype=float), np.ones(len(holds))))


def weighted_auroc(holds: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """As `auroc`, for examples of both kinds, each with a weight."""
    positive, negative = by_falling_score(holds, scores, weights)
    above = positive.cumsum(-1) - positive / 2
    return (above * negative).sum(-1) / (positive.sum(-1) * negative.sum(-1))


def weighted_average_precision(holds: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The mean, over the positives, of the precision with their score as the threshold."""
    positive, negative = by_falling_score(holds, scores, weights)
    precision = positive.cumsum(-1) / np.maximum((positive + negative).cumsum(-1), 1e-30)
    return (precision * positive).sum(-1) / positive.sum(-1)


def by_falling_score(holds: np.ndarray, scores: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weight of the positives, and that of the negatives, at each different score from the highest down."""
    order = scores.argsort()[::-1]
    weights = weights[..., order]
    positive = weights * holds[order]
    negative = weights - positive
    firsts = np.flatnonzero(np.diff(scores[order], prepend=np.inf))
    if len(firsts) == len(order):
        return positive, negative
    return np.add.reduceat(positive, firsts, axis=-1), np.add.reduceat(negative, firsts, axis=-1)


def calibration_error(truth: ArrayLike, scores: ArrayLike, weights: np.ndarray | None = None, bins: int = 10) -> float:
    """The mean gap between score and share of positives, over equal-width bins weighted by their size."""
    values = np.asarray(scores, dtype=float)
    weights = np.ones(len(values)) if weights is None else weights
    which = np.minimum((values * bins).astype(int), bins - 1)
    return float(np.abs(np.bincount(which, weights * (values - np.asarray(truth, dtype=float)))).sum() / weights.sum())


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
) -> np.ndarray:
    """The share of the examples that `hold` a sound which outscore that share of the normal ones. It needs both."""
    normal = scores[is_normal]
    thresholds = np.apply_along_axis(
        lambda row: weighted_quantile(normal, row, specificity), -1, weights[..., is_normal]
    )
    return np.average(scores[holds] > thresholds[..., None], axis=-1, weights=weights[..., holds])


def sensitivity_at(
    specificity: float, scores: np.ndarray, holds: np.ndarray, is_normal: np.ndarray, patients: np.ndarray
) -> float:
    """As `weighted_sensitivity_at`, with patients weighed equally; NaN without both kinds of example."""
    if not holds.any() or not is_normal.any():
        return float("nan")
    weights = patient_weights(patients, holds) + patient_weights(patients, is_normal)
    return float(weighted_sensitivity_at(specificity, scores, holds, is_normal, weights))


def _share(part: float, whole: float) -> float:
    return float(part / whole) if whole else float("nan")
