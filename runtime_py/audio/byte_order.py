"""Noticing samples whose bytes are in the opposite order to the header's. Read as stated, they are loud noise."""

import math
import struct
from itertools import pairwise

SWAPPED = "The samples' bytes are swapped from the order that the header gives. They were read the right way round."
# White noise has a roughness of 1.3 to 1.4, and breathing has under 1 even at the lowest sample rate.
_SMOOTH = 1.1
_CLEARLY_SMOOTHER = 0.8
_NO_ROUGHER = 1.02


def is_swapped(runs: list[list[bytes]], is_float: bool, is_faint: bool) -> bool:
    """Whether runs of one channel's samples, each given from its lowest byte, are a sound when turned round.

    `is_faint` says that their first byte hardly varies. Such a sound is as smooth either way, until it grows louder.
    """
    as_stated = _roughness([[_value(sample, is_float) for sample in run] for run in runs])
    turned = _roughness([[_value(sample[::-1], is_float) for sample in run] for run in runs])
    return turned < _SMOOTH and turned < (_NO_ROUGHER if is_faint else _CLEARLY_SMOOTHER) * as_stated


def _value(sample: bytes, is_float: bool) -> float:
    if is_float:
        return struct.unpack("<f" if len(sample) == 4 else "<d", sample)[0]
    return int.from_bytes(sample, "little", signed=True)


def _roughness(runs: list[list[float]]) -> float:
    """The mean step from one sample to the next, over the mean distance from their mean."""
    values = [value for run in runs for value in run]
    mean = sum(values) / len(values)
    spread = sum(abs(value - mean) for value in values)
    steps = sum(abs(after - before) for run in runs for before, after in pairwise(run))
    return steps / spread if spread and math.isfinite(spread + steps) else math.inf
