"""Breath cycles from a recording's energy, after Engin et al. 2026: smooth it, then match its repeats by DTW.

The paper compares patterns in pairs. Here the curve is warped onto one looping pattern, the average breath of that
stretch of recording, which places every boundary in one pass and keeps the work linear in the length.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from math import ceil, inf, isfinite, log, log10, sqrt
from operator import mul

Breath = tuple[float, float]

# The values below were chosen on the training side of ICBHI's official split.
_POINTS_PER_SECOND = 20
_SMOOTHING_S = 0.45
# The rhythm is found anew in each block of about this many of the longest breaths.
_BLOCK_BREATHS = 5
# With fewer, the two phases of one breath could pass for two breaths.
_FEWEST_BREATHS = 2.5
# Steady noise swings by 0.3 dB.
_LEAST_SWING_DB = 0.6
# Below this autocorrelation a period may be half a breath or two, so one near the usual length is favoured.
_CLEAR_RHYTHM = 0.6
_USUAL_SHARE_OF_LONGEST = 0.4
_UNUSUAL_COST = 0.4
# The sum of two correlations, of each breath with the next before and after warping, that counts as a rhythm.
_LEAST_RHYTHM = 0.9
# A stretch that follows the pattern less than this is a pause or a disturbance.
_LEAST_MATCH = 0.4
_WARP_COST = 1.5
# How the level runs from the start of an inspiration to the next, fitted to ICBHI's cycles.
_TYPICAL_BREATH = (0, 20, 35, 35, 13, 2, -3, -3, -5, -3, 3, 8, 5, -2, -7, -10, -11, -14, -29, -34)
_STEPS = len(_TYPICAL_BREATH)


def find_breaths(
    envelope: Sequence[float], frames_per_second: float, shortest_s: float = 1.25, longest_s: float = 5.5
) -> list[Breath]:
    """Each whole breath's start and end in seconds, in order; none where there is no rhythm within the limits.

    `envelope` is the mean power between 80 and 1000 Hz in consecutive frames, at any gain.
    """
    if not 0 < shortest_s < longest_s < inf:
        raise ValueError(f"the shortest breath ({shortest_s} s) must be above 0 and below the longest ({longest_s} s)")
    if not 0 < frames_per_second < inf:
        raise ValueError(f"the envelope needs a positive number of frames a second, not {frames_per_second}")
    pooled = max(1, round(frames_per_second / _POINTS_PER_SECOND))
    rate = frames_per_second / pooled
    levels = _levels(envelope, pooled, reach=int(min(_SMOOTHING_S, shortest_s / 2) * rate / 2))
    shortest = shortest_s * rate
    longest = min(longest_s * rate, 1e9)

    breaths: list[Breath] = []
    blocks = max(1, round(len(levels) / (_BLOCK_BREATHS * max(longest, 2))))
    for low, high in pairwise(len(levels) * block // blocks for block in range(blocks + 1)):
        first = max(0, low - ceil(longest))
        for start, end in _cycles(levels[first : high + ceil(longest)], shortest, longest):
            start = first + start
            end = first + end
            if start >= high:
                break
            # Blocks overlap, and two of them seldom put a boundary on the very same point.
            taken = breaths[-1][1] if breaths else 0.0
            if taken - start < (end - start) / 3 and shortest <= end - max(start, taken) <= longest:
                breaths.append((max(start, taken), end))
    return [(start / rate, end / rate) for start, end in breaths]


def breaths_per_minute(breaths: Sequence[Breath]) -> float | None:
    """From the median breath, which a pause or one missed boundary does not move."""
    lengths = sorted(end - start for start, end in breaths)
    return 120 / (lengths[len(lengths) // 2] + lengths[(len(lengths) - 1) // 2]) if lengths else None


def _levels(envelope: Sequence[float], pooled: int, reach: int) -> list[float]:
    """Decibels through a running lower quartile, which takes out heart sounds, crackles and knocks."""
    powers = [sum(envelope[at : at + pooled]) for at in range(0, len(envelope) - pooled + 1, pooled)]
    heard = [power for power in powers if power > 0 and isfinite(power)]
    if not heard:
        return []
    floor = _quantile(heard, 0.02)
    levels = [10 * log10(max(power, floor) if isfinite(power) else floor) for power in powers]
    return [_quantile(levels[max(0, at - reach) : at + reach + 1], 0.25) for at in range(len(levels))]


def _cycles(levels: list[float], shortest: float, longest: float) -> list[Breath]:
    """The cycles of one block. Here and below, times are counted in points."""
    found = _period(levels, shortest, longest)
    if found is None:
        return []
    period, regularity = found
    stride = period / _STEPS
    levels = _resampled(levels, stride)
    curve = _normalised(levels, _STEPS // 2, _STEPS)
    pattern = _most_repeated(curve)
    for _ in range(2):
        path = _warp(curve, pattern)
        pattern = _average(curve, path, pattern)
    if regularity + _warped_likeness(curve, path) < _LEAST_RHYTHM:
        return []
    onset = max(range(_STEPS), key=lambda step: _dot(pattern[step:] + pattern[:step], _TYPICAL_BREATH))
    laps = [(place - onset) // _STEPS for place in path]
    edges = [at for at in range(1, len(laps)) if laps[at] > laps[at - 1]]
    expected = [pattern[place % _STEPS] for place in path]

    def is_breath(start: int, end: int) -> bool:
        # Its ends are left out, since they border on the breaths to either side.
        inside = levels[start + 1 : end - 2]
        wanted = expected[start:end]
        swings = _swings(_centred(inside, len(inside)))
        return swings and _dot(curve[start:end], wanted) > _LEAST_MATCH * _dot(wanted, wanted)

    return [(start * stride, end * stride) for start, end in pairwise(edges) if is_breath(start, end)]


def _period(levels: list[float], shortest: float, longest: float) -> tuple[int, float] | None:
    """The lag at which the curve repeats, and its autocorrelation there."""
    reach = ceil(longest / 2)
    if not _swings(_centred(levels, reach)):
        return None
    curve = _normalised(levels, reach, reach)
    energy = _dot(curve, curve)
    last = min(round(longest), int(len(curve) / _FEWEST_BREATHS))
    alike = [_dot(curve, curve[lag:]) / energy for lag in range(last + last // 8 + 2)]
    peaks = [lag for lag in range(2, last + 1) if alike[lag] == max(alike[lag - 1 - lag // 10 : lag + 2 + lag // 10])]
    lag = max(peaks, key=alike.__getitem__, default=0)
    if lag and alike[lag] < _CLEAR_RHYTHM:
        usual = _USUAL_SHARE_OF_LONGEST * longest
        allowed = (peak for peak in peaks if peak >= shortest)
        lag = max(allowed, key=lambda peak: alike[peak] - _UNUSUAL_COST * log(peak / usual) ** 2, default=0)
    # A clear rhythm that is too quick is a heart or a small child: its multiples are not breaths.
    return (lag, alike[lag]) if lag >= shortest else None


def _resampled(levels: list[float], stride: float) -> list[float]:
    """The mean over each `stride` points, which need not be a whole number."""
    totals = [0.0, *accumulate(levels)]
    padded = [*levels, 0.0]
    places = [at * stride for at in range(int(len(levels) / stride) + 1)]
    areas = [totals[int(place)] + place % 1 * padded[int(place)] for place in places]
    return [(after - before) / stride for before, after in pairwise(areas)]


def _centred(curve: list[float], reach: int) -> list[float]:
    return [value - mean for value, mean in zip(curve, _running_mean(curve, reach), strict=True)]


def _swings(centred: list[float]) -> bool:
    return _dot(centred, centred) > _LEAST_SWING_DB**2 * len(centred)


def _normalised(curve: list[float], mean_reach: int, swing_reach: int) -> list[float]:
    """Zero mean and unit swing around each point, so that shallow and deep breaths match."""
    centred = _centred(curve, mean_reach)
    spread = _running_mean([value * value for value in centred], swing_reach)
    return [value / sqrt(power + _LEAST_SWING_DB**2) for value, power in zip(centred, spread, strict=True)]


def _most_repeated(curve: list[float]) -> list[float]:
    """The breath-long stretch that is most like the one after it."""
    totals = [0.0, *accumulate(map(mul, curve, curve[_STEPS:]))]
    start = max(range(len(totals) - _STEPS), key=lambda at: totals[at + _STEPS] - totals[at], default=0)
    return curve[start : start + _STEPS]


def _warp(curve: list[float], pattern: list[float]) -> list[int]:
    """DTW onto the pattern repeated without end: for each point, how many steps along it lies."""
    costs = [0.0] * _STEPS
    history = []
    for value in curve:
        history.append(costs)
        arrivals = zip(pattern, costs, costs[-1:] + costs[:-1], costs[-2:] + costs[:-2], strict=True)
        costs = [
            (value - level) * (value - level) + min(step, stay + _WARP_COST, skip + _WARP_COST)
            for level, stay, step, skip in arrivals
        ]
    path = [costs.index(min(costs))]
    for costs in history[:0:-1]:
        at = path[-1]
        _, move = min((costs[(at - move) % _STEPS] + _WARP_COST * (move != 1), move) for move in range(3))
        path.append(at - move)
    return path[::-1]


def _average(curve: list[float], path: list[int], pattern: list[float]) -> list[float]:
    matched: list[list[float]] = [[] for _ in pattern]
    for value, place in zip(curve, path, strict=True):
        matched[place % _STEPS].append(value)
    return [sum(values) / len(values) if values else old for values, old in zip(matched, pattern, strict=True)]


def _warped_likeness(curve: list[float], path: list[int]) -> float:
    """The correlation of each breath with the next, once both are warped onto the pattern."""
    value_at = dict(zip(path, curve, strict=True))
    places = [place for place in value_at if place + _STEPS in value_at]
    these = [value_at[place] for place in places]
    following = [value_at[place + _STEPS] for place in places]
    return _dot(these, following) / (sqrt(_dot(these, these) * _dot(following, following)) or 1)


def _running_mean(values: list[float], reach: int) -> list[float]:
    totals = [0.0, *accumulate(values)]
    spans = ((max(0, at - reach), min(len(values), at + reach + 1)) for at in range(len(values)))
    return [(totals[end] - totals[start]) / (end - start) for start, end in spans]


def _dot(first: Sequence[float], second: Sequence[float]) -> float:
    return sum(map(mul, first, second))


def _quantile(values: list[float], share: float) -> float:
    return sorted(values)[int(share * len(values))]
