"""How alike a recording is to itself, at each lag: the two small graphs from which `rhythm` takes its evidence."""

from array import array
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

from runtime_py.graphs.builder import END, GraphBuilder
from runtime_py.graphs.fourier import fourier_filters, squared_magnitudes_of_rows
from runtime_py.graphs.host import Graph, Job, Tensor, number, run

BANDS = 8
_LOW_HZ = 130.0
_HIGH_HZ = 1000.0
_POINTS = 7 * BANDS
_HERTZ = tuple(_LOW_HZ * (_HIGH_HZ / _LOW_HZ) ** ((point + 0.5) / _POINTS) for point in range(_POINTS))
# Against the usual power of all bands. A band that holds only rounding noise then has no say in the shape.
_FLOOR = 1e-4
_TINY = 1e-30
# Of this many frames in a row the second faintest is taken, which passes over heart sounds, clicks and crackles.
_NEIGHBOURS = 5
# Slower changes than this are the hand's pressure, and not the breath.
_TREND_S = 10.0


class Similarity(NamedTuple):
    """For each lag from 0: the correlations, from -1 to 1, and how many pairs of frames they rest on."""

    level: "array[float]"
    shape: "array[float]"
    track: "array[float]"
    overlap: "array[float]"


def band_powers(samples: "array[float]", sample_rate: int, hop: int, gain: float) -> Job["array[float]"]:
    """The power [frames, BANDS], flattened, of each whole `hop` of the samples, once they are multiplied by `gain`."""
    filters = yield from fourier_filters(_HERTZ, hop, sample_rate)
    frames = len(samples) // hop
    given = Tensor("float32", (frames, hop), memoryview(samples)[: frames * hop])
    [power] = yield from run(_power_graph(), samples=given, filters=filters, gain=number(gain * gain))
    return power.floats()


def self_similarity(
    power: Sequence[float], track: Sequence[float], is_usable: Sequence[bool], per_second: float, lags: int
) -> Job[Similarity]:
    """The correlations of the usable frames, of which there must be some, at `lags` lags."""
    frames = len(track)
    curves, overlap = yield from run(
        _similarity_graph(round(_TREND_S * per_second / 2), lags),
        power=Tensor("float32", (1, frames, BANDS), array("f", power)),
        track=Tensor("float32", (1, 1, frames), array("f", track)),
        usable=Tensor("float32", (1, 1, frames), array("f", is_usable)),
    )
    values = curves.floats()
    return Similarity(values[:lags], values[lags : 2 * lags], values[2 * lags :], overlap.floats())


@cache
def _power_graph() -> Graph:
    graph = GraphBuilder()
    points = graph.op("Reshape", squared_magnitudes_of_rows(graph, _POINTS), [BANDS, _POINTS // BANDS, -1])
    bands = graph.op("Transpose", graph.op("ReduceSum", points, [1], keepdims=0))
    return graph.build(graph.op("Mul", bands, graph.input("gain")))


@lru_cache(4)
def _similarity_graph(trend_reach: int, lags: int) -> Graph:
    """Every value is [1, channels, frames]."""
    graph = GraphBuilder()
    op = graph.op
    power = op("Transpose", graph.input("power", rank=3), perm=[0, 2, 1])
    track = graph.input("track", rank=3)
    usable = graph.input("usable", rank=3)

    def mean(values: str) -> str:
        return op("Div", op("ReduceSum", op("Mul", values, usable)), op("ReduceSum", usable))

    def nearby(values: str) -> str:
        """The sum within reach, as a difference of running sums."""
        totals = op("CumSum", op("Pad", values, [0, 0, trend_reach + 1, 0, 0, trend_reach]), 2)
        width = 2 * trend_reach + 1
        return op("Sub", op("Slice", totals, [width], [END], [2]), op("Slice", totals, [0], [-width], [2]))

    # In a plain mean, one knock would lift the floor over the breaths.
    usual = op("Pow", mean(op("Pow", op("ReduceSum", power, [1]), 0.25)), 4.0)
    levels = _second_faintest(graph, op("Log", op("Add", op("Div", power, op("Add", usual, _TINY)), _FLOOR)))
    trend = op("Div", nearby(op("Mul", levels, usable)), op("Max", nearby(usable), 1.0))
    levels = op("Sub", levels, trend)
    level = op("ReduceMean", levels, axes=[1])
    curves = [op("Mul", one, usable) for one in (level, op("Sub", levels, level), op("Sub", track, mean(track)))]
    return graph.build(*_correlations(graph, curves, usable, lags))


def _correlations(graph: GraphBuilder, curves: list[str], usable: str, lags: int) -> tuple[str, str]:
    """Each curve's autocorrelation [1, curves, lags] over the usable frames, and the pairs of those at each lag."""
    op = graph.op
    products = op("Concat", *(op("Conv", curve, curve, pads=[0, lags - 1]) for curve in curves), axis=1)
    energies = [op("ReduceSum", op("Mul", curve, curve), [1]) for curve in curves]
    # One pass, over the lags to both sides, gives the energy of the earlier frames of each pair and of the later.
    sums = op("Conv", usable, op("Concat", *energies, usable, axis=0), pads=[lags - 1, lags - 1])
    earlier = op("Slice", sums, [0, lags - 1], [-1, END], [1, 2])
    later = op("Slice", sums, [0, lags - 1], [-1, -END], [1, 2], [1, -1])
    scale = op("Sqrt", op("Add", op("Mul", earlier, later), 1e-6))
    return op("Div", products, scale), op("Slice", sums, [-1, lags - 1], [END, END], [1, 2])


def _second_faintest(graph: GraphBuilder, levels: str) -> str:
    """Of each frame and its neighbours, with the first and last frames repeated beyond the ends."""
    op = graph.op
    reach = _NEIGHBOURS // 2
    first = op("Slice", levels, [0], [1], [2])
    last = op("Slice", levels, [-1], [END], [2])
    padded = op("Concat", *[first] * reach, levels, *[last] * reach, axis=2)
    shifted = [op("Slice", padded, [step], [step - 2 * reach or END], [2]) for step in range(_NEIGHBOURS)]
    return op("Min", *(op("Max", *pair) for pair in combinations(shifted, 2)))
