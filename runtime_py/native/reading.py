"""The steps of reading that numpy does faster than a graph: widening samples, surveying them, and summing a filter.

`statistics` and `polyphase` give what the core's graphs of those names do, and tests hold them equal.
"""

from functools import cache
from typing import Any

import numpy as np
import onnxruntime

from runtime_py.audio.pcm import FULL_SCALE
from runtime_py.audio.survey import CLIPPING_STRIDE, NEAR_FULL_SCALE
from runtime_py.graphs.builder import GraphBuilder
from runtime_py.graphs.host import Run, Tensor
from runtime_py.native.sessions import open_session

# float32 keeps the digits of a sum of this many samples.
_SUMMED = 1024
# This many samples stay in the processor's cache.
_WIDENED_AT_ONCE = 2**15


def as_array(tensor: Tensor, dtype: type | None = None) -> np.ndarray:
    """A tensor's values, in its shape and any `dtype`. Three-byte samples become the top three bytes of an int32."""
    if tensor.dtype == "int24":
        return _widened(tensor.data, dtype or np.int32).reshape(tensor.shape)
    return np.asarray(np.frombuffer(tensor.data, tensor.dtype), dtype).reshape(tensor.shape)


def polyphase(request: Run) -> list[np.ndarray]:
    """The output of the resampler's graph, without its copy of each tap's products."""
    [products] = _multiplier().run(None, {name: as_array(tensor) for name, tensor in request.inputs.items()})
    rows = products.shape[1] - len(products) + 1
    first, *others = (of_tap[tap : tap + rows] for tap, of_tap in enumerate(products))
    # A view would keep every tap's products for as long as the signal is kept.
    total = first.copy()
    with np.errstate(all="ignore"):
        for other in others:
            total += other
    return [total.reshape(1, -1)]


@cache
def _multiplier() -> onnxruntime.InferenceSession:
    """numpy's own matrix product would start threads."""
    graph = GraphBuilder()
    product = graph.op("MatMul", graph.input("rows", rank=2), graph.input("weights", rank=3))
    return open_session(graph.build(product).data, is_model=False)


def statistics(request: Run) -> list[np.ndarray]:
    """The outputs of the survey's graph: a block's figures, its swings, and if asked for, its samples as float32."""
    block = request.inputs["samples"]
    [moment], [measured] = request.inputs["moment"].data, request.inputs["measured"].data
    # What is not a number is reported by the survey, from the figures.
    with np.errstate(all="ignore"):
        floats = as_array(block, np.float32)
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


def _widened(data: Any, dtype: type) -> np.ndarray:
    """Four bytes are read at every third, and the one that is the next sample's is shifted out."""
    samples: np.ndarray = np.empty(len(data) // 3, dtype)
    overlapping = np.ndarray(len(samples) - 1, "<i4", data, strides=(3,))
    for first in range(0, len(overlapping), _WIDENED_AT_ONCE):
        # numpy copies from odd addresses faster than it computes on them.
        some = overlapping[first : first + _WIDENED_AT_ONCE].copy()
        some <<= 8
        samples[first : first + len(some)] = some
    samples[-1] = int.from_bytes(data[-3:], "little", signed=True) << 8
    return samples
