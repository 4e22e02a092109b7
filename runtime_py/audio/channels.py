"""Choosing the channel that holds the stethoscope.

Channels are never averaged: that cancels a pair in opposite phase, and lets in the hiss or hum of an unused input.
"""

import math
from typing import NamedTuple

from runtime_py.audio.band_power import SPECTRA_RATE, Bands, band_power
from runtime_py.audio.signal import Signal
from runtime_py.graphs.host import Job

_BANDS = Bands(100, 1900, number=2, points=45)
_POOL = 10
_COMPARED_S = 120
# More than this is no better a sign of a chest, so that among good channels the loudest wins.
_ENOUGH_SWELL_DB = 4.0
_ENOUGH_TILT_DB = 3.0
_TIE_DB = 1.0


class Choice(NamedTuple):
    """The channel to analyse, counted from 0."""

    channel: int
    # Another channel holds a different sound, and the user should know which was taken.
    others_differ: bool


class _Profile(NamedTuple):
    """How like a chest a channel is, how loud, and its level over time, all in decibels."""

    likeness: float
    loudness: float
    contour: list[float]


def choose_channel(signals: dict[int, Signal], peaks: dict[int, float]) -> Job[Choice]:
    """The channel that sounds most like a chest. Each signal is at SPECTRA_RATE, and was divided by its peak."""
    profiles = {}
    for channel in list(signals):
        power = yield from band_power(signals.pop(channel), _BANDS, _POOL, stop=_COMPARED_S * SPECTRA_RATE)
        profiles[channel] = _describe([10 * math.log10(value + 1e-14) for value in power], peaks[channel])
    best = max(one.likeness for one in profiles.values())
    good = [channel for channel, one in profiles.items() if one.likeness >= best - _TIE_DB]
    loudest = max(profiles[channel].loudness for channel in good)
    chosen = next(channel for channel in good if profiles[channel].loudness >= loudest - _TIE_DB)
    return Choice(chosen, any(_differ(profiles[chosen].contour, other.contour) for other in profiles.values()))


def _describe(decibels: list[float], peak: float) -> _Profile:
    """Breathing swells and fades, unlike hum and hiss, and is stronger below 1 kHz than above, unlike hiss."""
    low = decibels[0::2] or [0.0]
    high = decibels[1::2] or [0.0]
    swell = _quantile(low, 0.9) - _quantile(low, 0.1)
    tilt = _quantile(low, 0.9) - _quantile(high, 0.9)
    likeness = min(swell, _ENOUGH_SWELL_DB) + min(max(tilt, 0), _ENOUGH_TILT_DB)
    return _Profile(likeness, _quantile(low, 0.9) + 20 * math.log10(peak), low)


def _differ(one: list[float], other: list[float]) -> bool:
    gaps = [a - b for a, b in zip(one, other, strict=True)]
    return _quantile(gaps, 0.9) - _quantile(gaps, 0.1) > 3


def _quantile(values: list[float], share: float) -> float:
    return sorted(values)[int(share * len(values))]
