"""Praat's TextGrid. Its long and short forms hold the same values in the same order, so one reader serves both."""

import re
from collections.abc import Iterator

from runtime_py.errors import IntervalsError
from runtime_py.labels.intervals import checked_interval
from runtime_py.labels.label import Label
from runtime_py.labels.tables import check_rows

# A quoted text, a comment, or a word. Only a word that is a number or a flag is a value.
_TOKEN = re.compile(r'"((?:[^"]++|""){0,10000}+)"|![^\n]*+|\[[^\]\n]{0,20}\]|([^\s=]++)')
_NUMBER = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?")
# Words between two values: "intervals [1]: xmin =".
_MOST_WORDS = 100


class _Values:
    def __init__(self, text: str, name: str) -> None:
        self._tokens: Iterator[re.Match[str]] = _TOKEN.finditer(text)
        self._text = text
        self._name = name
        self._position = 0

    def text(self) -> str:
        match = self._next()
        if match[1] is None:
            raise self._fault("a text in quotes")
        return match[1].replace('""', '"')

    def number(self) -> float:
        match = self._next()
        if not _NUMBER.fullmatch(match[2] or ""):
            raise self._fault("a number")
        return float(match[2])

    def count(self) -> int:
        value = self.number()
        if value < 0 or value % 1 != 0:
            raise self._fault("a count")
        return int(value)

    def exists(self) -> bool:
        return self._next()[2] == "<exists>"

    def check_end(self) -> None:
        if self._find() is not None:
            raise self._fault("the end of the file, by the counts of tiers and intervals that it gives")

    def _next(self) -> re.Match[str]:
        match = self._find()
        if match is None:
            raise IntervalsError(f"{self._name} is cut short or damaged. Save it again from Praat.")
        return match

    def _find(self) -> re.Match[str] | None:
        for _, match in zip(range(_MOST_WORDS), self._tokens, strict=False):
            self._position = match.start()
            if match[1] is not None or (match[2] and match[2][0] in "0123456789+-.<"):
                return match
        return None

    def _fault(self, expected: str) -> IntervalsError:
        line = self._text.count("\n", 0, self._position) + 1
        return IntervalsError(f"Line {line} of {self._name}: a TextGrid should have {expected} here.")


def read_textgrid(text: str, name: str) -> list[Label]:
    """The intervals that have a text, from every tier, in order of time. Raises IntervalsError or TextError."""
    values = _Values(text, name)
    if "chronological" in values.text() or not values.text().startswith("TextGrid"):
        raise IntervalsError(f'{name} is not a TextGrid in text form. In Praat, choose "Save as text file".')
    values.number()
    values.number()
    labels = []
    rows = 0
    points = 0
    for _ in range(values.count() if values.exists() else 0):
        has_intervals = values.text() == "IntervalTier"
        tier = values.text()
        values.number()
        values.number()
        count = values.count()
        rows += count + 1
        check_rows(rows)
        for index in range(1, count + 1):
            start_s = values.number()
            end_s = values.number() if has_intervals else None
            label = " ".join(values.text().split())
            if end_s is None:
                points += 1
            elif label:
                where = f"Interval {index} of the tier {tier[:40]!r} in {name}"
                labels.append(Label(checked_interval(start_s, end_s, where), label, tier=tier))
    values.check_end()
    if points and not labels:
        raise IntervalsError(f"{name} has only points, which have no length. Label intervals in an interval tier.")
    return sorted(labels, key=lambda label: label.interval[:2])
