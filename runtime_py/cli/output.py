"""Writing results as they come, for people or for programs."""

import json
import os
import sys
import textwrap
from collections.abc import Iterable

from runtime_py.model.card import Card
from runtime_py.report.result import Result
from runtime_py.report.wording import DISCLAIMER, Tally, describe, label_name, score_list, time_range
from runtime_py.text import printable

_WIDTH = 100


class Writer:
    """`form` is "json", "jsonl", "csv", or None for people. Each method gives the text to write next."""

    def __init__(self, form: str | None, card: Card, by_interval: bool, for_excel: bool = False) -> None:
        self._form = form
        self._card = card
        self._by_interval = by_interval
        # Without this mark, Excel reads a file in the system's own code page.
        self._opening = "\ufeff" if for_excel else ""
        self._tally = Tally()
        self._accuracy = ""
        self._any_read = False

    def add(self, result: Result) -> str:
        """The text for one more result."""
        is_first = self._tally.total == 0
        self._tally.add(result)
        if self._form == "jsonl":
            return json.dumps(result.to_dict()) + "\n"
        if self._form == "json":
            return ("[\n" if is_first else ",\n") + textwrap.indent(json.dumps(result.to_dict(), indent=2), "  ")
        if self._form == "csv":
            from runtime_py.report.spreadsheet import csv_header, csv_rows

            header = self._opening + csv_header(self._card, self._by_interval) if is_first else ""
            return header + csv_rows(result, self._by_interval)
        return "" if result.status == "error" else self._for_people(result)

    def finish(self) -> str:
        """The text that ends the output."""
        if self._form is not None or not self._any_read:
            return "\n]\n" if self._form == "json" else ""
        summary = self._tally.sentence() if self._tally.total > 1 else ""
        return paragraphs([summary, self._accuracy, DISCLAIMER], "")

    def _for_people(self, result: Result) -> str:
        assert result.audio
        self._any_read = True
        report = describe(result)
        lines = [f"{report.headline}. {report.detail}", *report.notes]
        # A disease answer never stands without it; for other models, once at the end is enough.
        if self._card.subject == "disease":
            lines.append(report.accuracy)
        else:
            self._accuracy = report.accuracy or self._accuracy
        lines += [f"Warning: {warning}" for warning in report.warnings]
        text = f"{printable(result.file or '')}  ({result.audio.duration_s:.1f} s)\n" + paragraphs(lines, "  ")
        return text + (self._interval_table(result) if self._by_interval else "") + "\n"

    def _interval_table(self, result: Result) -> str:
        rows = [
            (time_range(one.start_s, one.end_s), label_name(self._card, one.label), score_list(self._card, one.scores))
            for one in result.segments
        ]
        time_width = max((len(time) for time, _, _ in rows), default=0)
        label_width = max((len(label) for _, label, _ in rows), default=0)
        lines = [f"    {time:>{time_width}}  {label:<{label_width}}  {scores}" for time, label, scores in rows]
        return "".join(printable(line).rstrip() + "\n" for line in lines)


def list_models(cards: Iterable[Card], form: str | None) -> str:
    """The text of --list-models, in a `Writer`'s form."""
    if form:
        keys = ("name", "version", "title", "description", "subject", "labels", "sample_rate", "accuracy", "credit")
        entries = [{key: getattr(card, key) for key in keys} for card in cards]
        if form == "json":
            return json.dumps(entries, indent=2) + "\n"
        return "".join(json.dumps(entry) + "\n" for entry in entries)
    return "\n".join(
        printable(f"{card.name}: {card.title}".removesuffix(": "))
        + "\n"
        + paragraphs([card.description, f"Labels: {', '.join(card.labels)}.", card.accuracy], "  ")
        for card in cards
    )


def paragraphs(lines: list[str], indent: str) -> str:
    """Each line with this indent. They are wrapped on a terminal only, so that a sentence stays one line for grep."""
    texts = [indent + printable(line) for line in lines if line]
    if sys.stdout.isatty():
        width = min(os.get_terminal_size(sys.stdout.fileno()).columns or _WIDTH, _WIDTH)
        texts = [textwrap.fill(text, max(width - 1, 20), subsequent_indent=indent) for text in texts]
    return "".join(text + "\n" for text in texts)
