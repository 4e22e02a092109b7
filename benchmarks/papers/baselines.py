"""The same task on the same folds, answered without listening."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from training.evaluation.baselines import guessed
from training.tasks.windows.figures import Predictions, measure
from training.tasks.windows.splits import Split

CLUES = {"majority": (), "device": ("device",), "age": ("age",), "device and age": ("device", "age")}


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
    records, asked = ([example.record for example in side] for side in (known, split.test))
    return guessed(records, [example.target for example in known], asked, clues, classes).argmax(1)
