"""Noticing signed samples in the low bits of a wider type, with zeros above them, as ALSA gives 24 bits in 32.

Read as stated, every sample below zero is a large one above it, so the sound leaps at each crossing.
"""

from collections.abc import Iterator
from functools import cache

from runtime_py.audio.pcm import FULL_SCALE, SAMPLE_BYTES, Pcm
from runtime_py.audio.survey import Survey, float_samples, planes
from runtime_py.graphs.builder import END, GraphBuilder
from runtime_py.graphs.host import Graph, Job, number, run

_FEWEST_BITS = 8
# Fewer leaps than this may be clicks in a converter's counts.
_FEWEST_LEAPS = 8
_CLIPPED_SHARE = 0.1


def with_signs(pcm: Pcm, surveyed: Survey) -> Job[Pcm | None]:
    """The same sound with its signs restored, at full scale; None if these samples are right as they are."""
    high = max(level.high for level in surveyed.levels)
    top = 2 ** int(high).bit_length()
    step = pcm.step * FULL_SCALE[pcm.dtype]
    if not any(level.low < top / 8 and level.high > top * 7 / 8 for level in surveyed.levels):
        return None
    if not 2**_FEWEST_BITS * step <= top <= FULL_SCALE[pcm.dtype]:
        return None
    counts = [0.0, 0.0, 0.0]
    for block in surveyed.blocks():
        if block.shape[0] > 1:
            graph = _leaps_graph(block.dtype, pcm.channels)
            [found] = yield from run(graph, samples=block, half=number(top / 2), high=number(high))
            counts = [total + more for total, more in zip(counts, found.floats(), strict=True)]
    stated, signed, at_high = counts
    # A converter's counts that clip also lie near 0 and near the top. They leap when read as signed, or stay there.
    if stated < max(_FEWEST_LEAPS, 2 * signed) or at_high > _CLIPPED_SHARE * surveyed.frames * pcm.channels:
        return None
    return _shifted(pcm, int(2 * FULL_SCALE[pcm.dtype] / top).bit_length() - 1)


def _shifted(pcm: Pcm, spare_bits: int) -> Pcm:
    def blocks() -> Iterator[bytes]:
        for block in pcm.blocks():
            data = memoryview(block).cast("B")
            # Each sample's top bits are zeros, so a whole block can be shifted as one number.
            yield (int.from_bytes(data, "little") << spare_bits).to_bytes(len(data), "little")

    width = 8 * SAMPLE_BYTES[pcm.dtype]
    warning = (
        f"The samples fill only the low {width - spare_bits} of their {width} bits, with no sign above them. "
        f"They were read as {width - spare_bits}-bit."
    )
    step = pcm.step * 2**spare_bits
    return Pcm(pcm.sample_rate, pcm.channels, pcm.dtype, blocks, pcm.frames, step, [*pcm.warnings, warning])


@cache
def _leaps_graph(dtype: str, channels: int) -> Graph:
    """Counts the leaps of over `half`, as stated and with the upper half negative, and then the samples at `high`."""
    graph = GraphBuilder()
    stated = planes(graph, float_samples(graph, dtype), channels)
    half = graph.input("half")
    is_negative = graph.cast(graph.op("Greater", stated, half))
    signed = graph.op("Sub", stated, graph.op("Mul", is_negative, graph.op("Add", half, half)))
    counts = []
    for samples in (stated, signed):
        later = graph.op("Slice", samples, [1], [END], [1])
        steps = graph.op("Abs", graph.op("Sub", later, graph.op("Slice", samples, [0], [-1], [1])))
        counts.append(graph.op("ReduceSum", graph.cast(graph.op("Greater", steps, half))))
    counts.append(graph.op("ReduceSum", graph.cast(graph.op("Equal", stated, graph.input("high")))))
    return graph.build(graph.op("Concat", *counts, axis=0))
