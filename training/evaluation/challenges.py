"""Wheezes and crackles as the ICBHI and SPRSound challenges score them: four classes, every example counted once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime_py.model.card import Frames
from training.data.record import SOUND_LABELS, SOUNDS
from training.evaluation import metrics
from training.evaluation.intervals import Estimate, Figure, Resampling, combined
from training.evaluation.truth import POOR_QUALITY, Predictions, sounds_in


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
        """The confusion matrix of the four `SOUND_LABELS`, with the truth in rows."""
        heard = self.scores >= [thresholds[label] for label in SOUNDS]
        return metrics.confusion(self.truth @ [2, 1], heard @ [2, 1], len(SOUND_LABELS))


def table_of(predictions: Predictions, level: str) -> Table:
    """`level` is "intervals" or "recordings". Refused recordings count too, by the scores that they keep."""
    rows = []
    for record, judgement in predictions:
        pairs = [(record.label, judgement.scores)]
        if level == "intervals":
            pairs = [(i.label, s.scores) for i, s in zip(record.intervals, judgement.segments, strict=False)]
        rows += [
            ([name in held for name in SOUNDS], [scores[name] for name in SOUNDS], record)
            for label, scores in pairs
            if scores and (held := sounds_in(label, SOUNDS)) is not None
        ]
    return Table(
        np.array([row[0] for row in rows], int).reshape(-1, len(SOUNDS)),
        np.array([row[1] for row in rows], float).reshape(-1, len(SOUNDS)),
        np.array([row[2].patient for row in rows]),
        np.array([row[2].dataset for row in rows]),
    )


def normal_or_not(matrix: np.ndarray) -> np.ndarray:
    """A confusion matrix with every class but the first joined."""
    return np.array([[matrix[0, 0], matrix[0, 1:].sum()], [matrix[1:, 0].sum(), matrix[1:, 1:].sum()]])


def thresholds_at(frames: Frames, level: str) -> dict[str, float]:
    """The card's thresholds for `table_of`'s `level`."""
    return frames.thresholds_for_intervals() if level == "intervals" else frames.thresholds


def figures_of(predictions: Predictions, frames: Frames) -> dict[str, Any]:
    """Scores for intervals and for recordings, and refusals, each with its interval."""
    figures: dict[str, Any] = {}
    for level in ("intervals", "recordings"):
        if len((table := table_of(predictions, level)).truth):
            figures[level] = _table_figures(table, thresholds_at(frames, level))
    for name, poor in (("good_recordings_refused", False), ("poor_recordings_refused", True)):
        if chosen := [pair for pair in predictions if (pair[0].label == POOR_QUALITY) == poor]:
            refused = [judgement.label is None for _, judgement in chosen]
            resampling = Resampling([record.patient for record, _ in chosen])
            figures[name] = resampling.share(refused, weights=np.ones(len(chosen))).figure()
    return figures


def sprsound_score(resampling: Resampling, truth: np.ndarray, said: np.ndarray) -> Figure:
    """That challenge's score, for any classes of which 0 is normal."""
    return _of_both_sides(metrics.mean_of_means, resampling, truth, said).figure()


def _of_both_sides(mean: Any, resampling: Resampling, truth: np.ndarray, said: np.ndarray) -> Estimate:
    sides = resampling.recalls(truth == said, truth > 0, np.ones(len(truth)))
    return combined(mean, *sides) if len(sides) == 2 else sides[0]._replace(value=np.nan)


def _table_figures(table: Table, thresholds: dict[str, float]) -> dict[str, Any]:
    resampling = Resampling(table.patients)
    each_once = np.ones(len(table.truth))
    heard = table.scores >= [thresholds[label] for label in SOUNDS]
    truth, said = table.truth @ [2, 1], heard @ [2, 1]

    def of_sides(is_right: np.ndarray, holds: np.ndarray) -> dict[str, Figure]:
        return {
            "sensitivity": resampling.share(is_right, holds, each_once).figure(),
            "specificity": resampling.share(is_right, ~holds, each_once).figure(),
        }

    def of_sound(column: int) -> dict[str, Any]:
        holds = table.truth[:, column] == 1
        return {
            "auroc": resampling.auroc(holds, table.scores[:, column], each_once).figure(),
            **of_sides(heard[:, column] == holds, holds),
            "calibration_error": round(metrics.calibration_error(holds, table.scores[:, column]), 4),
        }

    return {
        "count": len(table.truth),
        "patients": len(set(table.patients)),
        "icbhi_score": _of_both_sides(lambda first, second: (first + second) / 2, resampling, truth, said).figure(),
        "sprsound_score": sprsound_score(resampling, truth > 0, said > 0),
        **of_sides(truth == said, truth > 0),
        "confusion": dict(zip(SOUND_LABELS, table.matrix(thresholds).tolist(), strict=True)),
        **{label: of_sound(column) for column, label in enumerate(SOUNDS)},
    }
