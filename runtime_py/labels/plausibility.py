"""Whether the times that were read could be a recording's labels, whatever tool wrote them.

Each check raises IntervalsError where the reading can't be right, and gives a warning where it may not be.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from runtime_py.errors import IntervalsError
from runtime_py.labels.columns import TimeColumns, cell_at
from runtime_py.labels.intervals import Interval
from runtime_py.labels.tables import Row
from runtime_py.labels.times import number, seconds

# A single crackle lasts about this long, and a wheeze at least this long.
_CRACKLE_S = 0.02
_WHEEZE_S = 0.1
_LONGEST_BREATH_S = 30
_MINUTES_S = 200
_ROUNDING_S = 0.021
_WHOLE_CLOCK = re.compile(r"\d+:\d\d:\d\d")


def check_lengths(intervals: Sequence[Interval]) -> Iterator[str]:
    """Times that are read in too small a unit give stretches too short to hold a breath sound.

    Milliseconds and samples that are read as seconds give whole numbers, and very long stretches.
    """
    by_length = sorted(intervals, key=_length_s)
    if not by_length:
        return
    if _length_s(by_length[-1]) < _CRACKLE_S and max(one.end_s for one in intervals) < 1:
        raise IntervalsError(
            f"{_as_read(intervals[0])}, and no interval there is long enough to hold a breath sound. "
            "Check the unit of the times."
        )
    if _length_s(by_length[0]) < _CRACKLE_S or _length_s(by_length[len(by_length) // 2]) < _WHEEZE_S - 1e-9:
        yield f"{_as_read(by_length[0])}, which is too short to hold a breath sound. Check the times and their unit."
    elif _length_s(by_length[0]) >= _MINUTES_S and all(one.start_s % 1 == one.end_s % 1 == 0 for one in intervals):
        yield f"{_as_read(by_length[0])}. If its times are in milliseconds, name the columns `start_ms` and `end_ms`."


def check_durations(rows: Sequence[Row], intervals: Sequence[Interval], columns: TimeColumns) -> Iterator[str]:
    """A table that has a start, an end and a duration says each length twice."""
    if columns.duration is None:
        return
    for row, interval in zip(rows, intervals, strict=True):
        cell = cell_at(row.cells, columns.duration)
        try:
            stated_s = seconds(cell, columns.duration_unit_s)
        except ValueError:
            continue
        decimals = len(re.split("[.,]", f"{cell}.")[1])
        if abs(stated_s - _length_s(interval)) > max(_ROUNDING_S, 0.5 * 10.0**-decimals * columns.duration_unit_s):
            yield f"{_as_read(interval)}, by its start and end, though its duration is given as {stated_s:g} s."
            return


def check_clock(rows: Sequence[Row], intervals: Sequence[Interval], start: int) -> Iterator[str]:
    """00:01:37 may be minutes, seconds and frames, which makes each breath last for minutes."""
    is_clock = all(_WHOLE_CLOCK.fullmatch(cell_at(row.cells, start)) for row in rows)
    if rows and is_clock and max(map(_length_s, intervals)) > _LONGEST_BREATH_S:
        yield f"{_as_read(intervals[0])}, taking its times for hours, minutes and seconds, and not for frames."


def check_unnamed_columns(cells: Sequence[list[str]], intervals: Sequence[Interval], name: str) -> Iterator[str]:
    """With no header, the second number may be a duration, or a value with the duration after it.

    `cells` are each row's, from its start on.
    """
    thirds = [number(cell_at(row, 2)) for row in cells]
    lengths = [third for third in thirds if third and third > 0]
    is_repeated = all(
        abs((third or 0) - _length_s(one)) < _ROUNDING_S for third, one in zip(thirds, intervals, strict=True)
    )
    if is_repeated:
        return
    all_overlap = len({one.start_s for one in intervals}) > 1 and (
        max(one.start_s for one in intervals) < min(one.end_s for one in intervals)
    )
    could_be_lengths = len(lengths) == len(cells) and not all(row[2].isdecimal() for row in cells)
    if could_be_lengths:
        is_whole = all(row[1].isdecimal() for row in cells) and not any(row[0].isdecimal() for row in cells)
        overlaps = sum(one.end_s > following.start_s + _WHEEZE_S for one, following in pairwise(intervals))
        if all_overlap or (is_whole and (max(lengths) > 1 or 2 * overlaps >= len(cells))):
            raise IntervalsError(
                f"{name} has no header, and its columns seem to be a start, a value and a duration, as Sonic "
                "Visualiser writes them. Put a header above them, such as `start,value,duration`."
            )
    is_unlabelled = all(third is not None or len(row) == 2 for third, row in zip(thirds, cells, strict=True))
    if could_be_lengths or (all_overlap and is_unlabelled):
        yield (
            f"{_as_read(intervals[0])}, taking the first two numbers for a start and an end. "
            "If a column holds durations, name it `duration` in a header."
        )


def _length_s(interval: Interval) -> float:
    return interval.end_s - interval.start_s


def _as_read(interval: Interval) -> str:
    return f"{interval.where} was read as {interval.start_s:g} to {interval.end_s:g} s"
