"""Choosing the channel, or the track, that holds the stethoscope.

Channels are never averaged: that cancels a pair in opposite phase, and lets in the hiss or hum of an unused input.
"""

import math
from collections.abc import Collection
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


class Profile(NamedTuple):
    """How like a chest a channel is, how loud, and its level over time, all in decibels."""

    likeness: float
    loudness: float
    contour: list[float]


def choose_channel(signals: dict[int, Signal], peaks: dict[int, float]) -> Job[Choice]:
    """The channel that sounds most like a chest. Each signal is at SPECTRA_RATE, and was divided by its peak."""
    profiles = {}
    for channel in list(signals):
        profiles[channel] = yield from profile(signals.pop(channel), peaks[channel])
    chosen = likeliest(profiles)
    return Choice(chosen, any(_differ(profiles[chosen].contour, other.contour) for other in profiles.values()))


def profile(signal: Signal, peak: float) -> Job[Profile]:
    """Measure the start of a signal at SPECTRA_RATE, which was divided by this peak."""
    power = yield from band_power(signal, _BANDS, _POOL, stop=_COMPARED_S * SPECTRA_RATE)
    return _describe([10 * math.log10(value + 1e-14) for value in power], peak)


def likeliest(profiles: dict[int, Profile], preferred: Collection[int] = ()) -> int:
    """The key of the sound most like a chest. Among equals it is a `preferred` one, and then the loudest."""
    best = max(one.likeness for one in profiles.values())
    good = [key for key, one in profiles.items() if one.likeness >= best - _TIE_DB]
    good = [key for key in good if key in preferred] or good
    loudest = max(profiles[key].loudness for key in good)
    return next(key for key in good if profiles[key].loudness >= loudest - _TIE_DB)


def _describe(decibels: list[float], peak: float) -> Profile:
    """Breathing swells and fades, unlike hum and hiss, and is stronger below 1 kHz than above, unlike hiss."""
    low = decibels[0::2] or [0.0]
    high = decibels[1::2] or [0.0]
    swell = _quantile(low, 0.9) - _quantile(low, 0.1)
    tilt = _quantile(low, 0.9) - _quantile(high, 0.9)
    likeness = min(swell, _ENOUGH_SWELL_DB) + min(max(tilt, 0), _ENOUGH_TILT_DB)
    return Profile(likeness, _quantile(low, 0.9) + 20 * math.log10(peak), low)


def _differ(one: list[float], other: list[float]) -> bool:
    gaps = [a - b for a, b in zip(one, other, strict=True)]
    return _quantile(gaps, 0.9) - _quantile(gaps, 0.1) > 3


def _quantile(values: list[float], share: float) -> float:
    return sorted(values)[int(share * len(values))]
