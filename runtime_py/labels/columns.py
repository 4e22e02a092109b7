"""Telling by a header's names which columns hold the times, in what unit, and which hold files and labels."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from runtime_py.labels.times import MILLISECOND, is_time, seconds


def _vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


_START = _vocabulary("start starts begin begins beginning onset from tmin xmin anfang beginn von début inicio início")
_START |= _vocabulary("started starting inizio 开始 开始时间")
_END = _vocabulary("end ends ending stop stops offset to tmax xmax ende bis fin fim fine finish until 结束 结束时间")
_END |= _vocabulary("ended")
_DURATION = _vocabulary("duration dur length len delta dauer durée duración duração durata 时长")
_UNITS_S = {
    **dict.fromkeys(_vocabulary("ms msec msecs millis millisecond milliseconds"), MILLISECOND),
    # Before minutes, since "min:sec" is a clock's time, and so comes to seconds.
    **dict.fromkeys(_vocabulary("s sec secs second seconds"), 1.0),
    **dict.fromkeys(_vocabulary("min mins minute minutes"), 60.0),
}
_FILLERS = _vocabulary("time times t in at point zeit hh mm ss") | _UNITS_S.keys()
# "Begin File" and "End Freq" are no times, and a time in samples or on the wall clock is none that can be used.
_NOT_SECONDS = _vocabulary("file path freq frequency hz khz date datetime clock hour hours sample samples samp frame")
_NOT_SECONDS |= _vocabulary("frames index idx id byte bytes percent pct us ns")
_RUN_TOGETHER = re.compile(r"t?(start|begin|onset|end|stop|offset|duration)(time|point|sample|frame)?(m?s|m?sec)?")
_NUMBERED_TIMES = (("t0", "t1"), ("t1", "t2"), ("time1", "time2"))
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

    def span(self, cells: Sequence[str]) -> tuple[float, float]:
        """A row's start and end in seconds. Raises ValueError."""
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
        start_unit_s = _unit_of(cell_at(cells, self.start))
        end_unit_s = _unit_of(cell_at(cells, self.end))
        if not self.is_duration:
            start_unit_s = start_unit_s or end_unit_s
        return self._replace(
            start_unit_s=start_unit_s or self.start_unit_s, end_unit_s=end_unit_s or start_unit_s or self.end_unit_s
        )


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
    return TimeColumns(start, last, is_duration=end is None, file_offset=file_offset).with_units(names)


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


def words_in(name: str) -> set[str]:
    """The words of "Start time (ms)", "startTimeMs" or "starttime_ms", in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|S\b|MS\b)", " ", unicodedata.normalize("NFKC", name[:100]))
    words = set()
    for word in re.findall(r"[^\W\d_]+", spaced.lower()):
        parts = _RUN_TOGETHER.fullmatch(word)
        words |= set(filter(None, parts.groups())) if parts else {word}
    return words


def _best(columns: list[set[str]], known: frozenset[str], exact: bool, taken: int | None = None) -> int | None:
    """The column whose name has one of the `known` words, and the fewest others."""
    others = {
        index: len(words - known - _FILLERS)
        for index, words in enumerate(columns)
        if index != taken and words & known and not words & _NOT_SECONDS
    }
    best = min(others, key=others.__getitem__, default=None)
    return None if best is None or (exact and others[best]) else best


def _unit_of(name: str) -> float | None:
    words = words_in(name)
    return next((unit_s for unit, unit_s in _UNITS_S.items() if unit in words), None)
