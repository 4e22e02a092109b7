"""Refusing a graph that the page could not run.

onnxruntime-web has the standard operators that native onnxruntime has, so loading the graph finds the rest.
"""

from onnx import ModelProto

from export.errors import ExportError
from export.graph import ML_DOMAIN, all_graphs

_RANDOM = {"Bernoulli", "Multinomial", "RandomNormal", "RandomNormalLike", "RandomUniform", "RandomUniformLike"}


def check_operators(model: ModelProto) -> None:
    """Raise ExportError for an operator that is not standard ONNX, or that draws random numbers."""
    nodes = [node for graph in all_graphs(model.graph) for node in graph.node]
    foreign = sorted(
        {f"{node.domain}::{node.op_type}" for node in nodes if node.domain not in ("", "ai.onnx", ML_DOMAIN)}
    )
    if foreign:
        raise ExportError(
            f"the operator {', '.join(foreign)} is not standard ONNX, which is all that the page asks of "
            "onnxruntime-web: compute it another way"
        )
    random = sorted(_RANDOM.intersection(node.op_type for node in nodes))
    if random:
        raise ExportError(f"the model draws random numbers ({', '.join(random)}) even after `eval()`")
