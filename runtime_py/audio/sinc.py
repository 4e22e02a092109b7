"""The low-pass kernel that both ways of resampling use."""

import math

from runtime_py.graphs.builder import GraphBuilder

_WINDOW_SHAPE = 9.5


def windowed_sinc(graph: GraphBuilder, distance: str, reach: int) -> str:
    """The window is exp(sqrt(1 - x^2)): nearly Kaiser's, with no Bessel function."""
    angle = graph.op("Max", graph.op("Abs", graph.op("Mul", distance, math.pi)), 1e-6)
    x = graph.op("Div", distance, float(reach))
    arc = graph.op("Sqrt", graph.op("Relu", graph.op("Sub", 1.0, graph.op("Mul", x, x))))
    window = graph.op("Exp", graph.op("Mul", graph.op("Sub", arc, 1.0), _WINDOW_SHAPE))
    return graph.op("Mul", graph.op("Div", graph.op("Sin", angle), angle), window)
