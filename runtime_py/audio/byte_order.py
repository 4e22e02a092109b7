"""Noticing samples whose bytes are in the opposite order to the header's. Read as stated, they are loud noise."""

import math
import struct
from itertools import pairwise
from typing import NamedTuple

SWAPPED = "The samples' bytes are swapped from the order that the header gives. They were read the right way round."
# White noise has a roughness of 1.3 to 1.4, and nearly all breathing has under 1 even at the lowest sample rate.
_SMOOTH = 1.1
_CLEARLY_SMOOTHER = 0.9
_NO_ROUGHER = 1.02
_CLEARLY_LOUDER = 2.0


class _Shape(NamedTuple):
    # The mean distance of the samples from their mean.
    spread: float
    # The mean step from one sample to the next, over the spread.
    roughness: float


def is_swapped(runs: list[list[bytes]], is_float: bool, is_faint: bool) -> bool:
    """Whether runs of one channel's samples, each given from its lowest byte, are a sound when turned round.

    `is_faint` says that their first byte varies little. Such a sound is as smooth either way, until it grows louder.
    """
    stated = _shape([[_value(sample, is_float) for sample in run] for run in runs])
    turned = _shape([[_value(sample[::-1], is_float) for sample in run] for run in runs])
    # Wrong order makes a sound louder. The low byte of a quiet 12-bit one can be smooth, but is no sound.
    if not is_float and turned.spread > _CLEARLY_LOUDER * stated.spread:
        return False
    if turned.roughness < _SMOOTH:
        return turned.roughness < (_NO_ROUGHER if is_faint else _CLEARLY_SMOOTHER) * stated.roughness
    # A windpipe's hiss is as rough as noise, but it does not fill the whole scale as its low bytes do.
    return not (is_faint or is_float) and stated.spread > _CLEARLY_LOUDER * turned.spread


def _value(sample: bytes, is_float: bool) -> float:
    if is_float:
        return struct.unpack("<f" if len(sample) == 4 else "<d", sample)[0]
    return int.from_bytes(sample, "little", signed=True)


def _shape(runs: list[list[float]]) -> _Shape:
    values = [value for run in runs for value in run]
    mean = sum(values) / len(values)
    distance = sum(abs(value - mean) for value in values)
    steps = sum(abs(after - before) for run in runs for before, after in pairwise(run))
    roughness = steps / distance if distance and math.isfinite(distance + steps) else math.inf
    return _Shape(distance / len(values), roughness)
