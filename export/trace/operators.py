"""Refusing a graph that the page could not run.

onnxruntime-web has the standard operators that native onnxruntime has, so loading the graph finds the rest.
"""

from onnx import ModelProto

from export.errors import ExportError
from export.graph import all_graphs

_RANDOM = {"Bernoulli", "Multinomial", "RandomNormal", "RandomNormalLike", "RandomUniform", "RandomUniformLike"}


def check_operators(model: ModelProto) -> None:
    nodes = [node for graph in all_graphs(model.graph) for node in graph.node]
    if foreign := sorted({f"{node.domain}::{node.op_type}" for node in nodes if node.domain not in ("", "ai.onnx")}):
        raise ExportError(
            f"the operator {', '.join(foreign)} is not standard ONNX, which is all that the page asks of "
            "onnxruntime-web: compute it another way"
        )
    if random := sorted(_RANDOM.intersection(node.op_type for node in nodes)):
        raise ExportError(f"the model draws random numbers ({', '.join(random)}) even after `eval()`")
