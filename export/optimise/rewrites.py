"""A front end's costly steps, in forms that onnxruntime runs faster. Only their rounding changes."""

from onnx import ModelProto

from export.graph import assemble
from export.optimise.editor import Editor
from export.optimise.hops import strided_filter
from export.optimise.power_spectra import power_spectra, square


def speed_up(front_end: ModelProto) -> ModelProto:
    """Each rewrite either adds the nodes that replace a node and gives their result's name, or gives None."""
    graph = Editor(front_end)
    for node in front_end.graph.node:
        if power_spectra(graph, node) or square(graph, node) or strided_filter(graph, node):
            graph.nodes[-1].output[0] = node.output[0]
        else:
            graph.nodes.append(node)
    # This drops the nodes that only a replaced one read.
    return assemble(front_end, graph.nodes, graph.constants)
