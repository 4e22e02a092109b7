"""Labels from a table: Audacity's, Raven's, ICBHI's, HF_Lung's, or one that a spreadsheet saved."""

import re
from collections.abc import Collection
from itertools import pairwise

from runtime_py.audio.pcm import MAX_CHANNELS
from runtime_py.audio.suffixes import AUDIO_SUFFIXES
from runtime_py.errors import IntervalsError
from runtime_py.labels.columns import (
    LABEL_NAMES,
    RECORDING_NAMES,
    TimeColumns,
    cell_at,
    column_named,
    letters,
    time_columns,
)
from runtime_py.labels.intervals import Interval, checked_interval
from runtime_py.labels.label import Label, LabelFile, sound_name
from runtime_py.labels.plausibility import check_clock, check_durations, check_unnamed_columns
from runtime_py.labels.tables import SPACES, Row, Table, read_table
from runtime_py.labels.times import is_time, number
from runtime_py.labels.units import words_in

_MISSING = ("nan", "na", "n/a", "null", "none", "?", "-")
_NOT_TIMES = {"id", "index", "idx", "row", "no", "nr", "number", "selection", "channel", "annotator", "hz", "freq"}
_NOT_TIMES |= {"sample", "samples", "frame", "frames"}
_NAME_THE_COLUMNS = "Name the columns of times `start` and `end` in a header, and give them in seconds."
# Recordings' names under no known header are looked for in this many columns.
_SEARCHED_COLUMNS = 200
# I and E are the phases of a breath, and D is a discontinuous sound.
_HF_LUNG = {"i": "normal", "e": "normal", "d": "crackle", "wheeze": "wheeze", "stridor": "wheeze", "rhonchi": "wheeze"}
_SOUNDS = {*_HF_LUNG, *_HF_LUNG.values(), "crackles", "both", ""}


def read_label_table(text: str, name: str, stems: Collection[str] = ()) -> LabelFile:
    """A label for each row. Raises IntervalsError, with the line, or TextError, for what can't be read for certain.

    `stems` are the names of the recordings at hand, without suffixes. A column that holds one names recordings.
    """
    table = read_table(text, _rank_header)
    if table.header and _header_fits(table):
        return _read_named_columns(table.header, table.rows, name, stems)
    if table.header:
        table = read_table(text)
    _refuse_commented_header(table.rows, name)
    return _read_bare_rows([row for row in table.rows if not row.is_comment], name, has_points="." in text)


def _rank_header(names: list[str]) -> int:
    if time_columns(names, exact=True):
        return 2
    return 1 if time_columns(names) else 0


def _header_fits(table: Table) -> bool:
    """A sentence can hold the words "from" and "to", but it does not stand over columns of times."""
    assert table.header
    if not all(row.is_comment or _is_title(_unindented(row.cells)) for row in table.above):
        return False
    if table.header.delimiter != SPACES and not table.header.is_comment:
        return True
    first = next((row for row in table.rows if not row.is_comment and any(map(is_time, row.cells))), None)
    if first is None:
        return True
    names = _names_over(table.header, first)
    columns = time_columns(names)
    if columns is None or {columns.start, columns.end} == {0, 1}:
        return columns is not None
    is_prose = bool({"from", "to", "of"} & set(map(letters, names))) and "start" in map(letters, names)
    return columns.is_duration or (not is_prose and (not table.header.is_comment or len(names) <= len(first.cells)))


def _names_over(header: Row, row: Row) -> list[str]:
    """A "#" before a tab may be a comment's mark, or the name of a column of row numbers."""
    is_mark = header.is_comment and not header.cells[0] and len(header.cells) > len(row.cells)
    return header.cells[1:] if is_mark else header.cells


def _read_named_columns(header: Row, rows: list[Row], name: str, stems: Collection[str]) -> LabelFile:
    # Joined files repeat their header.
    rows = [row for row in rows if not row.is_comment and not _repeats(header, row)]
    if not rows:
        return LabelFile(name, [])
    names = _names_over(header, rows[0])
    columns = time_columns(names)
    assert columns
    first = 0
    while first < len(rows) and len(rows[first].cells) > columns.start and not _has_digits(rows[first]):
        columns = columns.with_row_of_units(rows[first].cells)
        first += 1
    rows = rows[first:]
    searched = range(min(len(names), _SEARCHED_COLUMNS))
    recording_at = column_named(names, RECORDING_NAMES)
    if recording_at is None or not _holds_audio_names(rows, recording_at):
        recording_at = next((at for at in searched if _holds_audio_names(rows, at)), recording_at)
    text_at = column_named(names, LABEL_NAMES)
    if recording_at is None:
        others = (at for at in searched if at != text_at)
        recording_at = next((at for at in others if _holds_stems(rows, at, stems)), None)
    selection_at = column_named(names, ["selection"])
    channel_at = column_named(names, ["channel"])
    is_ravens = column_named(names, ["selection", "view", "begintimes"]) is not None
    intervals = [_interval(row, columns, name) for row in rows]
    warnings = [*check_durations(rows, intervals, columns), *check_clock(rows, intervals, columns.start)]
    if word := columns.possible_unit(names):
        warnings.append(f"The times in {name} were read as seconds, taking {word!r} in their names for no unit.")
    if not is_ravens and any(cell_at(row.cells, channel_at) not in ("", "0", "1") for row in rows):
        warnings.append(f"The channels in {name} were not followed, since tools count them differently. Use --channel.")
    labels: dict[object, Label] = {}
    for row, interval in zip(rows, intervals, strict=True):
        recording = cell_at(row.cells, recording_at)
        is_last_of_spaced = row.delimiter == SPACES and text_at == len(names) - 1
        text = " ".join(row.cells[text_at:]) if is_last_of_spaced else cell_at(row.cells, text_at)
        # Raven lists a selection once for each view and channel.
        key = row.line if selection_at is None else (cell_at(row.cells, selection_at), recording, interval[:2])
        label = labels.setdefault(key, Label(interval, text, recording))
        if is_ravens and len(label.channels) <= MAX_CHANNELS:
            channels = _channels(cell_at(row.cells, channel_at), interval.where)
            labels[key] = label._replace(channels=label.channels | channels)
    found = list(labels.values())
    if columns.file_offset is None and letters(cell_at(names, recording_at)).startswith("begin"):
        _refuse_running_times(found, name)
    return LabelFile(name, found, warnings=tuple(warnings))


def _has_digits(row: Row) -> bool:
    return bool(re.search(r"\d", "".join(row.cells)))


def _channels(cell: str, where: str) -> frozenset[int]:
    if cell and not re.fullmatch(r"[1-9][0-9]{0,3}([.,]0+)?", cell):
        raise IntervalsError(f"{where}: {cell[:40]!r} is not a channel, which Raven counts from 1.")
    return frozenset([int(number(cell) or 1)] if cell else [])


def _repeats(header: Row, row: Row) -> bool:
    return not any(map(is_time, row.cells)) and letters("".join(row.cells)) == letters("".join(header.cells))


def _holds_audio_names(rows: list[Row], column: int) -> bool:
    names = [cell for row in rows[:1000] if (cell := cell_at(row.cells, column))]
    return bool(names) and all(name.lower().endswith(AUDIO_SUFFIXES) for name in names)


def _holds_stems(rows: list[Row], column: int, stems: Collection[str]) -> bool:
    """A number or a sound's name may equal a recording's name by chance."""
    cells = {row.cells[column].casefold() for row in rows if column < len(row.cells)}
    return any(cell in stems and not is_time(cell) and cell not in _SOUNDS for cell in cells)


def _refuse_running_times(labels: list[Label], name: str) -> None:
    """If no file's selections lie among another's, the times may run on from one file to the next."""
    in_order = sorted(labels, key=lambda label: label.interval.start_s)
    changes = sum(one.recording != following.recording for one, following in pairwise(in_order))
    overlap = any(a.recording != b.recording and a.interval.end_s > b.interval.start_s for a, b in pairwise(in_order))
    if changes and changes == len({label.recording for label in labels}) - 1 and not overlap:
        raise IntervalsError(
            f"{name} covers several recordings, and Raven counts its times through them all. "
            "Add the measurement `File Offset (s)` in Raven, and save the table again."
        )


def _read_bare_rows(rows: list[Row], name: str, has_points: bool) -> LabelFile:
    """With no header, a row is a start, an end and a label, or else a label or a file and then the times."""
    # A table need not begin in a sheet's first column.
    indents = [len(row.cells) - len(_unindented(row.cells)) for row in rows if any(map(is_time, row.cells))]
    indent = min(indents, default=0)
    rows = [row._replace(cells=row.cells[indent:]) for row in rows] if indent else rows
    has_name_first = bool(rows) and bool(_names_before_times(rows[-1])) and not any(map(_begins_with_time, rows))
    titles = 0
    while titles < len(rows) and _is_title(rows[titles].cells):
        if has_name_first and _names_before_times(rows[titles]):
            break
        titles += 1
    if titles == len(rows):
        return LabelFile(name, [])
    if titles:
        _refuse_unknown_header(rows[titles - 1], rows[titles], name)
    rows = rows[titles:]
    if has_name_first:
        return _read_name_first(rows, name)
    if not has_points:
        _refuse_ambiguous_commas(rows, name)
    intervals = [_interval(row, TimeColumns(), name) for row in rows]
    if _begin_with_ids(rows, intervals):
        raise IntervalsError(f"{name} seems to begin with row numbers or ids. {_NAME_THE_COLUMNS}")
    if all(len(row.cells) == 4 and set(row.cells[2:]) <= {"0", "1"} for row in rows):
        sounds = [_icbhi_sound(*row.cells[2:]) for row in rows]
        return LabelFile(name, [Label(one, sound, sound=sound) for one, sound in zip(intervals, sounds, strict=True)])
    warnings = (*check_unnamed_columns([row.cells for row in rows], intervals, name), *check_clock(rows, intervals, 0))
    searched = range(2, min(len(rows[0].cells), _SEARCHED_COLUMNS))
    recording_at = next((at for at in searched if _holds_audio_names(rows, at)), None)
    labels = [
        Label(interval, _text_after_times(row), cell_at(row.cells, recording_at))
        for interval, row in zip(intervals, rows, strict=True)
    ]
    return LabelFile(name, labels, warnings=warnings)


def _read_name_first(rows: list[Row], name: str) -> LabelFile:
    labels = []
    for row in rows:
        count = _names_before_times(row) or 1
        interval = _interval(row, TimeColumns(count, count + 1), name)
        words = [" ".join(row.cells[:count])] if row.delimiter == SPACES else row.cells[:count]
        recording = next((word for word in words if word.lower().endswith(AUDIO_SUFFIXES)), "")
        text = next((word for word in words if word != recording), cell_at(row.cells, count + 2))
        labels.append(Label(interval, text, recording))
    if any(_has_later_times(row.cells[_names_before_times(row) :]) for row in rows):
        raise IntervalsError(f"{name} has several columns that could be times. {_NAME_THE_COLUMNS}")
    if all(label.text.lower() in _HF_LUNG for label in labels):
        labels = [label._replace(sound=_HF_LUNG[label.text.lower()]) for label in labels]
    timed = [row._replace(cells=row.cells[_names_before_times(row) or 1 :]) for row in rows]
    intervals = [label.interval for label in labels]
    warnings = [*check_clock(timed, intervals, 0)]
    # Several recordings' intervals may well overlap, and so may a breath and its sounds.
    if all(len(row.cells) > 2 for row in timed) and len({label.recording for label in labels}) == 1:
        warnings += check_unnamed_columns([row.cells for row in timed], intervals, name)
    return LabelFile(name, labels, warnings=tuple(warnings))


def _names_before_times(row: Row) -> int:
    """How many cells of text stand before a start and an end; 0 if the row is not of that form."""
    count = next((index for index, cell in enumerate(row.cells) if is_time(cell)), 0)
    if not count or not is_time(cell_at(row.cells, count + 1)):
        return 0
    first = row.cells[0]
    if first.lower().endswith(AUDIO_SUFFIXES):
        return count
    is_slip = not first or first.lower() in _MISSING or first[0] == "#" or re.fullmatch(r"\w?[.,]\d+|\d+[.,]\w", first)
    return 0 if is_slip else count


def _begins_with_time(row: Row) -> bool:
    return is_time(cell_at(row.cells, 0))


def _unindented(cells: list[str]) -> list[str]:
    return cells[next((index for index, cell in enumerate(cells) if cell), 0) :]


def _is_title(cells: list[str]) -> bool:
    """Such as "Patient 101". An interval with a slip in it, such as "O.5 1.5", must not pass for one."""
    first = cell_at(cells, 0)
    second = cell_at(cells, 1)
    if is_time(first) or first.lower() in _MISSING or first.startswith("#"):
        return False
    return not (is_time(second) and re.search(r"[\d.,:]", first.rstrip(":") + second.strip("0123456789")))


def _refuse_unknown_header(title: Row, first: Row, name: str) -> None:
    """A line that names every column is a header. If it names no times, the first two columns may be anything."""
    named = max((index + 1 for index, cell in enumerate(title.cells) if cell), default=0)
    filled = max(index + 1 for index, cell in enumerate(first.cells) if cell)
    if title.delimiter != first.delimiter or any(map(is_time, title.cells)) or cell_at(title.cells, 0).endswith(":"):
        return
    names_other_things = bool(_NOT_TIMES & words_in(" ".join(title.cells[:2])))
    if first.delimiter == SPACES:
        is_header = named == filled and (names_other_things or all(map(str.isdecimal, first.cells[:2])))
    else:
        is_header = named >= filled or (named > 1 and names_other_things)
    if is_header:
        names = ", ".join(title.cells[:6])[:100]
        raise IntervalsError(
            f"Line {title.line} of {name} is a header that names no start and end ({names}). {_NAME_THE_COLUMNS}"
        )


def _refuse_commented_header(rows: list[Row], name: str) -> None:
    """A comment such as "# id annotator", over whole numbers, is a header that names no times."""
    first = next((index for index, row in enumerate(rows) if not row.is_comment), 0)
    if not first or not all(cell.isdecimal() for row in rows if not row.is_comment for cell in row.cells[:2]):
        return
    comment = rows[first - 1]
    names = [cell for cell in (comment.cells[0].lstrip("#%/ "), *comment.cells[1:]) if cell]
    if _NOT_TIMES & words_in(" ".join(names[:2])):
        _refuse_unknown_header(comment._replace(cells=names), rows[first], name)


def _refuse_ambiguous_commas(rows: list[Row], name: str) -> None:
    """The line 0,5,2,5 may be 0.5 and 2.5. ICBHI's third and fourth columns are 0 or 1."""
    for row in rows:
        could_be_decimals = row.delimiter == "," and len(row.cells) > 3 and all(map(str.isdecimal, row.cells[:4]))
        if could_be_decimals and not (len(row.cells) == 4 and set(row.cells[2:]) <= {"0", "1"}):
            raise IntervalsError(
                f"Line {row.line} of {name}: commas seem to mark both columns and decimals. Write times as 1.5."
            )


def _begin_with_ids(rows: list[Row], intervals: list[Interval]) -> bool:
    """Whether whole numbers stand first, and later columns would make better times."""
    firsts = [row.cells[0] for row in rows]
    if not all(map(str.isdecimal, firsts)):
        return False
    if all(_has_later_times(row.cells) for row in rows):
        return True
    counts = any(firsts == [str(first + index) for index in range(len(rows))] for first in (0, 1))
    rise = all(one.end_s < (number(cell_at(row.cells, 2)) or 0) for one, row in zip(intervals, rows, strict=True))
    return counts and rise and any(one.end_s > following.start_s for one, following in pairwise(intervals))


def _has_later_times(cells: list[str]) -> bool:
    """Whether a whole number is followed by a rising pair with decimals, which is too large to be scores."""
    if not cell_at(cells, 0).isdecimal():
        return False
    for first, second in pairwise(cells[1:8]):
        start = number(first)
        end = number(second)
        if start is not None and end is not None and start < end and end > 1 and not (first + second).isdecimal():
            return True
    return False


def _icbhi_sound(crackle: str, wheeze: str) -> str:
    return sound_name([sound for sound, flag in (("crackle", crackle), ("wheeze", wheeze)) if flag == "1"])


def _text_after_times(row: Row) -> str:
    return " ".join(row.cells[2:]) if row.delimiter == SPACES else cell_at(row.cells, 2)


def _interval(row: Row, columns: TimeColumns, name: str) -> Interval:
    where = f"Line {row.line} of {name}"
    if len(row.cells) <= max(columns.start, columns.end):
        raise IntervalsError(f"{where} needs a start and an end, in seconds.")
    try:
        start_s, end_s = columns.span(row.cells)
    except ValueError as error:
        raise IntervalsError(f"{where}: {error}.") from None
    return checked_interval(start_s, end_s, where)
