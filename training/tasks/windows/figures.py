"""What a model's answers on held-out examples amount to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from training import metrics
from training.errors import TrainingError
from training.tasks.windows.examples import Example
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.splits import Sides, patients_in

# With fewer patients than this, a class's recall says more about them than about the model.
FEWEST_PATIENTS = 5


@dataclass(frozen=True)
class Answers:
    examples: list[Example]
    probabilities: np.ndarray

    @property
    def truth(self) -> np.ndarray:
        return np.array([example.target for example in self.examples])


def answer_sides(
    experiment: Experiment, all_sides: Sequence[Sides], title: str, validation: bool = False
) -> tuple[Answers, Answers]:
    """Train on each, and pool the answers on the test sides and, if asked, on the validation sides."""
    pools: tuple[list[Answers], list[Answers]] = ([], [])
    for number, sides in enumerate(all_sides, 1):
        if not sides.train or not sides.test:
            raise TrainingError(f"{title}: the data leaves nothing to {'test' if sides.train else 'train'} on")
        stages = experiment.train(sides, f"{title} {number}/{len(all_sides)}" if len(all_sides) > 1 else title)
        for pool, examples in zip(pools, (sides.test, sides.validation if validation else []), strict=True):
            pool.append(Answers(examples, experiment.predict(stages, examples)))
    return _join(pools[0]), _join(pools[1])


def measure(answers: Answers, labels: Sequence[str]) -> dict[str, Any]:
    truth, predicted = answers.truth, answers.probabilities.argmax(1)
    patients = np.array([example.patient for example in answers.examples])
    matrix = metrics.confusion(truth, predicted, len(labels))

    def balanced(chosen: np.ndarray) -> float:
        return metrics.balanced_accuracy(metrics.confusion(truth[chosen], predicted[chosen], len(labels)))

    classes = {}
    for target, (label, recall) in enumerate(zip(labels, metrics.recalls(matrix), strict=True)):
        count = len(set(patients[truth == target]))
        classes[label] = {
            "recall": _rounded(recall),
            "auroc": _rounded(metrics.auroc(truth == target, answers.probabilities[:, target])),
            "examples": int(matrix[target].sum()),
            "patients": count,
            "too_few": count < FEWEST_PATIENTS,
        }
    return {
        "examples": len(truth),
        "patients": len(patients_in(answers.examples)),
        "balanced_accuracy": metrics.with_interval(balanced, patients),
        "chance": _rounded(1 / len(set(truth))),
        "accuracy": metrics.with_interval(lambda chosen: (truth[chosen] == predicted[chosen]).mean(), patients),
        "classes": classes,
        "confusion": matrix.tolist(),
    }


def _join(parts: list[Answers]) -> Answers:
    examples = [example for part in parts for example in part.examples]
    return Answers(examples, np.concatenate([part.probabilities for part in parts]))


def _rounded(value: float) -> float | None:
    return None if np.isnan(value) else round(float(value), 4)
