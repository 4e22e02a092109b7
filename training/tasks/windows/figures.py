"""What a model's predictions on held-out examples amount to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from training import metrics
from training.errors import TrainingError
from training.tasks.windows.examples import Example
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.splits import Split, patients_in

# With fewer patients than this, a class's recall says more about them than about the model.
FEWEST_PATIENTS = 5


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
    truth = predictions.truth
    predicted = predictions.probabilities.argmax(1)
    patients = np.array([example.patient for example in predictions.examples])
    matrix = metrics.confusion(truth, predicted, len(labels))

    def balanced(chosen: np.ndarray) -> float:
        return metrics.balanced_accuracy(metrics.confusion(truth[chosen], predicted[chosen], len(labels)))

    classes = {}
    for target, (label, recall) in enumerate(zip(labels, metrics.recalls(matrix), strict=True)):
        count = len(set(patients[truth == target]))
        classes[label] = {
            "recall": _rounded(recall),
            "auroc": _rounded(metrics.auroc(truth == target, predictions.probabilities[:, target])),
            "examples": int(matrix[target].sum()),
            "patients": count,
            "too_few": count < FEWEST_PATIENTS,
        }
    return {
        "examples": len(truth),
        "patients": len(patients_in(predictions.examples)),
        "balanced_accuracy": metrics.with_interval(balanced, patients),
        "chance": _rounded(1 / len(set(truth))),
        "accuracy": metrics.with_interval(lambda chosen: (truth[chosen] == predicted[chosen]).mean(), patients),
        "classes": classes,
        "confusion": matrix.tolist(),
    }


def _join(parts: list[Predictions]) -> Predictions:
    examples = [example for part in parts for example in part.examples]
    return Predictions(examples, np.concatenate([part.probabilities for part in parts]))


def _rounded(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 4)
