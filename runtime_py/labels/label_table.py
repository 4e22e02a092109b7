"""Reading start and end times from ICBHI annotations, Audacity labels, or a table as a spreadsheet saved it."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from runtime_py.errors import IntervalsError, TextError
from runtime_py.labels.intervals import Interval, checked_interval
from runtime_py.text import decode_text

MAX_FILE_BYTES = 2**24
_LONGEST_LINE = 10_000

_TIME = re.compile(
    r"([+-]?)(?:(?:(\d+):)?(\d+):)?((?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?) ?(s|secs?|seconds?|ms)?", re.I
)
_START = re.compile(r"(?<![a-z])(start|begin|onset|from|tmin)", re.I)
_END = re.compile(r"(?<![a-z])(end|stop|offset|to\b|tmax)", re.I)
_FILE = re.compile(r"(audio|recording|wav)?[ _]?(file[ _]?(name|path)?|path)|recording", re.I)
_UNITS_S = {
    re.compile(r"(?<![a-z])(ms\b|msec|millis)", re.I): 0.001,
    # "min:sec" is a clock's time, and so comes to seconds.
    re.compile(r"(?<![a-z])(s|secs?|seconds?)\b", re.I): 1.0,
    re.compile(r"(?<![a-z])min(s|utes?)?\b(?!:)", re.I): 60.0,
}
_NUMBER_FIRST = re.compile(r"[+-]?[\d.,]*\d\S*\s+[+-]?[.,]?\d")
# "0,5,2,5" may be 0.5 and 2.5. ICBHI's third and fourth columns are 0 or 1.
_AMBIGUOUS_COMMAS = re.compile(r"\s*\d+,\d+,(?![01],[01]\s*$)\d+,\d+")
# A quoted cell may hold line ends, but an interval must never vanish into a stray quote.
_ROW = re.compile(r'(?:(?<=[,;\t])"[^"\n]*(?:\n(?![\d. ]+[,;\t ])[^"\n]*)+"|[^\n])*\n?')
# Audacity gives a label's frequencies after a backslash. A spreadsheet's #N/A or #REF! is no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|\\|```)")


class _Columns(NamedTuple):
    start: int = 0
    end: int = 1
    units_s: tuple[float, float] = (1.0, 1.0)
    # The second column is a length, not an end.
    is_duration: bool = False
    file: int | None = None


def parse_intervals(data: bytes, name: str) -> list[Interval]:
    """The first two columns, or those that a header names. Raises IntervalsError, with the line, for anything else."""
    if len(data) > MAX_FILE_BYTES:
        raise IntervalsError(f"{name} is too large to be a list of intervals.")
    try:
        text = unicodedata.normalize("NFKC", decode_text(data)).replace("\u2212", "-").replace("\u200b", "")
    except TextError as error:
        raise IntervalsError(f"{name}: {error}.") from None
    rows = list(_rows(text, name))
    # A table need not begin in a sheet's first column.
    indents = [[*map(bool, cells)].index(True) for _, _, cells in rows if any(map(_TIME.fullmatch, cells))]
    indent = min(indents, default=0)
    columns: _Columns | None = None
    intervals: list[Interval] = []
    table: list[list[str]] = []
    for where, line, row in rows:
        cells = row[indent:] if columns is None else row
        # Joined files repeat their header.
        if (header := _header(row)) and (not intervals or header == columns):
            columns = header
            continue
        if not intervals and (_is_title(cells) if columns is None else _is_units(cells, columns)):
            if columns and (units_s := _units_s(cells, columns.start, columns.end)) != (1, 1):
                columns = columns._replace(units_s=units_s)
            continue
        if columns is None and "." not in text and _AMBIGUOUS_COMMAS.match(line):
            raise IntervalsError(f"{where}: commas seem to mark both columns and decimals. Write times as 1.5.")
        intervals.append(_interval(cells, columns or _Columns(), where))
        table.append(cells)
    if not intervals:
        raise IntervalsError(f"{name} holds no intervals. Each line needs a start and an end, in seconds.")
    if columns is None and _are_numbered(table, intervals):
        raise IntervalsError(f"{name} seems to begin with row numbers. Name the columns in a header: row, start, end.")
    if columns and columns.file is not None:
        files = sorted({file for cells in table for file in cells[columns.file :][:1] if file})
        if len(files) > 1:
            raise IntervalsError(
                f"{name} holds the intervals of several recordings ({files[0]}, {files[1]}), and all would be scored "
                "in each. Give one recording's rows at a time."
            )
    return intervals


def _rows(text: str, name: str) -> Iterator[tuple[str, str, list[str]]]:
    number = 1
    for match in _ROW.finditer(text):
        where = f"Line {number} of {name}"
        line = match[0].replace("\n", " ").rstrip(" ")
        number += match[0].count("\n")
        if not _COMMENT.match(line) and any(cells := _cells(line, where)):
            yield where, line, cells


def _cells(line: str, where: str) -> list[str]:
    if len(line) > _LONGEST_LINE:
        raise IntervalsError(f"{where} is too long to be an interval.")
    unquoted = re.sub(r'"[^"]*"', '""', line).strip(" ")
    delimiter = next((mark for mark in "\t;|" if mark in unquoted), None)
    first = unquoted.split(delimiter)[0].strip() if delimiter else unquoted
    # "0,5 1,5" is two times, and so is "0.5, 1.5"; a label after them may hold any mark.
    if _NUMBER_FIRST.match(first[:80]) and not first.split()[0].endswith(",") and first.split()[0].count(",") < 2:
        return line.split()
    if "," in unquoted and (delimiter is None or first.count(",") > 1):
        delimiter = ","
    if delimiter is None:
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = [
            cell.strip().strip("'") for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:
        raise IntervalsError(f"{where} can't be read as a row of a table.") from None
    return cells


def _header(cells: list[str]) -> _Columns | None:
    if any(map(_TIME.fullmatch, cells)):
        return None
    # Split at spaces, "start (ms)" is two cells but one column.
    names = re.sub(r"\0(?=[(\[]|time\0|time$)", " ", "\0".join(cells), flags=re.I).split("\0")
    start = next((index for index, cell in enumerate(names) if _START.search(cell)), None)
    end = next((index for index, cell in enumerate(names) if index != start and _END.search(cell)), None)
    duration = next((index for index, cell in enumerate(names) if re.match("dur|length", cell, re.I)), None)
    second = duration if end is None else end
    if start is None or second is None:
        return None
    file = next((index for index, cell in enumerate(names) if _FILE.fullmatch(cell)), None)
    return _Columns(start, second, _units_s(names, start, second), end is None, file)


def _units_s(names: list[str], start: int, end: int) -> tuple[float, float]:
    """An end that names no unit has the start's."""

    def named(column: int, otherwise: float) -> float:
        name = "".join(names[column : column + 1])
        return next((unit_s for unit, unit_s in _UNITS_S.items() if unit.search(name)), otherwise)

    return named(start, 1.0), named(end, named(start, 1.0))


def _are_numbered(table: list[list[str]], intervals: list[Interval]) -> bool:
    """The first column counts the rows, which overlap as they were read, and the next two would make intervals."""
    firsts = [cells[0] for cells in table]
    counts = any(firsts == [str(first + row) for row in range(len(table))] for first in (0, 1))
    if not counts or not all(len(cells) > 2 and _TIME.fullmatch(cells[2]) for cells in table):
        return False
    rise = all(one.end_s < _seconds(cells[2], 1.0, one.where) for one, cells in zip(intervals, table, strict=True))
    return rise and any(one.end_s > following.start_s for one, following in pairwise(intervals))


def _is_title(cells: list[str]) -> bool:
    """Such as "Patient 101". An interval with a slip in it, such as "O.5 1.5", must not pass for one."""
    first, second = [*cells, ""][:2]
    if _TIME.fullmatch(first) or first.lower() in ("nan", "na", "n/a", "null", "none", "?", "-") or first[:1] == "#":
        return False
    return not (_TIME.fullmatch(second) and re.search(r"[\d.,:]", first.rstrip(":") + second.strip("0123456789")))


def _is_units(cells: list[str], columns: _Columns) -> bool:
    return len(cells) > columns.start and not re.search(r"\d", "".join(cells))


def _interval(cells: list[str], columns: _Columns, where: str) -> Interval:
    if len(cells) <= max(columns.start, columns.end):
        raise IntervalsError(f"{where} needs a start and an end, in seconds.")
    start_s, end_s = (
        _seconds(cells[index], unit_s, where)
        for index, unit_s in zip((columns.start, columns.end), columns.units_s, strict=True)
    )
    return checked_interval(start_s, start_s + end_s if columns.is_duration else end_s, where)


def _seconds(cell: str, unit_s: float, where: str) -> float:
    match = _TIME.fullmatch(cell) if len(cell) < 40 else None
    if match is None:
        raise IntervalsError(f"{where}: {cell[:40]!r} is not a time in seconds.")
    sign, hours, minutes, number, unit = match.groups()
    if unit or minutes:
        unit_s = 0.001 if unit and unit.lower() == "ms" else 1.0
    seconds = 3600 * int(hours or 0) + 60 * int(minutes or 0) + float(number.replace(",", ".")) * unit_s
    return -seconds if sign == "-" else seconds
