"""One channel of float32 samples, made a block at a time as a reader moves forward through it."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from typing import Any

from runtime_py.audio.pcm import block_samples
from runtime_py.audio.survey import float_samples, planes
from runtime_py.errors import AudioError
from runtime_py.graphs.builder import GraphBuilder
from runtime_py.graphs.host import Graph, Job, Tensor, number, run


def zeros(count: int) -> "array[float]":
    """So many samples of silence."""
    return array("f", bytes(4 * count))


class Signal:
    """`length` samples, which a subclass makes in `_make_block`."""

    def __init__(self, length: int) -> None:
        self.length = length
        # When set, samples are kept after they are read, and reads may go back.
        self.keep = False
        # The bytes of each block, and the samples at which each begins and at which the last ends.
        self._blocks: list[memoryview] = []
        self._edges = [0]

    def read(self, start: int, stop: int) -> Job["array[float]"]:
        """Samples from `start`, which may not lie before that of an earlier read, up to `stop` or the end."""
        samples = array("f")
        for piece in (yield from self._pieces(start, stop)):
            samples.frombytes(piece)
        return samples

    def read_mirrored(self, start: int, stop: int) -> Job["memoryview[float]"]:
        """As `read`, but mirrored beyond both ends: silence there would make a step, which filters turn to a click."""
        first = max(start, 0)
        last = max(min(stop, self.length), first)
        pieces: list[Any] = yield from self._pieces(first, last)
        if before := first - start:
            head = (yield from self.read(1, min(before + 1, last)))[::-1]
            pieces[:0] = zeros(before - len(head)), head
        if (after := stop - last) > 0:
            tail = (yield from self.read(max(last - 1 - after, first), last))[-2::-1]
            pieces += tail, zeros(after - len(tail))
        return memoryview(pieces[0] if len(pieces) == 1 else b"".join(pieces)).cast("B").cast("f")

    def _pieces(self, start: int, stop: int) -> Job[list[memoryview]]:
        """The bytes of those samples, where they lie in the blocks."""
        stop = min(stop, self.length)
        edges = self._edges
        assert start >= edges[0], "a signal is read forward"
        while edges[-1] < stop:
            if not self.keep:
                passed = bisect_right(edges, start) - 1
                del self._blocks[:passed], edges[:passed]
            block = yield from self._make_block(edges[-1])
            self._blocks.append(memoryview(block.data).cast("B"))
            edges.append(edges[-1] + len(self._blocks[-1]) // 4)
        if start >= stop:
            return []
        holding = range(bisect_right(edges, start) - 1, bisect_right(edges, stop - 1))
        return [self._blocks[at][4 * max(start - edges[at], 0) : 4 * (stop - edges[at])] for at in holding]

    def _make_block(self, start: int) -> Job[Tensor]:
        raise NotImplementedError


class Channel(Signal):
    """One channel of interleaved blocks, or for None the mean of all, as (sample - offset) * gain."""

    def __init__(
        self, blocks: Iterator[Tensor], length: int, channel: int | None, offset: float = 0, gain: float = 1
    ) -> None:
        super().__init__(length)
        self._source = blocks
        self._channel = channel
        self._is_unscaled = offset == 0 and gain == 1
        self._settings = {"offset": number(offset), "gain": number(gain)}

    def _make_block(self, start: int) -> Job[Tensor]:
        block = next(self._source, None)
        if block is None:
            raise AudioError("The file changed while it was being read. Try again when it is complete.")
        if self._is_unscaled and block.dtype == "float32" and block.shape[1] == 1:
            return block
        graph = _channel_graph(block.dtype, block.shape[1], self._channel)
        return (yield from run(graph, samples=block, **self._settings))[0]


class Scaled(Signal):
    """The first `longest` samples of a signal, as (sample - offset) * gain."""

    def __init__(self, source: Signal, offset: float = 0, gain: float = 1, longest: int | None = None) -> None:
        super().__init__(min(source.length, longest or source.length))
        self._source = source
        self._settings = {"offset": number(offset), "gain": number(gain)}

    def _make_block(self, start: int) -> Job[Tensor]:
        samples = yield from self._source.read(start, min(start + block_samples(self.length), self.length))
        block = Tensor("float32", (len(samples), 1), samples)
        return (yield from run(_channel_graph("float32", 1, 0), samples=block, **self._settings))[0]


@cache
def _channel_graph(dtype: str, channels: int, channel: int | None) -> Graph:
    graph = GraphBuilder()
    samples = planes(graph, float_samples(graph, dtype), channels)
    if channels > 1:
        samples = graph.op("ReduceMean", samples, axes=[0]) if channel is None else graph.op("Gather", samples, channel)
    return graph.build(graph.op("Mul", graph.op("Sub", samples, graph.input("offset")), graph.input("gain")))
