"""The two steps of reading that numpy does several times faster than a graph: widening samples, and surveying them.

`statistics` gives what the core's graph of that name does, and a test holds them equal.
"""

from typing import Any

import numpy as np

from runtime_py.audio.pcm import FULL_SCALE
from runtime_py.audio.survey import CLIPPING_STRIDE, NEAR_FULL_SCALE
from runtime_py.graphs.host import Run, Tensor

# float32 keeps the digits of a sum of this many samples.
_SUMMED = 1024


def as_array(tensor: Tensor) -> np.ndarray:
    """A tensor's values, in its shape. Three-byte samples become the top three bytes of an int32."""
    if tensor.dtype == "int24":
        return _widened(tensor.data).reshape(tensor.shape)
    return np.frombuffer(tensor.data, tensor.dtype).reshape(tensor.shape)


def statistics(request: Run) -> list[np.ndarray]:
    """The outputs of the survey's graph: a block's figures, its swings, and if asked for, its samples as float32."""
    block = request.inputs["samples"]
    [moment], [measured] = request.inputs["moment"].data, request.inputs["measured"].data
    # What is not a number is reported by the survey, from the figures.
    with np.errstate(all="ignore"):
        floats = as_array(block).astype(np.float32, copy=False)
        planes = np.ascontiguousarray(floats.T)
        # Any samples after the last whole moment make one more.
        starts = np.arange(0, min(measured + 1, len(floats)), moment)
        lows, highs = (extreme.reduceat(planes, starts, axis=1) for extreme in (np.minimum, np.maximum))
        limit = np.float32(NEAR_FULL_SCALE * FULL_SCALE[block.dtype])
        figures = [_figures(*channel, limit) for channel in zip(planes, lows.min(1), highs.max(1), strict=True)]
        swings = (highs - lows)[:, : measured // moment].reshape(-1, 1)
        return [np.array(figures, np.float32).T.reshape(-1, 1), swings, floats][: len(request.outputs)]


def _figures(samples: np.ndarray, low: np.float32, high: np.float32, limit: np.float32) -> list[Any]:
    some = samples[::CLIPPING_STRIDE].copy()
    loud = np.count_nonzero(np.abs(some) > limit) if max(high, -low) > limit else 0
    counts = (np.count_nonzero(some == low), np.count_nonzero(some == high), loud)
    return [low, high, _mean(samples, low, high), *(count / len(some) for count in counts)]


def _mean(samples: np.ndarray, low: np.float32, high: np.float32) -> float:
    # An offset that is larger than the sound would use up float32's digits.
    origin = 0.0 if low <= 0 <= high else float(low)
    if origin:
        samples = samples - low
    whole = len(samples) // _SUMMED * _SUMMED
    sums = np.einsum("ij->i", samples[:whole].reshape(-1, _SUMMED))
    return origin + float(sums.sum(dtype=np.float64) + samples[whole:].sum(dtype=np.float64)) / len(samples)


def _widened(data: Any) -> np.ndarray:
    """Four bytes are read at every third, and the one that is the next sample's is shifted out."""
    samples = np.empty(len(data) // 3, np.int32)
    # numpy copies from odd addresses faster than it computes on them.
    samples[:-1] = np.ndarray(len(samples) - 1, "<i4", data, strides=(3,))
    samples[-1] = int.from_bytes(data[-3:], "little")
    samples <<= 8
    return samples
