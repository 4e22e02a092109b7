"""What the page asks about recordings that have their results. These run no graph, and keep nothing between calls."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from runtime_py.errors import LaennecError
from runtime_py.report.spreadsheet import csv_header, csv_rows
from web.driver import view
from web.driver.examination import archive
from web.driver.examination.course import describe_course
from web.driver.examination.document import Analysis, ExaminationError, read_examination, read_recording


def answer(question: str, subject: str) -> str:
    """Takes the subject as JSON, and gives JSON with the `value`, or with an `error` for the user."""
    try:
        return json.dumps({"value": _QUESTIONS[question](json.loads(subject))})
    except LaennecError as error:
        return json.dumps({"error": str(error)})


def _shown_analyses(recordings: list[Any]) -> list[Analysis]:
    return [read_recording(recording).analyses[-1] for recording in recordings]


def _results_as_csv(recordings: list[Any]) -> str:
    results = [analysis.restored for analysis in _shown_analyses(recordings)]
    headers = {csv_header(result.card) for result in results}
    if len(headers) > 1:
        raise ExaminationError(
            "These recordings were judged by models with different labels, and would not fit one table. "
            "Analyse them all with one model, or save them as JSON."
        )
    # Without the mark, Excel misreads names that are not ASCII.
    return "\ufeff" + "".join([*headers, *map(csv_rows, results)])


def _pack(documents: list[Any]) -> dict[str, Any]:
    examinations = [read_examination(one) for one in documents]
    patients = [document.get("patient", one.name) for document, one in zip(documents, examinations, strict=True)]
    return archive.pack(examinations, patients)


_QUESTIONS: dict[str, Callable[[Any], Any]] = {
    "describe_recording": lambda one: view.describe_recording(read_recording(one)),
    "describe_examination": lambda some: view.describe_examination([read_recording(one) for one in some]),
    "describe_course": lambda visits: describe_course([[read_recording(one) for one in some] for some in visits]),
    "result_as_json": lambda one: archive.as_json(archive.result_of(*_shown_analyses([one]))),
    "results_as_json": lambda some: archive.as_json([archive.result_of(one) for one in _shown_analyses(some)]),
    "results_as_csv": _results_as_csv,
    "pack": _pack,
    "unpack": lambda index: [asdict(one) for one in archive.unpack(index)],
    "fingerprint": lambda one: archive.fingerprint(read_examination(one)),
}
