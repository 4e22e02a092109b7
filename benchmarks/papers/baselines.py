"""The same task on the same folds, answered without listening."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from training.tasks.windows.examples import Example
from training.tasks.windows.figures import Predictions, measure
from training.tasks.windows.splits import Split

CLUES = {"majority": (), "device": ("device",), "age": ("age",), "device and age": ("device", "age")}
_UNKNOWN_AGE = -1.0


def no_audio(folds: Sequence[Split], labels: Sequence[str]) -> dict[str, dict[str, Any]]:
    """For each set of clues, the accuracies of guessing the folds' test labels from those clues alone."""
    tested = [example for split in folds for example in split.test]
    figures = {}
    for name, clues in CLUES.items():
        guesses = np.concatenate([_guess(split, clues, len(labels)) for split in folds])
        measured = measure(Predictions(tested, np.eye(len(labels))[guesses]), labels)
        figures[name] = {key: measured[key] for key in ("balanced_accuracy", "accuracy")}
    return figures


def _guess(split: Split, clues: tuple[str, ...], classes: int) -> np.ndarray:
    known = [example for example in split.train + split.validation if not example.copy]
    targets = [example.target for example in known]
    if not clues:
        return np.full(len(split.test), np.bincount(targets).argmax())
    devices = sorted({example.record.device for example in known}) if "device" in clues else []

    def describe(example: Example) -> list[float]:
        age = example.record.age_years if "age" in clues else None
        return [_UNKNOWN_AGE if age is None else age, *(example.record.device == device for device in devices)]

    # Classes weigh the same, since it is judged by balanced accuracy.
    tree = DecisionTreeClassifier(class_weight="balanced", max_leaf_nodes=2 * classes, random_state=0)
    return tree.fit(list(map(describe, known)), targets).predict(list(map(describe, split.test)))
