"""Noticing that a recorder has muted the quiet stretches, in which a faint wheeze would lie."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby

# A chest is never this much quieter than its own median, which is 40 dB.
_MUTED = 0.01
# Dither moves silence by this many steps of the format. That tells nothing in a sound which is hardly louder.
_DITHER_STEPS = 2
_FAINT_STEPS = 50
# In a sound of few levels, it is rounding that silences the quiet stretches.
_FEWEST_LEVELS = 16
_FEWEST_TIMES = 3
_LEAST_SHARE = 0.02


def muting_warning(swings: Sequence[float], step: float, clipped_share: float) -> str | None:
    """The warning, if the sound often stops dead. `swings` are a `Survey`'s, and `step` is in their units.

    Silence before the first sound and after the last does not count, and nor does a sound held at the limit.
    """
    ordered = sorted(swings)
    sounding = ordered[bisect_right(ordered, _DITHER_STEPS * step) :]
    if not sounding:
        return None
    median = sounding[len(sounding) // 2]
    limit = max(_MUTED * median, _DITHER_STEPS * step if median > _FAINT_STEPS * step else 0)
    # Counting settles it for nearly every recording, with no look at where the moments lie.
    if bisect_right(ordered, limit) < _LEAST_SHARE * len(swings):
        return None
    if len(set(sounding[: len(sounding) // 2])) < _FEWEST_LEVELS:
        return None
    is_muted = bytes(swing <= limit for swing in swings).strip(b"\1")
    share = sum(is_muted) / len(is_muted) - clipped_share
    if share < _LEAST_SHARE or sum(muted for muted, _ in groupby(is_muted)) < _FEWEST_TIMES:
        return None
    return (
        f"The sound is muted for {share:.0%} of the time, as by a noise gate or a link that drops out. That can hide "
        "a wheeze, and can sound like crackles. Turn off the recorder's noise reduction, and record again."
    )
