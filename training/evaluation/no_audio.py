"""How well a user's labels can be told without listening. A model that does no better may have learned only that."""

from typing import Any

import numpy as np

from training.data.record import Record
from training.data.splits import patient_folds
from training.evaluation.answers import Answers
from training.evaluation.baselines import guessed, site_of

_FOLDS = 5


def no_audio_figures(answers: Answers) -> dict[str, Any]:
    """For each clue that differs between recordings, and for all together, each label's AUROC by cross-validation.

    "majority" always gives the commonest answer, and has that answer's accuracy.
    """
    if not answers.rows:
        return {}
    resampling = answers.resampling
    truth = np.array([row.truth for row in answers.rows])
    commonest = max(sorted(set(truth)), key=lambda label: resampling.weights()[truth == label].sum())
    figures: dict[str, Any] = {
        "majority": {"answer": str(commonest), "accuracy": resampling.share(truth == commonest).figure()}
    }
    records = [row.record for row in answers.rows]
    if (patients := len(set(answers.patients))) < _FOLDS:
        return figures
    folds = patient_folds(records, min(_FOLDS, patients), stratum=lambda record: record.label)
    held_out = [np.isin(answers.patients, [record.patient for record in fold]) for _, fold in folds]
    for name, clues in _clues(records).items():
        figures[name] = {
            label: {"auroc": resampling.auroc(holds, _cross_validated(records, holds, clues, held_out)).figure()}
            for label, (holds, _, _) in answers.columns.items()
        }
    return figures


def _clues(records: list[Record]) -> dict[str, list[str]]:
    values: dict[str, set[Any]] = {
        "device": {record.device for record in records},
        "site": set(map(site_of, records)),
        "age": {record.age_years for record in records},
    }
    differing = [clue for clue, some in values.items() if len(some) > 1]
    return {clue: [clue] for clue in differing} | ({" and ".join(differing): differing} if differing else {})


def _cross_validated(
    records: list[Record], holds: np.ndarray, clues: list[str], held_out: list[np.ndarray]
) -> np.ndarray:
    scores = np.full(len(records), 0.5)
    for is_asked in held_out:
        if len(set(holds[~is_asked])) == 2:
            known, asked = ([records[row] for row in np.flatnonzero(side)] for side in (~is_asked, is_asked))
            scores[is_asked] = guessed(known, holds[~is_asked].astype(int), asked, clues, 2)[:, 1]
    # Rounding must not rank what the tree can't tell apart.
    return scores.round(6)
