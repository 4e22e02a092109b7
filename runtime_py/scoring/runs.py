"""Stretches of frames: finding them in flags, joining them, and smoothing a track before it is flagged."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import add

# The first frame, and the one after the last.
Span = tuple[int, int]


def runs(flags: Sequence[bool]) -> list[Span]:
    """Each unbroken stretch of true flags."""
    marks = bytes(map(bool, flags)) + b"\0"
    spans = []
    end = 0
    while (start := marks.find(1, end)) >= 0:
        end = marks.find(0, start)
        spans.append((start, end))
    return spans


def flags_of(spans: Iterable[Span], count: int) -> list[bool]:
    """For each of `count` frames, whether it lies in one of the spans."""
    flags = [False] * count
    for start, end in spans:
        flags[start:end] = [True] * (end - start)
    return flags


def joined(spans: Iterable[Span], gap: float) -> list[Span]:
    """Spans in order, with those that are fewer than `gap` frames apart made one."""
    whole: list[Span] = []
    for start, end in spans:
        if whole and start - whole[-1][1] < gap:
            start = whole.pop()[0]
        whole.append((start, end))
    return whole


def frames_in(spans: Iterable[Span]) -> int:
    """How many frames the spans hold."""
    return sum(end - start for start, end in spans)


def window_sums(values: Sequence[float], width: int) -> list[float]:
    """The sum of each `width` values in a row. Nothing is subtracted, so small sums keep their digits."""
    sums: list[float] = []
    for start in range(0, len(values) - width + 1, width):
        tails = [*accumulate(reversed(values[start : start + width]))]
        heads = accumulate(values[start + width : start + 2 * width - 1], initial=0.0)
        sums += map(add, reversed(tails), heads)
    return sums


def moving_mean(values: Sequence[float], reach: int) -> list[float]:
    """Each value's mean with those up to `reach` frames away, as far as there are any."""
    totals = [0.0, *accumulate(values)]
    count = len(values)
    firsts = [0] * min(reach, count) + list(range(count - reach))
    lasts = list(range(reach + 1, count + 1)) + [count] * min(reach, count)
    return [(totals[last] - totals[first]) / (last - first) for first, last in zip(firsts, lasts, strict=True)]
