"""A first pass over a whole recording, for what must be known before any of it is judged."""

import math
from array import array
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple

from runtime_py.audio.pcm import FULL_SCALE, SAMPLE_BYTES, Pcm, check_length
from runtime_py.errors import AudioError
from runtime_py.graphs.builder import END, GraphBuilder
from runtime_py.graphs.host import Graph, Job, Tensor, integer, run

# A recording of up to this many samples is kept in memory, and not read or decoded again.
_KEPT_SAMPLES = 2**22
# A share of clipped samples needs only some of the samples.
CLIPPING_STRIDE = 7
NEAR_FULL_SCALE = 0.98
# The swing of the sound is noted for each moment, in as much of a recording as shows how its recorder behaves.
MOMENT_S = 0.02
_MOMENTS_FOR_S = 600
STATISTICS = "statistics"


class Level(NamedTuple):
    """One channel, in the units of its samples."""

    low: float
    high: float
    mean: float
    clipped_share: float

    @property
    def peak(self) -> float:
        """The furthest that a sample lies from the mean."""
        return max(self.high - self.mean, self.mean - self.low)


class Survey(NamedTuple):
    """A recording's true length, and each channel's level."""

    frames: int
    levels: list[Level]
    # Gives the samples again, each block as [frames, channels].
    blocks: Callable[[], Iterator[Tensor]]
    # For each channel, from the lowest to the highest sample of each moment in the first minutes.
    swings: list["array[float]"]


class _Block(NamedTuple):
    frames: int
    low: float
    high: float
    mean: float
    share_at_low: float
    share_at_high: float
    share_at_full_scale: float


def survey(pcm: Pcm, progress: Callable[[float], None]) -> Job[Survey]:
    """Read every sample once. Raises AudioError if there are none, too many, or some that are not numbers."""
    frames = 0
    kept: list[Tensor] = []
    channels: list[list[_Block]] = [[] for _ in range(pcm.channels)]
    swings = [array("f") for _ in range(pcm.channels)]
    for block in _tensors(pcm):
        is_kept = (pcm.frames or frames + block.shape[0]) * pcm.channels <= _KEPT_SAMPLES
        # Every later step begins by making these floats.
        graph = _statistics_graph(pcm.dtype, pcm.channels, gives_floats=is_kept and pcm.dtype != "float32")
        moment = min(round(MOMENT_S * pcm.sample_rate), block.shape[0])
        is_noted = frames < _MOMENTS_FOR_S * pcm.sample_rate and 2 * moment > MOMENT_S * pcm.sample_rate
        count = block.shape[0] // moment if is_noted else 1
        sizes = {"moment": integer(moment), "measured": integer(count * moment)}
        output, moments, *floats = yield from run(graph, samples=block, **sizes)
        figures = output.floats()
        if not all(map(math.isfinite, figures)):
            raise AudioError(
                "The recording holds samples that are not numbers (NaN or infinity), so it is damaged. Export it again."
            )
        measured = moments.floats()
        for index, channel in enumerate(channels):
            channel.append(_Block(block.shape[0], *figures[index :: pcm.channels]))
            if is_noted:
                swings[index] += measured[index * count : (index + 1) * count]
        frames += block.shape[0]
        check_length(frames, pcm.sample_rate)
        if is_kept:
            kept += floats or [block]
        else:
            kept.clear()
        progress(frames / pcm.frames if pcm.frames else 0.0)
    if frames == 0:
        raise AudioError("The recording is empty: it holds no audio samples. Record or export it again.")
    levels = [_merge(channel, frames, FULL_SCALE[pcm.dtype]) for channel in channels]
    return Survey(frames, levels, lambda: iter(kept) if kept else _tensors(pcm), swings)


def float_samples(graph: GraphBuilder, dtype: str) -> str:
    """The input `samples`, as float32 [frames, channels]."""
    samples = graph.input("samples", dtype, rank=2)
    return samples if dtype == "float32" else graph.cast(samples)


def planes(graph: GraphBuilder, samples: str, channels: int) -> str:
    """Those as [channels, frames]. onnxruntime is many times slower along a short last axis."""
    return graph.op("Reshape", samples, [1, -1]) if channels == 1 else graph.op("Transpose", samples)


def _tensors(pcm: Pcm) -> Iterator[Tensor]:
    block: Any
    for block in pcm.blocks():
        if frames := memoryview(block).nbytes // (SAMPLE_BYTES[pcm.dtype] * pcm.channels):
            yield Tensor(pcm.dtype, (frames, pcm.channels), block)


def _merge(blocks: list[_Block], frames: int, full_scale: float) -> Level:
    low = min(block.low for block in blocks)
    high = max(block.high for block in blocks)
    mean = sum(block.mean * block.frames for block in blocks) / frames
    clipped = sum(block.share_at_low * block.frames for block in blocks if block.low == low)
    clipped += sum(block.share_at_high * block.frames for block in blocks if block.high == high)
    # Resampling and lossy codecs ripple a flat top, but leave it near full scale.
    if max(high, -low) < 1.5 * full_scale and abs(mean) < 0.1 * full_scale:
        clipped = max(clipped, sum(block.share_at_full_scale * block.frames for block in blocks))
    return Level(low, high, min(max(mean, low), high), clipped / frames)


@cache
def _statistics_graph(dtype: str, channels: int, gives_floats: bool) -> Graph:
    """Gives the figures of a `_Block`, each for every channel in turn; the swings; and perhaps the block as float32."""
    graph = GraphBuilder()
    floats = float_samples(graph, dtype)
    samples = planes(graph, floats, channels)
    low = graph.op("ReduceMin", samples, axes=[1])
    high = graph.op("ReduceMax", samples, axes=[1])
    some = graph.op("Slice", samples, [0], [END], [1], [CLIPPING_STRIDE])
    # Summed from a first estimate, since a large offset or a long sum would use up float32's digits.
    estimate = graph.op("ReduceMean", some, axes=[1])
    mean = graph.op("Add", graph.op("ReduceMean", graph.op("Sub", samples, estimate), axes=[1]), estimate)
    tests = (
        graph.op("Equal", some, low),
        graph.op("Equal", some, high),
        graph.op("Greater", graph.op("Abs", some), NEAR_FULL_SCALE * FULL_SCALE[dtype]),
    )
    shares = graph.op("ReduceMean", graph.cast(graph.op("Concat", *tests, axis=0)), axes=[1])
    figures = graph.op("Concat", low, high, mean, shares, axis=0)
    measured = graph.op("Slice", samples, [0], graph.input("measured", "int64"), [1])
    moments = graph.op("Reshape", measured, graph.op("Concat", [-1], graph.input("moment", "int64"), axis=0))
    swings = graph.op("Sub", graph.op("ReduceMax", moments, axes=[1]), graph.op("ReduceMin", moments, axes=[1]))
    return graph.build(figures, swings, *([floats] if gives_floats else []), name=STATISTICS)
