"""The stretches of a recording that a user wants scored."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from runtime_py.errors import IntervalsError

# Annotations are rounded, and codecs trim a little, so an end may lie this far past the recording's.
_END_SLACK_S = 0.1


class Interval(NamedTuple):
    """A stretch to score, in seconds from the recording's start."""

    start_s: float
    end_s: float
    # For messages, such as "Line 3 of cycles.txt".
    where: str


def checked_interval(start_s: float, end_s: float, where: str) -> Interval:
    """An interval, or an IntervalsError that begins with `where` if the times make no sense."""
    if not (math.isfinite(start_s) and math.isfinite(end_s)):
        raise IntervalsError(f"{where}: the start and the end must be numbers of seconds.")
    if end_s < start_s:
        raise IntervalsError(f"{where} is reversed: it starts at {start_s:g} s and ends at {end_s:g} s.")
    if end_s == start_s:
        raise IntervalsError(f"{where} has no length: it starts and ends at {start_s:g} s.")
    if start_s < 0:
        raise IntervalsError(f"{where} is outside the recording: it starts at {start_s:g} s, before the beginning.")
    return Interval(start_s, end_s, where)


def as_intervals(pairs: Iterable[Any]) -> list[Interval]:
    """A caller's pairs of seconds, checked. Raises IntervalsError."""
    if not isinstance(pairs, Iterable):
        raise IntervalsError(f"Give the intervals as pairs of seconds, such as [(0.8, 3.2)], and not {pairs!r}.")
    intervals = []
    for number, pair in enumerate(pairs, 1):
        if not isinstance(pair, Interval):
            try:
                # Text would be taken apart: "12" is not 1 to 2 s.
                start_s, end_s = map(float, () if isinstance(pair, str | bytes) else pair)
            except (TypeError, ValueError):
                raise IntervalsError(
                    f"Interval {number} must be a start and an end in seconds, not {pair!r}."
                ) from None
            pair = checked_interval(start_s, end_s, f"Interval {number}")
        intervals.append(pair)
    return intervals


def check_within(intervals: list[Interval], duration_s: float) -> None:
    """Raise an IntervalsError for the first interval that lies outside a recording of this length."""
    for start_s, end_s, where in intervals:
        if start_s >= duration_s or end_s > duration_s + _END_SLACK_S:
            hint = " Times must be in seconds." if end_s > 50 * duration_s else ""
            raise IntervalsError(
                f"{where} ({start_s:g} to {end_s:g} s) is outside the recording, which lasts {duration_s:.2f} s.{hint}"
            )
