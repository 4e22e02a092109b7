"""Breaths from a model's "breath" track, which peaks where each one starts."""

from collections.abc import Sequence
from itertools import pairwise

from runtime_py.scoring.judgement import Rhythm
from runtime_py.scoring.runs import Span, frames_in

# A peak counts once the track has risen and fallen by this much around it.
_SWING = 0.15
_SHORTEST_BREATH_S = 0.8
_LONGEST_BREATH_S = 8.0
# A rate is given only when breaths of about the usual length fill this share of the audio.
_REGULAR_WITHIN = 0.3
_LEAST_REGULAR_SHARE = 0.45


def track_rhythm(track: Sequence[float], usable: list[Span], per_second: float) -> Rhythm | None:
    """The rhythm of the track's peaks in the `usable` frames, or None if they are not regular."""
    starts = breath_starts(track, per_second)
    starts_by_stretch = [[frame for frame in starts if start <= frame < end] for start, end in usable]
    rate = breaths_per_minute(starts_by_stretch, frames_in(usable), per_second)
    return Rhythm(starts, rate, _LONGEST_BREATH_S) if rate else None


def smoothed(track: Sequence[float]) -> list[float]:
    """Each frame's mean with those up to two away."""
    padded = [0.0, 0.0, *track, 0.0, 0.0]
    fives = zip(*(padded[first:] for first in range(5)), strict=False)
    means = [(a + b + c + d + e) / 5 for a, b, c, d, e in fives]
    for frame in {*range(len(track))[:2], *range(len(track))[-2:]}:
        near = track[max(frame - 2, 0) : frame + 3]
        means[frame] = sum(near) / len(near)
    return means


def breath_starts(track: Sequence[float], per_second: float) -> list[int]:
    """The frames at which breaths start, in a track of `per_second` frames a second."""
    smooth = smoothed(track)
    starts: list[int] = []
    lowest = 1.0
    peak = None
    for frame, value in enumerate(smooth):
        if peak is None:
            if value < lowest:
                lowest = value
            elif value >= lowest + _SWING:
                peak = frame
        elif value > smooth[peak]:
            peak = frame
        elif value <= smooth[peak] - _SWING:
            if starts and peak - starts[-1] < _SHORTEST_BREATH_S * per_second:
                peak = max(starts.pop(), peak, key=smooth.__getitem__)
            starts.append(peak)
            lowest = value
            peak = None
    return starts


def breaths_per_minute(starts_by_stretch: list[list[int]], frames: int, per_second: float) -> float | None:
    """None unless the breaths are regular enough to trust. No breath is measured across a gap between stretches."""
    lengths = sorted(end - start for starts in starts_by_stretch for start, end in pairwise(starts))
    if len(lengths) < 2:
        return None
    usual = lengths[len(lengths) // 2]
    regular = [length for length in lengths if abs(length - usual) <= _REGULAR_WITHIN * usual]
    if len(regular) < 2 or sum(regular) < _LEAST_REGULAR_SHARE * frames or usual > _LONGEST_BREATH_S * per_second:
        return None
    return 60 * per_second * len(regular) / sum(regular)
