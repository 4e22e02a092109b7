"""A user's table of recordings, however a spreadsheet saved it."""

import os
import re
import unicodedata
import zipfile
from dataclasses import replace
from pathlib import Path

from runtime_py.errors import TextError
from runtime_py.labels.columns import (
    RECORDING_NAMES,
    TimeColumns,
    cell_at,
    column_named,
    letters,
    time_columns,
)
from runtime_py.labels.tables import HEADER_WITHIN, SPACES, Row, Table, read_table, table_text
from runtime_py.labels.times import is_time, number
from runtime_py.text import decode_text
from training.data.own.entry import Entry
from training.data.own.label_files import LabelFiles
from training.data.own.workbook import read_sheets
from training.data.tables import read_bytes
from training.errors import TrainingError
from training.progress import say

# Each column's names, in order of preference, with only their letters.
_COLUMNS = {
    "path": RECORDING_NAMES,
    "label": ("label", "class", "diagnosis", "annotation", "labels", "annotations"),
    "label file": ("labelfile", "labelsfile", "labelpath", "annotationfile", "annotationpath"),
    "patient": ("patient", "patientid", "patientnumber", "subject", "subjectid", "participant", "participantid"),
    "device": ("device", "stethoscope"),
    "age": ("age", "ageyears"),
    "site": ("site", "chestsite", "location", "chestlocation"),
    "visit": ("visit", "examination"),
}
_LONE_TIME = re.compile(r"start.*|begin(times?)?|onset|end(s|sec|seconds|times?)?|stop|offset")
_LABEL_FILE = re.compile(r".+\.(txt|csv|tsv|json|textgrid)", re.I)
_MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "-")


def read_manifest(path: Path) -> tuple[list[Entry], list[str]]:
    """The entries that name a file, and every fault that can be seen without opening the recordings."""
    try:
        table = _find_table(path)
    except TextError as error:
        raise TrainingError(f"{path}: {error}") from error
    assert table.header
    header = table.header.cells
    rows = [row for row in table.rows if _is_data(row.cells, header)]
    columns = _columns(header)
    times = time_columns([name if not is_time(name) else "" for name in header], exact=True)
    _check_header(path, header, columns, times)
    if not any(cell_at(row.cells, columns.get("patient")) for row in rows):
        columns.pop("patient", None)
    entries = []
    problems = []
    label_files = LabelFiles()
    for row in rows:
        where = f"line {row.line}"
        cells = {name: cell_at(row.cells, index) for name, index in columns.items()}
        given = {name: cell for name, cell in cells.items() if cell.lower() not in _MISSING}
        faults = [f"no {name}" for name in ("path", "patient") if name in cells and name not in given]
        if any(row.cells[len(header) :]):
            faults.append("more cells than the header has; put quotes round a cell that holds a comma")
        span = None
        try:
            span = _span(row.cells, times)
        except ValueError as error:
            faults.append(str(error))
        if "path" in given:
            audio = _locate(given["path"], path.parent)
            age_years = number(given.get("age", ""))
            label = cells.get("label", "")
            entry = Entry(where, audio, label, cells.get("patient"), span, cells.get("device", ""), age_years)
            entry = replace(entry, site=given.get("site", ""), visit=given.get("visit") or _visit_on_page(audio, path))
            try:
                entries += _labelled(entry, given, path.parent, label_files)
            except TrainingError as error:
                entries.append(replace(entry, label=""))
                faults.append(str(error))
        problems += [f"{where}: {fault}" for fault in faults]
    return entries, problems


def _visit_on_page(audio: Path, manifest: Path) -> str:
    """What the page shares has a folder for each examination."""
    return audio.parent.name if os.path.isfile(manifest.with_name("examinations.json")) else ""


def _labelled(entry: Entry, given: dict[str, str], folder: Path, label_files: LabelFiles) -> list[Entry]:
    """A row has a label of its own, names a label file, or has one beside its recording."""
    if "label" in given and not _LABEL_FILE.fullmatch(given["label"]):
        return [entry]
    if entry.span:
        raise TrainingError("no label")
    named = given.get("label") or given.get("label file")
    file = _locate(named, folder) if named else label_files.beside(entry.audio)
    if file is None:
        raise TrainingError(f"no label, and no label file beside {entry.audio.name}")
    return label_files.entries(entry, file)


def _find_table(path: Path) -> Table:
    """Titles and notes may stand above the header, and a workbook may have other sheets."""
    if zipfile.is_zipfile(path):
        tables = [_table_in(sheet) for sheet in read_sheets(path)]
    else:
        data = read_bytes(path)
        tables = [read_table(table_text(data), _rank_header)]
        try:
            decode_text(data, legacy=None)
        except TextError:
            say(
                f"warning: {path} is not UTF-8, and is read as Windows-1252; "
                "if letters look wrong, save it as CSV UTF-8"
            )
    # Paths and labels hold spaces, so spaces can't divide them.
    ranks = [_rank_header(one.header.cells) if one.header and one.header.delimiter != SPACES else 0 for one in tables]
    if not any(ranks):
        raise TrainingError(
            f"{path} has no header row that names a `path` and a `label` column. It should begin: path,patient,label"
        )
    return tables[ranks.index(max(ranks))]


def _table_in(sheet: list[Row]) -> Table:
    ranks = [_rank_header(row.cells) for row in sheet[:HEADER_WITHIN]]
    if not any(ranks):
        return Table([], None, sheet)
    index = ranks.index(max(ranks))
    return Table(sheet[:index], sheet[index], sheet[index + 1 :])


def _rank_header(names: list[str]) -> int:
    columns = _columns(names)
    if "path" not in columns:
        return 0
    if "label" in columns or "label file" in columns:
        return 2
    return 1 if "patient" in columns else 0


def _is_data(row: list[str], header: list[str]) -> bool:
    is_note = row[0].startswith("#") and not re.search(r"\.\w{2,4}$", row[0]) and len(row) < len(header)
    return row != header and not is_note


def _columns(header: list[str]) -> dict[str, int]:
    found = {column: column_named(header, known) for column, known in _COLUMNS.items()}
    return {column: index for column, index in found.items() if index is not None}


def _check_header(path: Path, header: list[str], columns: dict[str, int], times: TimeColumns | None) -> None:
    names = [letters(name) for name in header]
    used = [*columns.values(), *((times.start, times.end) if times else ())]
    for index in used:
        if names.count(names[index]) > 1:
            raise TrainingError(f"{path} has two columns named {header[index]!r}")
    if times and times.file_offset is not None:
        used.append(times.file_offset)
    elif times and names[columns["path"]].startswith("begin"):
        raise TrainingError(f"{path} is Raven's, whose times run through all its files: add `File Offset (s)` there")
    unused = [name for index, name in enumerate(header) if name and index not in used]
    lone = [name for name in unused if _LONE_TIME.fullmatch(letters(name))]
    if lone and not times:
        raise TrainingError(
            f"{path} has a column {lone[0]!r}: it must have both a `start` and an `end` column, in seconds, or neither"
        )
    if unused:
        say(f"columns that are not used: {', '.join(unused)}")


def _span(cells: list[str], times: TimeColumns | None) -> tuple[float, float] | None:
    if times is None:
        return None
    start = cell_at(cells, times.start)
    end = cell_at(cells, times.end)
    if start.lower() in _MISSING and (end.lower() in _MISSING or times.is_duration):
        return None
    for name, cell in (("start", start), ("duration" if times.is_duration else "end", end)):
        if not is_time(cell):
            raise ValueError(f"the {name} must be a number of seconds, and not {cell!r}")
    start_s, end_s = times.span(cells)
    if not 0 <= start_s < end_s:
        raise ValueError(f"the start ({start_s:g} s) must be from 0 and before the end ({end_s:g} s)")
    return start_s, end_s


def _locate(cell: str, folder: Path) -> Path:
    """A table may come from Windows, and its files from a Mac, which spells accents in two characters."""
    spellings = [cell.replace("\\", "/"), cell, unicodedata.normalize("NFD", cell.replace("\\", "/"))]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]
    return Path(os.path.abspath(next((path for path in paths if os.path.isfile(path)), paths[0])))
