"""A training's learning curve. It is only looked at: no step and no setting is chosen by it."""

from dataclasses import dataclass, field

import numpy as np

from training.tasks.windows.examples import Example
from training.tasks.windows.settings import Schedule

# Lists of one length: "step", "loss", "training_accuracy" and, where there is a test set, "test_accuracy".
Curve = dict[str, list[float]]

_POINTS = 20
_FEWEST_WATCHED = 32
_MOST_WATCHED = 1000
# Scoring an example costs a third of learning from it, so the curve adds about 3% to a training.
_LEARNT_PER_SCORED = 10


def evenly_spaced(steps: int, count: int = _POINTS) -> set[int]:
    """Up to `count` step numbers, evenly spaced, of which the last is `steps`."""
    return {round(steps * (point + 1) / count) for point in range(count)}


def watched(test: list[Example], schedule: Schedule) -> list[Example]:
    """The random sample of the `test` examples that is scored at each point of the curve."""
    affordable = schedule.steps * schedule.batch_size // (_POINTS * _LEARNT_PER_SCORED)
    count = min(_MOST_WATCHED, max(_FEWEST_WATCHED, affordable))
    return [test[index] for index in np.sort(np.random.default_rng(0).permutation(len(test))[:count])]


@dataclass
class Recorder:
    """Turns the batches' losses and accuracies into a curve. Its fields are plain values, to be saved with a run."""

    curve: Curve = field(default_factory=dict)
    batches: list[list[float]] = field(default_factory=list)

    def add_batch(self, loss: float, accuracy: float) -> None:
        """Count one training batch towards the next point."""
        self.batches.append([loss, accuracy])

    def add_point(self, step: int, test_accuracy: float | None) -> None:
        """End a point at `step`, with the means of the batches since the last one."""
        loss, accuracy = np.mean(self.batches, axis=0).tolist()
        self.batches = []
        point = {"step": step, "loss": loss, "training_accuracy": accuracy, "test_accuracy": test_accuracy}
        for name, value in point.items():
            if value is not None:
                self.curve.setdefault(name, []).append(value)


def mean_curve(curves: list[Curve]) -> Curve:
    """The mean of several trainings' curves under one schedule, rounded. It is empty if any of them is."""
    if not all(curves):
        return {}
    names = [name for name in curves[0] if all(name in curve for curve in curves)]
    means = {name: np.mean([curve[name] for curve in curves], axis=0).round(4).tolist() for name in names}
    return means | {"step": curves[0]["step"]}
