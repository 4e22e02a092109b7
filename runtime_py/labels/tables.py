"""A user's table as rows of cells, however a spreadsheet, a program or a person saved it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from runtime_py.errors import TextError
from runtime_py.labels.times import is_time
from runtime_py.text import decode_text

MAX_FILE_BYTES = 2**25
MAX_ROWS = 200_000
MAX_CELLS = 5_000_000
MAX_LINE = 100_000
# Titles and notes may stand above a header.
HEADER_WITHIN = 100
SPACES = " "

_DELIMITERS = "\t;|,\uff0c\uff1b"
_NUMBER_FIRST = re.compile(r"[+-]?[\d.,]*\d\S*\s+[+-]?[.,]?\d")
_BARE_COMMA = re.compile(r"(?<!\d),|,(?!\d)|,\d+[,.]|\.\d+,")
_NEXT_ROW = r"[\d. ]+[,;\t ]|[^\n\"]{0,300}\.(?:wav|flac|mp3|m4a)[,;\t|]"
# A quoted cell may hold line ends, but a row must never vanish into a stray quote.
_ROW = re.compile(rf'(?=[^\n])(?:(?<![^,;\t|\n])"(?:[^"\n]++|""|\n(?!{_NEXT_ROW})){{0,200}}+"|[^\n"]++|")++', re.I)
# Audacity gives a label's frequencies after a backslash. A spreadsheet's #N/A or #REF! is no comment, nor is #1.wav.
_COMMENT = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?]|#+[,;\t]|[\w-]*\.[a-zA-Z]\w\w)|%|//\s|\\\s|```|\"?sep=)")
# A row may begin with these too, so they mark a comment only before a header.
_RARE_COMMENT = re.compile(r"\s*(;+|\*+|--|!) *[^\W\d][^;]*$")
_COMMENT_MARK = re.compile(r"^\s*(#+|%+|//|;+|\*+|--|!) *([\w ]+: +)?")


class Row(NamedTuple):
    """One row of a table, with the line that it starts on."""

    line: int
    cells: list[str]
    delimiter: str = ""
    is_comment: bool = False


class Table(NamedTuple):
    """The rows that hold anything. Without a header, all are in `rows`."""

    above: list[Row]
    header: Row | None
    rows: list[Row]


def table_text(data: bytes) -> str:
    """A file's text, of which the caller need read only MAX_FILE_BYTES + 1. Raises TextError."""
    if len(data) > MAX_FILE_BYTES:
        raise TextError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")
    return decode_text(data).replace("\u200b", "")


def read_table(text: str, rank: Callable[[list[str]], int] = lambda names: 0) -> Table:
    """Divide text into rows and cells. Raises TextError past a limit.

    `rank` says how good a header some names would be, 0 for none. The best of the first lines is the header, and its
    delimiter divides the rows below it. With no header, each line shows its own.
    """
    _check_limits(text)
    lines = list(_lines(text))
    best = (0, False, False)
    header = None
    for number, line in islice(lines, HEADER_WITHIN):
        for row in _as_headers(number, line):
            merit = (rank(row.cells), row.delimiter != SPACES, not row.is_comment)
            if merit[0] and merit > best:
                best = merit
                header = row
    if header is None:
        return Table([], None, _rows(lines, None))
    above = [(number, line) for number, line in lines[:HEADER_WITHIN] if number < header.line]
    # A comment says nothing of how the rows are divided.
    delimiter = None if header.is_comment and header.cells[0] else header.delimiter
    return Table(_rows(above, None), header, _rows(lines[len(above) + 1 :], delimiter))


def check_rows(count: int) -> None:
    """Raise a TextError for more rows than the limit."""
    if count > MAX_ROWS:
        raise TextError(f"the file has more than the limit of {MAX_ROWS:,} rows; split it into parts")


def check_cells(count: int) -> None:
    """Raise a TextError for more cells than the limit."""
    if count > MAX_CELLS:
        raise TextError(f"the file has more than the limit of {MAX_CELLS:,} cells; remove the columns that aren't used")


def clean(cell: str) -> str:
    """A cell's text without the spaces round it, in one spelling of its accents."""
    cell = cell.strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\u200b", "")
    # Spreadsheets keep leading zeros by writing ="007".
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _check_limits(text: str) -> None:
    for count, line in enumerate(re.finditer(r"[^\n]+", text), 1):
        check_rows(count)
        if line.end() - line.start() > MAX_LINE:
            number = text.count("\n", 0, line.start()) + 1
            raise TextError(f"line {number} is too long: the limit is {MAX_LINE:,} characters")
    check_cells(sum(map(text.count, _DELIMITERS + SPACES)))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    number = 1
    counted = 0
    for match in _ROW.finditer(text):
        number += text.count("\n", counted, match.start())
        counted = match.start()
        if line := match[0].replace("\n", " ").rstrip(" "):
            yield number, line


def _as_headers(number: int, line: str) -> Iterator[Row]:
    """Each way of dividing a line. Programs often write their header as a comment."""
    is_comment = bool(_COMMENT.match(line) or _RARE_COMMENT.match(line))
    names = _COMMENT_MARK.sub("", line) if is_comment else line
    delimiters = [delimiter for delimiter in _DELIMITERS if delimiter in names.strip()] or [SPACES]
    # Times with the label "start, end" must not be divided at that comma.
    plainest = _delimiter_of(names)
    if any(map(is_time, _split(names, plainest, number))):
        delimiters = [plainest]
    for delimiter in delimiters:
        cells = _spaced_names(names) if delimiter == SPACES else _split(names, delimiter, number)
        yield Row(number, cells, delimiter, is_comment)


def _spaced_names(line: str) -> list[str]:
    """Split at spaces, "start time (ms)" is three cells but one column."""
    line = re.sub(r"\b(the|and|then)\s", "", " ".join(line.split()), flags=re.I)
    names = re.split(r" (?![(\[]|(?:times?|in|m?s|m?secs?|(?:milli)?seconds)\b)", line, flags=re.I)
    return [name.strip('"') for name in names]


def _rows(lines: list[tuple[int, str]], known: str | None) -> list[Row]:
    rows = []
    for number, line in lines:
        # A header may have been typed above times that were pasted from elsewhere.
        if known and known != SPACES and (known in line or not _NUMBER_FIRST.match(line[:80])):
            delimiter = known
        else:
            delimiter = _delimiter_of(line)
        cells = _split(line, delimiter, number)
        if any(cells):
            rows.append(Row(number, cells, delimiter, bool(_COMMENT.match(line))))
    return rows


def _delimiter_of(line: str) -> str:
    unquoted = re.sub(r'"[^"]*"', '""', line).strip(" ") if '"' in line else line.strip(" ")
    delimiter = next((mark for mark in "\t;|\uff1b\uff0c" if mark in unquoted), None)
    first = unquoted.partition(delimiter)[0].strip() if delimiter else unquoted
    # "0,5 1,5" is two times, and so is "0.5, 1.5"; a label after them may hold any mark.
    if _NUMBER_FIRST.match(first[:80]) and not first.split()[0].endswith(",") and first.split()[0].count(",") < 2:
        return SPACES
    if delimiter:
        return "," if first.count(",") > 1 else delimiter
    has_decimal_commas = first.count(" ") > 1 and not _BARE_COMMA.search(first)
    return "," if "," in first and not has_decimal_commas else SPACES


def _split(line: str, delimiter: str, number: int) -> list[str]:
    if delimiter == SPACES:
        return [clean(cell).strip('"') for cell in line.split()]
    try:
        return [clean(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        raise TextError(f"line {number} can't be read as a row of a table") from None
