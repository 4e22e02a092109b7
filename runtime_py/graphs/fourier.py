"""Filters that measure a sound at chosen frequencies. The core's graphs are not optimised, so a table is made once."""

import math
from array import array
from functools import cache

from runtime_py.graphs.builder import GraphBuilder
from runtime_py.graphs.host import Graph, Job, Tensor, number, run, vector

_MOST_KEPT = 8

_tables: dict[tuple[tuple[float, ...], int, int], Tensor] = {}


def fourier_filters(hertz: tuple[float, ...], length: int, sample_rate: int) -> Job[Tensor]:
    """[2 * frequencies, 1, length], for a `Conv`: the cosines and then the sines, under a Hann window."""
    key = (hertz, length, sample_rate)
    table = _tables.get(key)
    if table is None:
        steps = array("f", [math.tau * one / sample_rate for one in hertz])
        times = array("f", [sample + 0.5 for sample in range(length)])
        [made] = yield from run(_graph(), steps=vector(steps), times=vector(times), taper=number(math.pi / length))
        if len(_tables) >= _MOST_KEPT:
            _tables.clear()
        table = _tables[key] = Tensor("float32", (2 * len(hertz), 1, length), made.floats())
    return table


def squared_magnitudes(graph: GraphBuilder, frequencies: int, hop: int) -> str:
    """Adds the inputs `samples` [1, 1, n] and `filters` to a graph, and gives their power [1, frequencies, frames]."""
    spectra = graph.op("Conv", graph.input("samples", rank=3), graph.input("filters", rank=3), strides=[hop])
    return _power(graph, spectra, frequencies)


def squared_magnitudes_of_rows(graph: GraphBuilder, frequencies: int) -> str:
    """The same for `samples` [frames, length] that do not overlap, and so need not be copied out."""
    filters = graph.op("Flatten", graph.input("filters", rank=3))
    return _power(graph, graph.op("Gemm", filters, graph.input("samples", rank=2), transB=1), frequencies)


def _power(graph: GraphBuilder, spectra: str, frequencies: int) -> str:
    squares = graph.op("Reshape", graph.op("Mul", spectra, spectra), [2, frequencies, -1])
    # onnxruntime adds two slices several times faster than it sums along their axis.
    return graph.op("Add", graph.op("Slice", squares, [0], [1]), graph.op("Slice", squares, [1], [2]))


@cache
def _graph() -> Graph:
    graph = GraphBuilder()
    op = graph.op
    times = graph.input("times")
    angles = op("Mul", op("Reshape", graph.input("steps"), [-1, 1]), times)
    hann = op("Pow", op("Sin", op("Mul", times, graph.input("taper"))), 2.0)
    return graph.build(op("Mul", op("Concat", op("Cos", angles), op("Sin", angles), axis=0), hann))
