"""Results as CSV that is safe to open in a spreadsheet."""

from collections.abc import Sequence

from runtime_py.model.card import Card
from runtime_py.report.result import Result
from runtime_py.text import printable

_FORMULA_MARKS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def to_csv(results: Sequence[Result], by_segment: bool = False) -> str:
    """At least one result, all from one model."""
    return csv_header(results[0].card, by_segment) + "".join(csv_rows(result, by_segment) for result in results)


def csv_header(card: Card, by_segment: bool = False) -> str:
    """The first line, for rows of recordings or of their segments."""
    scores = [f"score_{label}" for label in card.labels]
    ending = ["duration_s", "message", "warnings", "model", "accuracy"]
    if card.thresholds and not by_segment:
        ending += [*(f"finding_{label}" for label in card.labels), "interference"]
    return csv_line(["file", "status", "label", *scores, *_middle_columns(by_segment), *ending])


def csv_rows(result: Result, by_segment: bool = False) -> str:
    """One row for the recording, or one for each of its segments."""
    card = result.card
    data = result.to_dict()
    duration_s = data["audio"] and data["audio"]["duration_s"]
    ending = [duration_s, data["message"], " ".join(data["warnings"]), card.name, data["accuracy"]]
    if card.thresholds and not by_segment:
        ending += [(result.findings or {}).get(label) for label in card.labels]
        ending.append(" ".join(dict.fromkeys(stretch.kind for stretch in result.interference)))
    lines = []
    for part in (by_segment and data["segments"]) or [data]:
        scores = [part["scores"].get(label) for label in card.labels]
        middle = [part.get(column) for column in _middle_columns(by_segment)]
        lines.append(csv_line([data["file"], data["status"], part["label"], *scores, *middle, *ending]))
    return "".join(lines)


def _middle_columns(by_segment: bool) -> tuple[str, str]:
    return ("start_s", "end_s") if by_segment else ("uncertain", "breaths_per_minute")


def csv_line(values: Sequence[object]) -> str:
    """One line of cells, none of which a spreadsheet takes for a formula."""
    return ",".join(map(_cell, values)) + "\n"


def _cell(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return str(value).lower()
    text = printable(value)
    if text.lstrip().startswith(_FORMULA_MARKS):
        text = "'" + text
    # Where the list separator is a semicolon, a spreadsheet starts a new cell there, even inside our quotes.
    for mark in _FORMULA_MARKS:
        text = text.replace(";" + mark, ";'" + mark)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"') else text
