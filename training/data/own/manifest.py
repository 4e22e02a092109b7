"""A user's table of recordings, however a spreadsheet saved it."""

import csv
import io
import math
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time, timedelta
from pathlib import Path

from runtime_py.errors import TextError
from runtime_py.text import decode_text
from training.data.tables import number, read_text
from training.errors import TrainingError
from training.progress import say

Row = tuple[int, list[str]]

# Each column's names, in order of preference, with only their letters.
_COLUMNS = {
    "path": ("path", "filepath", "file", "filename", "audio", "audiofile", "audiopath", "recording", "wav"),
    "label": ("label", "class", "diagnosis"),
    "patient": ("patient", "patientid", "patientnumber", "subject", "subjectid", "participant", "participantid"),
    "start": ("start", "starts", "startsec", "startseconds", "starttime", "starttimes", "begin", "onset"),
    "end": ("end", "ends", "endsec", "endseconds", "endtime", "endtimes", "stop", "offset"),
    "device": ("device", "stethoscope"),
    "age": ("age", "ageyears"),
}
_DELIMITERS = ",;\t|"
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "-")


@dataclass(frozen=True)
class Entry:
    """One row, or one file of a class's folder."""

    where: str
    audio: Path
    label: str
    patient: str | None = None
    span: tuple[float, float] | None = None
    device: str = ""
    age_years: float | None = None


def read_manifest(path: Path) -> tuple[list[Entry], list[str]]:
    """The rows that name a file, and every fault that can be seen without opening the recordings."""
    header, rows = _find_table(path)
    columns = _columns(header)
    _check_header(path, header, columns)
    entries = []
    problems = []
    if "patient" in columns and not any("".join(row[columns["patient"] :][:1]) for _, row in rows):
        del columns["patient"]
    for line, row in rows:
        cells = {name: row[index] if index < len(row) else "" for name, index in columns.items()}
        faults = [f"no {name}" for name in ("path", "label", "patient") if cells.get(name, "given").lower() in _MISSING]
        if any(row[len(header) :]):
            faults.append("more cells than the header has; put quotes round a cell that holds a comma")
        span = None
        try:
            span = _span(cells.get("start", ""), cells.get("end", ""))
        except ValueError as error:
            faults.append(str(error))
        problems += [f"line {line}: {fault}" for fault in faults]
        if cells["path"].lower() not in _MISSING:
            audio = _locate(cells["path"], path.parent)
            age = number(cells.get("age", ""))
            about = (cells.get("device", ""), None if math.isnan(age) else age)
            entries.append(Entry(f"line {line}", audio, cells["label"], cells.get("patient"), span, *about))
    return entries, problems


def _find_table(path: Path) -> tuple[list[str], list[Row]]:
    """The header is the first row that names a path and a label, so titles and notes may stand above it."""
    for rows in _readings(path):
        rows = [(line, [_clean(cell) for cell in row]) for line, row in rows]
        for index, (_, header) in enumerate(rows):
            if {"path", "label"} <= _columns(header).keys():
                return header, [(line, row) for line, row in rows[index + 1 :] if _is_data(row, header)]
    raise TrainingError(
        f"{path} has no header row that names a `path` and a `label` column. It should begin: path,patient,label"
    )


def _is_data(row: list[str], header: list[str]) -> bool:
    is_note = bool(row) and row[0].startswith("#") and not re.search(r"\.\w{2,4}$", row[0]) and len(row) < len(header)
    return any(row) and row != header and not is_note


def _readings(path: Path) -> Iterator[list[Row]]:
    """The file as rows: once for each sheet of a workbook, or for each delimiter that it might use."""
    if zipfile.is_zipfile(path):
        yield from _sheets(path)
        return
    text = read_text(path)
    try:
        decode_text(path.read_bytes(), legacy=None)
    except TextError:
        say(f"warning: {path} is not UTF-8, and is read as Windows-1252; if letters look wrong, save it as CSV UTF-8")
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            yield [(reader.line_num, row) for row in reader]
        except csv.Error as error:
            raise TrainingError(f"{path}, line {reader.line_num}: {error}") from error


def _sheets(path: Path) -> list[list[Row]]:
    import openpyxl

    try:
        sheets = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=True).worksheets
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise TrainingError(f"{path} is not a workbook that can be read: save it as CSV or XLSX") from error
    return [[(line, list(map(_cell_text, row))) for line, row in enumerate(sheet.values, 1)] for sheet in sheets]


def _cell_text(value: object) -> str:
    if isinstance(value, time | timedelta):
        # A spreadsheet takes a typed 0:05 for five minutes, so such a cell can't be trusted.
        return f"{value} (formatted as a time)"
    return "" if value is None else str(value)


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").strip()
    # Spreadsheets keep leading zeros by writing ="007".
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name)).lower()


def _columns(header: list[str]) -> dict[str, int]:
    names = [_letters(name) for name in header]
    found = {column: [names.index(name) for name in known if name in names] for column, known in _COLUMNS.items()}
    return {column: indices[0] for column, indices in found.items() if indices}


def _check_header(path: Path, header: list[str], columns: dict[str, int]) -> None:
    names = [_letters(name) for name in header]
    for index in columns.values():
        if names.count(names[index]) > 1:
            raise TrainingError(f"{path} has two columns named {header[index]!r}")
    if ("start" in columns) != ("end" in columns):
        raise TrainingError(f"{path} must have both a `start` and an `end` column, in seconds, or neither")
    unused = [name for index, name in enumerate(header) if name and index not in columns.values()]
    if "start" not in columns and (times := [name for name in unused if _letters(name).startswith("start")]):
        raise TrainingError(f"{path} has a column {times[0]!r}: give times in seconds, under `start` and `end`")
    if unused:
        say(f"columns that are not used: {', '.join(unused)}")


def _span(start: str, end: str) -> tuple[float, float] | None:
    if start.lower() in _MISSING and end.lower() in _MISSING:
        return None
    span = _seconds(start, "start"), _seconds(end, "end")
    if not 0 <= span[0] < span[1]:
        raise ValueError(f"the start ({start}) must be from 0 and before the end ({end})")
    return span


def _seconds(cell: str, name: str) -> float:
    plain = unicodedata.normalize("NFKC", cell).lstrip("'").removesuffix("s").strip()
    clock = re.fullmatch(r"(\d+):([0-5]\d(?:[.,]\d+)?)", plain)
    value = 60 * int(clock[1]) + number(clock[2]) if clock else number(plain)
    if math.isnan(value) or "_" in plain:
        raise ValueError(f"the {name} must be a number of seconds, and not {cell!r}")
    return value


def _locate(cell: str, folder: Path) -> Path:
    """A table may come from Windows, and its files from a Mac, which spells accents in two characters."""
    spellings = [cell.replace("\\", "/"), cell, unicodedata.normalize("NFD", cell.replace("\\", "/"))]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]
    return Path(os.path.abspath(next((path for path in paths if os.path.isfile(path)), paths[0])))
