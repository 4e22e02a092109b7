"""What a model's predictions on held-out examples amount to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from training.errors import TrainingError
from training.evaluation.classes import class_figures
from training.tasks.windows.examples import Example
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.splits import Split


@dataclass(frozen=True)
class Predictions:
    """Examples, and a model's probabilities [examples, labels] for them."""

    examples: list[Example]
    probabilities: np.ndarray

    @property
    def truth(self) -> np.ndarray:
        """Each example's true class."""
        return np.array([example.target for example in self.examples])


def predict_splits(
    experiment: Experiment, splits: Sequence[Split], title: str, validation: bool = False
) -> tuple[Predictions, Predictions]:
    """Train on each split, and pool the predictions on the test sets and, if asked, on the validation sets."""
    tested = []
    validated = []
    for number, split in enumerate(splits, 1):
        if not split.train or not split.test:
            raise TrainingError(f"{title}: the data leaves nothing to {'test' if split.train else 'train'} on")
        stages = experiment.train(split, f"{title} {number}/{len(splits)}" if len(splits) > 1 else title)
        tested.append(Predictions(split.test, experiment.predict(stages, split.test)))
        held_out = split.validation if validation else []
        validated.append(Predictions(held_out, experiment.predict(stages, held_out)))
    return _join(tested), _join(validated)


def measure(predictions: Predictions, labels: Sequence[str]) -> dict[str, Any]:
    """Accuracies with their intervals over patients, each class's figures, and the confusion matrix, for JSON."""
    patients = np.array([example.patient for example in predictions.examples])
    return class_figures(predictions.truth, predictions.probabilities, patients, labels)


def _join(parts: list[Predictions]) -> Predictions:
    examples = [example for part in parts for example in part.examples]
    return Predictions(examples, np.concatenate([part.probabilities for part in parts]))
