"""`--examination`: the recordings as one person's, with one verdict."""

import json
from collections.abc import Sequence

from runtime_py.cli.output import paragraphs
from runtime_py.examination.examination import Examination, examine
from runtime_py.examination.sites import SITES, site_of_path
from runtime_py.examination.summary import verdict_line
from runtime_py.report.result import Result
from runtime_py.report.wording import DISCLAIMER, describe
from runtime_py.text import printable


class ExaminationWriter:
    """As `output.Writer`, but nothing is written until every result is in. `form` is "json", "jsonl" or None."""

    def __init__(self, form: str | None) -> None:
        self._form = form
        self._results: list[Result] = []

    def add(self, result: Result) -> str:
        """Keep one more result."""
        self._results.append(result)
        return ""

    def finish(self) -> str:
        """The text of the whole examination."""
        examination = examine([(site_of_path(result.file), result) for result in self._results])
        if self._form:
            return json.dumps(examination.to_dict(), indent=2 if self._form == "json" else None) + "\n"
        return _for_people(examination) if any(result.audio for result in self._results) else ""


def _for_people(examination: Examination) -> str:
    count = len(examination.recordings)
    heading = f"Examination of {count:,} recording{'' if count == 1 else 's'}"
    if examination.findings:
        heading += f": {verdict_line(examination.findings).lower()}"
    rate = examination.breaths_per_minute
    opening = paragraphs([examination.summary, f"About {rate:.0f} breaths a minute." if rate else ""], "  ")
    accuracies = (describe(result).accuracy for result in examination.recordings)
    closing = paragraphs([examination.accuracy or next(filter(None, accuracies), ""), DISCLAIMER], "")
    return f"{printable(heading)}.\n{opening}\n{_takes(examination)}\n{closing}"


def _takes(examination: Examination) -> str:
    text = ""
    for site in examination.sites:
        for index in site.recordings:
            result = examination.recordings[index]
            report = describe(result)
            name = SITES[site.site].name if site.site else "No site"
            text += printable(f"{name}: {result.file}{_role(index, site.used)}") + "\n"
            is_judged = any((result.findings or {}).values()) or result.label
            answer = f"{report.headline}." if is_judged else f"{report.headline}. {report.detail}"
            text += paragraphs([answer, *report.notes, *(f"Warning: {one}" for one in report.warnings)], "  ")
    return text


def _role(index: int, used: Sequence[int]) -> str:
    if index not in used:
        return "  (replaced by another take)"
    return "  (pooled with the site's other takes)" if len(used) > 1 else ""
