"""Reading between the samples of an oversampled signal, for rates with no simple ratio."""

from functools import lru_cache

from runtime_py.audio.pcm import BLOCK_SAMPLES
from runtime_py.audio.signal import Signal
from runtime_py.audio.sinc import windowed_sinc
from runtime_py.graphs.builder import GraphBuilder
from runtime_py.graphs.host import Graph, Job, Tensor, integer, run, vector

_REACH = 7


class Interpolated(Signal):
    """Sample n is the source at n * numerator / denominator."""

    def __init__(self, source: Signal, length: int, numerator: int, denominator: int) -> None:
        super().__init__(length)
        self._source = source
        self._numerator = numerator
        self._denominator = denominator

    def _make_block(self, start: int) -> Job[Tensor]:
        count = min(BLOCK_SAMPLES // 8, self.length - start)
        first, remainder = divmod(start * self._numerator, self._denominator)
        last = (start + count - 1) * self._numerator // self._denominator
        samples = yield from self._source.read_mirrored(first + 1 - _REACH, last + 1 + _REACH)
        graph = _interpolation_graph(self._numerator, self._denominator)
        return (yield from run(graph, samples=vector(samples), remainder=integer(remainder), count=integer(count)))[0]


@lru_cache(16)
def _interpolation_graph(numerator: int, denominator: int) -> Graph:
    graph = GraphBuilder()
    width = 2 * _REACH
    steps = graph.op("Range", 0, graph.op("Squeeze", graph.input("count", "int64")), 1)
    position = graph.op("Add", graph.op("Mul", steps, numerator), graph.input("remainder", "int64"))
    position = graph.op("Reshape", position, [-1, 1])
    whole = graph.op("Div", position, denominator)
    fraction = graph.cast(graph.op("Sub", position, graph.op("Mul", whole, denominator)))
    offsets = graph.op("Sub", graph.count(width, [1, -1]), float(_REACH - 1))
    distance = graph.op("Sub", offsets, graph.op("Div", fraction, float(denominator)))
    neighbours = graph.op("Gather", graph.input("samples"), graph.op("Add", whole, list(range(width))))
    weighted = graph.op("Mul", neighbours, windowed_sinc(graph, distance, _REACH))
    return graph.build(graph.op("ReduceSum", weighted, [1]))
