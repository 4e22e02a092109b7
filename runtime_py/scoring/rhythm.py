"""The rhythm of breathing, from how the spectrum repeats.

Breathing in and breathing out are both a swell of noise, so loudness alone takes a slow breath for two. Their spectra
differ, and so the spectrum's shape repeats only with the whole breath.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import add

from runtime_py.graphs.host import Job
from runtime_py.scoring.breath_track import smoothed
from runtime_py.scoring.judgement import Rhythm
from runtime_py.scoring.runs import Span, flags_of
from runtime_py.scoring.self_similarity import BANDS, Similarity, self_similarity

# A rate may drift, so it is found anew about this often.
_BLOCK_S = 30.0
# A little beyond 60 and 6 a minute.
_SHORTEST_BREATH_S = 0.88
_LONGEST_BREATH_S = 11.0
# What repeats faster than a breath, as a heart does, must not be taken for breathing at every second beat.
_SHORTEST_LAG_S = 0.4
# How much the level, the shape and the model's breath track each count.
_WEIGHTS = (0.2, 0.55, 0.25)
# Two breaths repeat as well as one does, so a lag pays this much for each doubling.
_OCTAVE_COST = 0.13
_LEAST_SIMILARITY = 0.25
# The lead that a lag needs over a longer one, and over a shorter. A doubled rate reads as illness, so it needs more.
_LEAD_OVER_LONGER = 0.04
_LEAD_OVER_SHORTER = 0.015
# The frames that a lag compares, as a share of it: to be the period, and to speak against another lag.
_OVERLAP_TO_CHOOSE = 2 / 3
_OVERLAP_TO_RIVAL = 1 / 3
# In a recording too short to try twice the period, the shape alone must show that it is no half breath.
_LEAST_SHAPE_ALONE = 0.25
_AGREES_WITHIN = 0.3
_LEAST_SHARE_OF_BLOCKS = 1 / 3
# The shortest and longest breath, in periods, and what one pays for its squared log-ratio to the period.
_STRETCH = (0.7, 1.4)
_STRETCH_COST = 3.0
_GROUP = 10


def spectral_rhythm(
    power: Sequence[float], track: Sequence[float], usable: list[Span], per_second: float
) -> Job[Rhythm | None]:
    """The rhythm of the `usable` frames, or None if they have none that can be trusted.

    `power` holds each frame's `band_powers`, and `track` how likely a breath is to start in it.
    """
    if not usable:
        return None
    first, last = usable[0][0], usable[-1][1]
    is_usable = flags_of(usable, last)
    count = max(round((last - first) / per_second / _BLOCK_S), 1)
    edges = [first + (last - first) * block // count for block in range(count + 1)]
    blocks = [(start, end) for start, end in pairwise(edges) if any(is_usable[start:end])]
    periods = {}
    for start, end in blocks:
        frames = (power[start * BANDS : end * BANDS], track[start:end], is_usable[start:end])
        similarity = yield from self_similarity(*frames, per_second, math.ceil(_LONGEST_BREATH_S * per_second) + 2)
        if period := _period(similarity, per_second):
            periods[start, end] = period
    if not periods:
        return None

    usual = sorted(periods.values())[len(periods) // 2]
    regular = {block: period for block, period in periods.items() if abs(period - usual) <= _AGREES_WITHIN * usual}
    if 2 * len(regular) <= len(periods) or len(regular) < _LEAST_SHARE_OF_BLOCKS * len(blocks):
        return None
    starts: list[int] = []
    for (start, end), period in regular.items():
        found = [start + frame for frame in _starts(track[start:end], period)]
        starts += [frame for frame in found if not starts or frame - starts[-1] >= _STRETCH[0] * period]
    rates = [60 * per_second / period for period in regular.values()]
    return Rhythm(starts, sum(rates) / len(rates), (_STRETCH[1] * max(regular.values()) + 1) / per_second)


def _period(similarity: Similarity, per_second: float) -> float | None:
    """In frames, and between two whole ones."""
    curves = (similarity.level, similarity.shape, similarity.track)
    # The track has seen few very slow or quick breaths, so it may speak for a lag but not against one.
    mixed = [_WEIGHTS[0] * a + _WEIGHTS[1] * b + _WEIGHTS[2] * max(c, 0) for a, b, c in zip(*curves, strict=True)]
    overlap = similarity.overlap
    merits = {
        lag: mixed[lag] - _OCTAVE_COST * math.log2(lag)
        for lag in range(round(_SHORTEST_LAG_S * per_second), len(mixed) - 1)
        if mixed[lag - 1] < mixed[lag] >= mixed[lag + 1]
        and mixed[lag] >= max(mixed[lag - 1 - lag // 8 : lag + 2 + lag // 8])
        and overlap[lag] >= _OVERLAP_TO_RIVAL * lag
    }
    if not merits:
        return None
    lag = max(merits, key=merits.__getitem__)
    lead = merits.pop(lag)
    is_in_doubt = any(
        lead - merit < (_LEAD_OVER_LONGER if other > lag else _LEAD_OVER_SHORTER) for other, merit in merits.items()
    )
    if is_in_doubt or mixed[lag] < _LEAST_SIMILARITY or overlap[lag] < _OVERLAP_TO_CHOOSE * lag:
        return None
    could_be_half = 2 * lag < len(mixed) and overlap[2 * lag] < _OVERLAP_TO_RIVAL * 2 * lag
    if lag < _SHORTEST_BREATH_S * per_second or (could_be_half and similarity.shape[lag] < _LEAST_SHAPE_ALONE):
        return None
    before, peak, after = mixed[lag - 1 : lag + 2]
    return lag + (before - after) / (before - 2 * peak + after) / 2


def _starts(track: Sequence[float], period: float) -> list[int]:
    """The chain of frames, about a period apart, that best meets the track's peaks, as a beat tracker finds it."""
    heights = smoothed(track)
    mean = sum(heights) / len(heights)
    shortest, longest = math.ceil(_STRETCH[0] * period), math.floor(_STRETCH[1] * period)
    bonuses = [-_STRETCH_COST * math.log(length / period) ** 2 for length in range(longest, shortest - 1, -1)]
    # A chain may begin before the block, at frames that are worth nothing. `totals` is ahead of the frames by those.
    totals = [0.0] * longest
    width = len(bonuses)

    def best_before(frame: int, earliest: int = 0) -> int:
        low = max(earliest, frame)
        ways = list(map(add, totals[low : frame + width], bonuses[low - frame :]))
        return low + ways.index(max(ways))

    # The bonuses are concave, so a later frame never follows an earlier one than its neighbour does. Each group of
    # frames therefore need only try those between the best for its own last frame and for that of the group before.
    group = min(_GROUP, shortest)
    earliest = 0
    for first in range(0, len(heights), group):
        gains = [height - mean for height in heights[first : first + group]]
        latest = best_before(first + len(gains) - 1, earliest)
        for frame, gain in enumerate(gains, first):
            low = earliest if earliest > frame else frame
            if low == latest:
                totals.append(gain + (totals[low] + bonuses[low - frame]))
            else:
                totals.append(gain + max(map(add, totals[low : latest + 1], bonuses[low - frame :])))
        earliest = latest

    frame = max(range(len(heights) - round(period), len(heights)), key=lambda last: totals[longest + last])
    chain = []
    while frame >= 0:
        chain.append(frame)
        frame = best_before(frame) - longest
    return chain[::-1]
