"""`--predictions`: a row for each file or marked interval, from which every figure can be worked out again."""

from collections.abc import Iterator
from typing import Any

from runtime_py.report.spreadsheet import csv_line
from runtime_py.scoring.findings import Findings
from training.data.own.loader import patient_name
from training.data.record import Record
from training.evaluation.answers import Answers
from training.evaluation.baselines import site_of
from training.evaluation.study import Study

Row = dict[str, Any]
_OF_A_LABEL = ("holds", "score", "finding", "weight")


def predictions_csv(study: Study, level: str) -> str:
    """`level` is "recordings", with a row for every file, or "intervals", with one for each that was scored."""
    first, *others = study.trials
    rows = dict(_rows(Answers.of(first.question, first.predictions, level)))
    columns = ["file", "patient", *(("start_s", "end_s") if level == "intervals" else ()), "truth", "answer"]
    columns += [f"{kind}_{label}" for kind in _OF_A_LABEL for label in first.question.labels]
    columns += ["weight", "device", "site", "message", "left_out"]
    if level == "recordings":
        for record, judgement in first.predictions:
            # Such a recording may count for its intervals, or for how often poor ones are refused.
            said = _answer(record, judgement.label, judgement.scores, judgement.findings or {})
            rows.setdefault((record.audio, None), said | {"left_out": "it has none of the labels as a whole"})
        rows |= {(record.audio, None): _about(record) | {"left_out": why} for record, why in study.left_out.items()}
    for other in others:
        columns += ["against_answer", *(f"against_score_{label}" for label in other.question.labels)]
        for key, row in _rows(Answers.of(other.question, other.predictions, level)):
            rows.get(key, {}).update({f"against_{name}": value for name, value in row.items()})
    return csv_line(columns) + "".join(csv_line([row.get(name) for name in columns]) for row in rows.values())


def _rows(answers: Answers) -> Iterator[tuple[Any, Row]]:
    whole = answers.resampling.weights()
    sides = {label: answers.resampling.sides(column.holds) for label, column in answers.columns.items()}
    for index, one in enumerate(answers.rows):
        row = _answer(one.record, one.said, one.scores, one.findings) | {"truth": one.truth, "weight": whole[index]}
        row |= (
            dict(zip(("start_s", "end_s"), one.span, strict=True)) if one.span else {"message": one.judgement.message}
        )
        for label, column in answers.columns.items():
            row |= {f"holds_{label}": int(column.holds[index]), f"weight_{label}": sides[label][index]}
        yield (one.record.audio, one.span), row


def _about(record: Record) -> Row:
    about = {"file": str(record.audio), "patient": patient_name(record), "truth": record.label}
    return about | {"device": record.device, "site": site_of(record)}


def _answer(record: Record, said: str | None, scores: dict[str, float], findings: Findings) -> Row:
    row = _about(record) | {"answer": said} | {f"score_{label}": score for label, score in scores.items()}
    return row | {f"finding_{label}": finding for label, finding in findings.items()}
