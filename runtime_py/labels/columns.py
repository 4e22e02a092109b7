"""Telling by a header's names which columns hold the times, in what unit, and which hold files and labels."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from runtime_py.labels.times import is_time, seconds
from runtime_py.labels.units import OTHER_UNITS, UNIT_WORDS, has_unknown_unit, unit_of, vocabulary, words_in

_START = vocabulary("start starts begin begins beginning onset from tmin xmin anfang beginn von début inicio início")
_START |= vocabulary("started starting inizio 开始 开始时间")
_END = vocabulary("end ends ending stop stops offset to tmax xmax ende bis fin fim fine finish until 结束 结束时间")
_END |= vocabulary("ended")
_DURATION = vocabulary("duration dur length len delta dauer durée duración duração durata 时长")
_FILLERS = vocabulary("time times t in at point zeit") | UNIT_WORDS
# "Begin File" and "End Freq" are no times, and a time in samples or on the wall clock is none that can be used.
_NOT_SECONDS = vocabulary("file path freq frequency hz khz date datetime clock hour hours sample samples samp frame")
_NOT_SECONDS |= vocabulary("frames index idx id byte bytes percent pct us ns")
_NUMBERED_TIMES = (("t0", "t1"), ("t1", "t2"), ("time1", "time2"))
# A column may give each row's unit. One called only "unit" may as well name a ward.
_TIME_UNIT_NAMES = ("timeformat", "timeunit", "timeunits", "timebase")
_UNIT_NAMES = ("unit", "units", "format")
_COUNTED = vocabulary("sample samples frame frames hour hours us ns")
_GIVE_SECONDS = "save the table with its times in seconds"
# In order of preference, with only their letters.
RECORDING_NAMES = (
    *("path", "filepath", "file", "filename", "audio", "audiofile", "audiopath", "recording", "wav", "beginpath"),
    *("beginfile", "soundfiles", "soundfile", "audiofilepath", "audiofilename", "wavfile", "wavpath", "wavfilename"),
    *("recordingfile", "recordingpath", "recordingfilename", "recordingfilepath", "recordingname", "infile", "fname"),
    *("recordingid", "fileid", "audioid", "audioname", "wavname", "record", "recordname", "clip", "clipname"),
    *("sourcefile", "basename", "filestem", "stem"),
)
LABEL_NAMES = ("label", "class", "diagnosis", "annotation", "type", "text", "event", "sound", "finding")


class TimeColumns(NamedTuple):
    """Where a table's times are, counted from 0, and the seconds in one of each column's units."""

    start: int = 0
    end: int = 1
    start_unit_s: float = 1.0
    end_unit_s: float = 1.0
    # The second column is a length, not an end.
    is_duration: bool = False
    # Raven counts through all the files of a table, and gives the start within one file here.
    file_offset: int | None = None
    # A duration beside the start and the end, by which to check them.
    duration: int | None = None
    duration_unit_s: float = 1.0
    # The column that gives each row's unit, and whether it can hold nothing else.
    unit: int | None = None
    is_surely_unit: bool = False
    # A name whose unit can't be read.
    unknown_unit: str | None = None

    def span(self, cells: Sequence[str]) -> tuple[float, float]:
        """A row's start and end in seconds. Raises ValueError."""
        if self.unknown_unit:
            raise ValueError(f"the unit in {self.unknown_unit[:40]!r} is not one that is known; {_GIVE_SECONDS}")
        if self.unit is not None:
            return self._in_unit(cell_at(cells, self.unit)).span(cells)
        start_s = seconds(cell_at(cells, self.start), self.start_unit_s)
        end_s = seconds(cell_at(cells, self.end), self.end_unit_s)
        if self.is_duration:
            end_s += start_s
        if self.file_offset is None:
            return start_s, end_s
        offset_s = seconds(cell_at(cells, self.file_offset))
        return offset_s, round(offset_s + end_s - start_s, 9)

    def with_units(self, cells: Sequence[str]) -> "TimeColumns":
        """With the units that this row names, if any. A start and an end that name only one share it."""
        start_unit_s = unit_of(cell_at(cells, self.start))
        end_unit_s = unit_of(cell_at(cells, self.end))
        if not self.is_duration:
            start_unit_s = start_unit_s or end_unit_s
        names = (cell_at(cells, self.start), cell_at(cells, self.end))
        return self._replace(
            start_unit_s=start_unit_s or self.start_unit_s,
            end_unit_s=end_unit_s or start_unit_s or self.end_unit_s,
            duration_unit_s=unit_of(cell_at(cells, self.duration)) or start_unit_s or self.duration_unit_s,
            unknown_unit=next(filter(has_unknown_unit, names), self.unknown_unit),
        )

    def with_row_of_units(self, cells: Sequence[str]) -> "TimeColumns":
        """As `with_units`, for a row beneath the header, where a word under both times is taken for a unit."""
        is_same = cell_at(cells, self.start) == cell_at(cells, self.end)
        return self.with_units([f"({cell})" for cell in cells] if is_same else cells)

    def possible_unit(self, names: Sequence[str]) -> str | None:
        """The word that ends both names, as in `start_xx` and `end_xx`, if it is not known and they give no unit."""
        both = [cell_at(names, self.start), cell_at(names, self.end)]
        shared = (words_in(both[0]) & words_in(both[1])) - _FILLERS - _START - _END
        last = [word for word in shared if all(letters(name).endswith(word) for name in both)]
        return None if any(map(unit_of, both)) else max(last, key=len, default=None)

    def _in_unit(self, cell: str) -> "TimeColumns":
        words = words_in(cell)
        is_unknown = self.is_surely_unit and (is_time(cell) or has_unknown_unit(f"({cell})"))
        if is_unknown or (words and words <= OTHER_UNITS | _COUNTED):
            raise ValueError(f"the times are counted as {cell[:40]!r}, which is not read; {_GIVE_SECONDS}")
        unit_s = unit_of(cell) if words <= UNIT_WORDS else None
        return self._replace(unit=None, start_unit_s=unit_s or self.start_unit_s, end_unit_s=unit_s or self.end_unit_s)


def time_columns(names: Sequence[str], exact: bool = False) -> TimeColumns | None:
    """The columns that a header names as start and end, or as start and duration.

    With `exact`, a name may hold nothing more than "time" and a unit: "Start (s)", but not "start of treatment".
    """
    if any(map(is_time, names)):
        return None
    words = [words_in(name) for name in names]
    start = _best(words, _START, exact)
    end = _best(words, _END, exact, taken=start)
    duration = _best(words, _DURATION, exact, taken=start)
    plain = [letters(name) for name in names]
    if start is None and end is not None and duration is not None and "offset" in words[end]:
        start = end
        end = None
    for first, second in _NUMBERED_TIMES:
        if start is None and first in plain and second in plain:
            start = plain.index(first)
            end = plain.index(second)
    last = duration if end is None else end
    if start is None or last is None:
        return None
    file_offset = plain.index("fileoffsets") if "fileoffsets" in plain else None
    sure_unit = column_named(names, _TIME_UNIT_NAMES)
    # Where the times' own names give their unit, such a column is about something else.
    other_unit = None if unit_of(names[start]) or unit_of(names[last]) else column_named(names, _UNIT_NAMES)
    return TimeColumns(
        start,
        last,
        is_duration=end is None,
        file_offset=file_offset,
        duration=None if end is None else _best(words, _DURATION, exact=True, taken=start),
        unit=other_unit if sure_unit is None else sure_unit,
        is_surely_unit=sure_unit is not None,
    ).with_units(names)


def column_named(names: Sequence[str], known: Sequence[str]) -> int | None:
    """The column with the first of the `known` names that the header has, whatever its case and punctuation."""
    plain = [letters(name) for name in names]
    return next((plain.index(name) for name in known if name in plain), None)


def cell_at(cells: Sequence[str], column: int | None) -> str:
    """A row's cell, which is empty if the row is short or there is no such column."""
    return cells[column] if column is not None and column < len(cells) else ""


def letters(name: str) -> str:
    """A name's letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name[:100])).lower()


def _best(columns: list[set[str]], known: frozenset[str], exact: bool, taken: int | None = None) -> int | None:
    """The column whose name has one of the `known` words, and the fewest others."""
    others = {
        index: len(words - known - _FILLERS)
        for index, words in enumerate(columns)
        if index != taken and words & known and not words & _NOT_SECONDS
    }
    best = min(others, key=others.__getitem__, default=None)
    return None if best is None or (exact and others[best]) else best
