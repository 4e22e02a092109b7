"""A model's answers beside the truth, with a row for each recording or for each marked interval."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from runtime_py.scoring.findings import HEARD, Findings
from runtime_py.scoring.judgement import Judgement
from training.data.record import Record
from training.evaluation.intervals import Resampling
from training.evaluation.question import Question
from training.evaluation.truth import Predictions


class Answer(NamedTuple):
    """One row."""

    record: Record
    # In seconds; None for the whole recording.
    span: tuple[float, float] | None
    truth: str
    # None where the model gave no answer.
    said: str | None
    scores: dict[str, float]
    findings: Findings
    # Of the whole recording.
    judgement: Judgement


class Column(NamedTuple):
    """One label in every row. A score is NaN where the model was not run."""

    holds: np.ndarray
    scores: np.ndarray
    is_heard: np.ndarray


class Answers:
    """The `rows` whose truth is known, in the terms of the `question`."""

    def __init__(self, question: Question, rows: list[Answer]) -> None:
        self.question = question
        self.rows = [row for row in rows if question.held(row.truth) is not None]

    @classmethod
    def of(cls, question: Question, predictions: Predictions, level: str = "recordings") -> "Answers":
        """`level` is "recordings" or "intervals"."""
        return cls(question, [row for pair in predictions for row in _rows(question, *pair, level)])

    def where(self, is_kept: Callable[[Answer], bool]) -> "Answers":
        """Only some of the rows."""
        return Answers(self.question, list(filter(is_kept, self.rows)))

    @cached_property
    def patients(self) -> list[str]:
        """Each row's."""
        return [row.record.patient for row in self.rows]

    @cached_property
    def resampling(self) -> Resampling:
        """For figures over the rows."""
        return Resampling(self.patients)

    @cached_property
    def columns(self) -> dict[str, Column]:
        """For each label."""
        held = [self.question.held(row.truth) or () for row in self.rows]
        return {
            label: Column(
                np.array([label in some for some in held], bool),
                np.array([row.scores.get(label, np.nan) for row in self.rows], float),
                np.array([row.findings[label] == HEARD for row in self.rows], bool),
            )
            for label in self.question.labels
        }


def _rows(question: Question, record: Record, judgement: Judgement, level: str) -> Iterator[Answer]:
    if level == "recordings":
        findings = judgement.findings or question.findings_in(judgement.label)
        yield Answer(record, None, record.label or "", judgement.label, judgement.scores, findings, judgement)
        return
    for one, segment in zip(record.intervals, judgement.segments, strict=False):
        findings = question.findings_in(segment.label)
        yield Answer(record, (one.start_s, one.end_s), one.label, segment.label, segment.scores, findings, judgement)
