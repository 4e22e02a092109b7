"""One channel of float32 samples, made a block at a time as a reader moves forward through it."""

from array import array
from collections.abc import Iterator
from functools import cache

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
        self._buffer = array("f")
        self._buffer_start = 0

    def read(self, start: int, stop: int) -> Job["array[float]"]:
        """Samples from `start`, which may not lie before that of an earlier read, up to `stop` or the end."""
        stop = min(stop, self.length)
        assert start >= self._buffer_start, "a signal is read forward"
        while (made := self._buffer_start + len(self._buffer)) < stop:
            if not self.keep:
                del self._buffer[: start - self._buffer_start]
                self._buffer_start = min(start, made)
            block = yield from self._make_block(made)
            self._buffer.frombytes(memoryview(block.data).cast("B"))
        return self._buffer[start - self._buffer_start : max(stop - self._buffer_start, 0)]

    def read_mirrored(self, start: int, stop: int) -> Job["array[float]"]:
        """As `read`, but mirrored beyond both ends: silence there would make a step, which filters turn to a click."""
        inside = yield from self.read(max(start, 0), stop)
        if start >= 0 and stop <= self.length:
            return inside
        before = max(-start, 0)
        after = stop - start - before - len(inside)
        head = inside[1 : before + 1][::-1]
        tail = inside[-after - 1 : -1][::-1]
        return zeros(before - len(head)) + head + inside + tail + zeros(after - len(tail))

    def _make_block(self, start: int) -> Job[Tensor]:
        raise NotImplementedError


class Channel(Signal):
    """One channel of interleaved blocks, or for None the mean of all, as (sample - offset) * gain."""

    def __init__(self, blocks: Iterator[Tensor], length: int, channel: int | None, offset: float, gain: float) -> None:
        super().__init__(length)
        self._blocks = blocks
        self._channel = channel
        self._settings = {"offset": number(offset), "gain": number(gain)}

    def _make_block(self, start: int) -> Job[Tensor]:
        block = next(self._blocks, None)
        if block is None:
            raise AudioError("The file changed while it was being read. Try again when it is complete.")
        graph = _channel_graph(block.dtype, block.shape[1], self._channel)
        return (yield from run(graph, samples=block, **self._settings))[0]


@cache
def _channel_graph(dtype: str, channels: int, channel: int | None) -> Graph:
    graph = GraphBuilder()
    samples = planes(graph, float_samples(graph, dtype), channels)
    if channels > 1:
        samples = graph.op("ReduceMean", samples, axes=[0]) if channel is None else graph.op("Gather", samples, channel)
    return graph.build(graph.op("Mul", graph.op("Sub", samples, graph.input("offset")), graph.input("gain")))
