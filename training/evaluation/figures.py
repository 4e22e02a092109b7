"""All the figures of one model on a user's recordings, as `laennec-evaluate --json` gives them."""

from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from runtime_py.examination.takes import sounds_of
from runtime_py.report.result import AudioInfo
from training.data.record import Record
from training.evaluation import metrics
from training.evaluation.answers import Answer, Answers
from training.evaluation.baselines import site_of
from training.evaluation.examinations import examination_rates
from training.evaluation.findings import finding_rates
from training.evaluation.intervals import share_of
from training.evaluation.study import Trial
from training.evaluation.truth import NORMAL, POOR_QUALITY

_NO_ANSWER = "no answer"
_ONLY_POSSIBLE = "only possible"
# More groups than this are not stethoscopes or sites, and would be too small to measure.
_MOST_GROUPS = 40
GROUPINGS: dict[str, Callable[[Record], str]] = {
    "dataset": lambda record: record.dataset,
    "device": lambda record: record.device,
    "site": site_of,
}


def figures_of_trial(trial: Trial, audio: Mapping[Path, AudioInfo]) -> dict[str, Any]:
    """The figures for recordings, and those for `intervals` and `examinations`, which are None if there are none."""
    card, question, predictions = trial.card, trial.question, trial.predictions
    recordings, intervals = (Answers.of(question, predictions, level) for level in ("recordings", "intervals"))
    thresholds = (card.thresholds if trial.is_own_question else None) or {}
    figures = figures_of_answers(recordings, thresholds)
    if not question.is_exclusive:
        found = [(row.record, row.findings) for row in recordings.rows]
        figures["findings"] = finding_rates(found, question.labels)
    if poor := [(record.patient, one.label is None) for record, one in predictions if record.label == POOR_QUALITY]:
        figures["poor_quality_without_answer"] = share_of(poor)
    if card.frames and thresholds:
        thresholds = card.frames.thresholds_for_intervals()
    figures["intervals"] = figures_of_answers(intervals, thresholds) if intervals.rows else None
    rates = examination_rates(card, predictions, audio) if trial.is_own_question and sounds_of(card) else None
    figures["examinations"] = rates if rates and rates["no_answer"]["of"] else None
    return figures


def figures_of_answers(answers: Answers, thresholds: Mapping[str, float]) -> dict[str, Any]:
    """Each label's figures, the share with no answer, and the confusion of labels."""
    resampling = answers.resampling
    figures: dict[str, Any] = {"patients": len(set(answers.patients)), "count": len(answers.rows)}
    figures["labels"] = {
        label: {**_main_figures(answers, label), **_other_figures(answers, label), "threshold": thresholds.get(label)}
        for label in answers.question.labels
    }
    if answers.question.is_exclusive:
        is_right = np.array([row.said == row.truth for row in answers.rows], bool)
        classes = np.array([row.truth for row in answers.rows])
        figures["balanced_accuracy"] = resampling.mean_recall(is_right, classes).figure()
        figures["chance"] = round(1 / len(set(classes)), 4) if answers.rows else None
        figures["accuracy"] = resampling.share(is_right).figure()
    figures["no_answer"] = resampling.share([not any(row.findings.values()) for row in answers.rows]).figure()
    figures["confusion"] = _confusion(answers)
    return figures


def figures_of_groups(answers: Answers) -> dict[str, dict[str, Any]]:
    """For each of the `GROUPINGS` that divides the recordings, the main figures of each of its groups."""
    figures = {}
    for grouping, name_of in GROUPINGS.items():
        names = {row.record: name_of(row.record) or "not given" for row in answers.rows}
        if 1 < len(groups := sorted(set(names.values()))) <= _MOST_GROUPS:
            rows = {name: [row for row in answers.rows if names[row.record] == name] for name in groups}
            figures[grouping] = {name: _of_group(Answers(answers.question, some)) for name, some in rows.items()}
    return figures


def _of_group(answers: Answers) -> dict[str, Any]:
    return {
        "patients": len(set(answers.patients)),
        "count": len(answers.rows),
        "no_answer": answers.resampling.share([not any(row.findings.values()) for row in answers.rows]).figure(),
        "labels": {label: _main_figures(answers, label) for label in answers.question.labels},
    }


def _main_figures(answers: Answers, label: str) -> dict[str, Any]:
    resampling = answers.resampling
    holds, scores, is_heard = answers.columns[label]
    return {
        "auroc": resampling.auroc(holds, scores).figure(),
        "sensitivity": resampling.share(is_heard, holds).figure(),
        "specificity": resampling.share(~is_heard, ~holds).figure(),
        "with": {"count": int(holds.sum()), "patients": resampling.patients(holds)},
        "without": {"count": int((~holds).sum()), "patients": resampling.patients(~holds)},
    }


def _other_figures(answers: Answers, label: str) -> dict[str, Any]:
    resampling = answers.resampling
    holds, scores, is_heard = answers.columns[label]
    weights = resampling.weights()
    scored = ~np.isnan(scores)
    error = metrics.calibration_error(holds[scored], scores[scored], weights[scored]) if scored.any() else None
    return {
        "precision": resampling.share(holds, is_heard, weights).figure(),
        "average_precision": resampling.average_precision(holds, scores).figure(),
        "calibration_error": error and round(error, 4),
    }


def _confusion(answers: Answers) -> dict[str, dict[str, int]]:
    """For each true label, how many rows got each answer."""
    counts = Counter((row.truth, row.said or _without_label(row)) for row in answers.rows)
    question = answers.question
    usual = question.labels if question.is_exclusive else tuple(dict.fromkeys([NORMAL, *question.labels]))
    given = {name for pair in counts for name in pair}
    last = [*({_ONLY_POSSIBLE} & given), _NO_ANSWER]
    names = [*usual, *sorted(given - {*usual, *last}), *last]
    truths = [name for name in names if any(truth == name for truth, _ in counts)]
    return {truth: {said: counts[truth, said] for said in names} for truth in truths}


def _without_label(row: Answer) -> str:
    return _ONLY_POSSIBLE if any(row.findings.values()) else _NO_ANSWER
