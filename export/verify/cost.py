"""What one run of a graph costs."""

import math
import time
from typing import NamedTuple

from onnx import ModelProto, NodeProto, TensorProto, helper

from export.engine import Engine, Tensors
from export.graph import assemble, attribute

_COUNTED = ("Conv", "ConvTranspose", "Gemm", "MatMul", "LSTM", "GRU", "RNN")
_RUNS = 5


class Cost(NamedTuple):
    """One node's work: so many sums, each of so many products."""

    node: NodeProto
    sums: int
    terms: int

    @property
    def multiply_adds(self) -> int:
        """In all."""
        return self.sums * self.terms


def costs_of(model: ModelProto, given: Tensors) -> list[Cost]:
    """Of convolutions, matrix products and recurrent layers; FFTs and the insides of loops are left out."""
    nodes = [node for node in model.graph.node if node.op_type in _COUNTED]
    names = sorted({name for node in nodes for name in (*node.input[:3], node.output[0]) if name})
    if not names:
        return []
    probes = [helper.make_node("Shape", [name], [f"{name}.measured"]) for name in names]
    outputs = [helper.make_tensor_value_info(probe.output[0], TensorProto.INT64, None) for probe in probes]
    measured = Engine(assemble(model, [*model.graph.node, *probes], model.graph.initializer, outputs=outputs)).run(
        given
    )
    shapes = {name: measured[f"{name}.measured"].tolist() for name in names}
    costs = []
    for node in nodes:
        first = shapes[node.input[0]]
        second = shapes[node.input[1]]
        match node.op_type:
            case "Conv":
                sums, terms = math.prod(shapes[node.output[0]]), math.prod(second[1:])
            case "ConvTranspose":
                sums, terms = math.prod(first), math.prod(second[1:])
            case "Gemm" | "MatMul":
                sums, terms = math.prod(shapes[node.output[0]]), first[0 if attribute(node, "transA", 0) else -1]
            case _:
                sums, terms = math.prod(first[:2]), math.prod(second) + math.prod(shapes[node.input[2]])
        costs.append(Cost(node, sums, terms))
    return costs


def latency_ms(engine: Engine, given: Tensors) -> float:
    """The quickest of a few runs, which other work on the machine disturbs least."""
    times = []
    for _ in range(_RUNS):
        start = time.perf_counter()
        engine.run(given)
        times.append(time.perf_counter() - start)
    return 1000 * min(times)
