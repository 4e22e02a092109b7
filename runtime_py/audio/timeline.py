"""Keeping a file's own clock, where its sound starts late or has gaps. A decoder would close them up."""

from bisect import bisect_left
from itertools import accumulate, pairwise
from typing import NamedTuple

# Recorders' timestamps jitter by less than this.
SHORTEST_GAP_S = 0.1
# A larger jump is a clock that was set, or a damaged timestamp.
_LONGEST_GAP_S = 600.0
# Containers round times to a millisecond or so.
_ROUNDING_S = 0.015
# Encoders pad and trim, so a stated length is only near the real one.
LENGTH_SLACK_S = 0.3


class Packets(NamedTuple):
    """A number of a track's packets, and the time that their container gives the first."""

    start_s: float
    number: int


class Gap(NamedTuple):
    """A stretch of the file's clock for which it holds no sound."""

    start_s: float
    end_s: float


class Clock:
    """Follows a track's timestamps, and says how much silence each piece of sound needs before it."""

    def __init__(self, origin_s: float) -> None:
        self.gaps: list[Gap] = []
        # The length so far, with the gaps.
        self.elapsed_s = 0.0
        self._origin_s = origin_s
        self._due_s = origin_s
        self._jump: Gap | None = None

    def advance(self, time_s: float | None, length_s: float) -> float:
        """Take the next piece of sound, which may have no timestamp, and give the seconds of silence to put first."""
        step_s = 0.0 if time_s is None else time_s - self._due_s
        if step_s > _LONGEST_GAP_S:
            self._jump = self._jump or Gap(self.elapsed_s, self.elapsed_s + step_s)
        if not -1 < step_s <= _LONGEST_GAP_S:
            self._origin_s += step_s
        lag_s = self._due_s + step_s - self._origin_s - self.elapsed_s
        # A slow drift is let be, but many small losses add up to a gap.
        silence_s = lag_s if step_s > _ROUNDING_S and lag_s > SHORTEST_GAP_S else 0.0
        if silence_s:
            self.gaps.append(Gap(self.elapsed_s, self.elapsed_s + silence_s))
        self.elapsed_s += silence_s + length_s
        self._due_s += step_s + length_s
        return silence_s

    def warnings(self) -> list[str]:
        """What the user should know of the gaps so far."""
        warnings = []
        if self.gaps:
            start_s, end_s = self.gaps[0]
            more = f", and {len(self.gaps) - 1:,} more later" if len(self.gaps) > 1 else ""
            first = f"has a gap from {start_s:.1f} to {end_s:.1f} s" if start_s else f"starts {end_s:.1f} s late"
            gaps = more if start_s else more.replace("more later", "gap(s) later")
            warnings.append(f"The sound {first}{gaps}. Times follow the file's clock, with silence where it has none.")
        if self._jump:
            start_s, end_s = self._jump
            warnings.append(
                f"The file's clock jumps ahead by {end_s - start_s:,.0f} s at {start_s:.1f} s. "
                "That gap was closed, so later times are earlier than the file's."
            )
        return warnings


def clock_origin(earliest_s: float) -> float:
    """Where an MP4 or Matroska file's clock starts, given its earliest timestamp.

    That is at 0, unless the timestamp is only an encoder's delay, or so late that the file is part of a longer stream.
    """
    return 0.0 if 0.5 < earliest_s <= 60 else earliest_s


def usual_packet_s(packets: list[Packets]) -> float:
    """The mean length of a packet, among those with no gap after them."""
    steps = sorted(
        ((after.start_s - one.start_s) / one.number, one.number)
        for one, after in pairwise(packets)
        if one.number and after.start_s >= one.start_s
    )
    if not steps:
        return 0.0
    totals = list(accumulate(number for _, number in steps))
    median_s = steps[bisect_left(totals, totals[-1] / 2)][0]
    usual = [(step_s, number) for step_s, number in steps if (step_s - median_s) * number < SHORTEST_GAP_S]
    return sum(step_s * number for step_s, number in usual) / sum(number for _, number in usual)


def lost_time(held_s: float, stated_s: float) -> str:
    """The warning for sound that is shorter than its file says, when nothing shows where it is missing."""
    return (
        f"The file holds {held_s:.1f} s of sound, where its clock runs for {stated_s:.1f} s. "
        "It has gaps that could not be placed, or is cut short, so times may be early."
    )
