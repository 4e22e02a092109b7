"""Scores for a set of judged recordings, whichever runtime judged them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime_py.model.card import Frames
from training import metrics
from training.tasks.frames.predictions import Predictions
from training.tasks.frames.settings import LABELS
from training.tasks.frames.targets import sounds_in

CLASSES = ("normal", "crackle", "wheeze", "both")


@dataclass(frozen=True)
class Table:
    """A row for each interval or recording, and a column for each sound."""

    truth: np.ndarray
    scores: np.ndarray
    patients: np.ndarray
    datasets: np.ndarray

    def where(self, rows: np.ndarray) -> "Table":
        """The table of these rows alone."""
        return Table(self.truth[rows], self.scores[rows], self.patients[rows], self.datasets[rows])

    def matrix(self, thresholds: dict[str, float]) -> np.ndarray:
        """The confusion matrix of the four `CLASSES`, with the truth in rows."""
        heard = self.scores >= [thresholds[label] for label in LABELS]
        return metrics.confusion(self.truth @ [2, 1], heard @ [2, 1], len(CLASSES))


def table_of(predictions: Predictions, level: str) -> Table:
    """`level` is "intervals" or "recordings". Refused recordings count too, by the scores that they keep."""
    rows = []
    for record, judgement in predictions:
        pairs = [(record.label, judgement.scores)]
        if level == "intervals":
            pairs = [(i.label, s.scores) for i, s in zip(record.intervals, judgement.segments, strict=False)]
        rows += [
            (sounds_in(label), [scores[name] for name in LABELS], record) for label, scores in pairs if label in CLASSES
        ]
    return Table(
        np.array([row[0] for row in rows], int).reshape(-1, len(LABELS)),
        np.array([row[1] for row in rows], float).reshape(-1, len(LABELS)),
        np.array([row[2].patient for row in rows]),
        np.array([row[2].dataset for row in rows]),
    )


def normal_or_not(matrix: np.ndarray) -> np.ndarray:
    """A confusion matrix with every class but the first joined."""
    return np.array([[matrix[0, 0], matrix[0, 1:].sum()], [matrix[1:, 0].sum(), matrix[1:, 1:].sum()]])


def thresholds_at(frames: Frames, level: str) -> dict[str, float]:
    """The card's thresholds for `table_of`'s `level`."""
    return frames.thresholds_for_intervals() if level == "intervals" else frames.thresholds


def figures_of(predictions: Predictions, frames: Frames, draws: int = 1000) -> dict[str, Any]:
    """Scores for intervals and for recordings, and refusals, each with an interval from `draws` resamplings."""
    figures: dict[str, Any] = {}
    for level in ("intervals", "recordings"):
        if len((table := table_of(predictions, level)).truth):
            figures[level] = _table_figures(table, thresholds_at(frames, level), draws)
    for name, poor in (("good_recordings_refused", False), ("poor_recordings_refused", True)):
        chosen = [(record, judgement) for record, judgement in predictions if (record.label == "poor quality") == poor]
        if chosen:
            refused = np.array([judgement.label is None for _, judgement in chosen])
            patients = [record.patient for record, _ in chosen]
            figures[name] = metrics.with_interval(lambda rows, refused=refused: refused[rows].mean(), patients, draws)  # type: ignore[misc]
    return figures


def _table_figures(table: Table, thresholds: dict[str, float], draws: int) -> dict[str, Any]:
    def measured(statistic: Callable[[Table], float]) -> dict[str, float | None]:
        return metrics.with_interval(lambda rows: statistic(table.where(rows)), table.patients, draws)

    def of_sound(column: int) -> dict[str, Any]:
        def matrix(part: Table) -> np.ndarray:
            return metrics.confusion(part.truth[:, column], part.scores[:, column] >= thresholds[LABELS[column]], 2)

        return {
            "auroc": measured(lambda part: metrics.auroc(part.truth[:, column], part.scores[:, column])),
            "sensitivity": measured(lambda part: metrics.sensitivity(matrix(part))),
            "specificity": measured(lambda part: metrics.specificity(matrix(part))),
            "calibration_error": round(metrics.calibration_error(table.truth[:, column], table.scores[:, column]), 4),
        }

    return {
        "count": len(table.truth),
        "patients": len(set(table.patients)),
        "icbhi_score": measured(lambda part: metrics.icbhi_score(part.matrix(thresholds))),
        "sprsound_score": measured(lambda part: metrics.sprsound_score(normal_or_not(part.matrix(thresholds)))),
        "sensitivity": measured(lambda part: metrics.sensitivity(part.matrix(thresholds))),
        "specificity": measured(lambda part: metrics.specificity(part.matrix(thresholds))),
        "confusion": dict(zip(CLASSES, table.matrix(thresholds).tolist(), strict=True)),
        **{label: of_sound(column) for column, label in enumerate(LABELS)},
    }
