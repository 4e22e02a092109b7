"""The figures of a model that picks one class."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from training.evaluation import metrics
from training.evaluation.intervals import FEWEST_PATIENTS, Resampling


def class_figures(
    truth: np.ndarray, probabilities: np.ndarray, patients: np.ndarray, labels: Sequence[str]
) -> dict[str, Any]:
    """Accuracies with their intervals over patients, each class's figures, and the confusion matrix, for JSON.

    Every example counts once, as in the papers. `truth` is its class, and `probabilities` are [examples, labels].
    """
    predicted = probabilities.argmax(1)
    matrix = metrics.confusion(truth, predicted, len(labels))
    resampling = Resampling(patients)
    each_once = np.ones(len(truth))
    classes = {}
    for target, (label, recall) in enumerate(zip(labels, metrics.recalls(matrix), strict=True)):
        count = resampling.patients(truth == target)
        classes[label] = {
            "recall": _rounded(recall),
            "auroc": _rounded(metrics.auroc(truth == target, probabilities[:, target])),
            "examples": int(matrix[target].sum()),
            "patients": count,
            "too_few": count < FEWEST_PATIENTS / 2,
        }
    return {
        "examples": len(truth),
        "patients": len(set(patients)),
        "balanced_accuracy": resampling.mean_recall(truth == predicted, truth, each_once).figure(),
        "chance": _rounded(1 / len(set(truth))),
        "accuracy": resampling.share(truth == predicted, weights=each_once).figure(),
        "classes": classes,
        "confusion": matrix.tolist(),
    }


def _rounded(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 4)
