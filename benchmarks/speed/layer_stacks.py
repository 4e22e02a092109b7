"""Networks with random weights, each made of one kind of layer, in float and in integers."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from onnx import ModelProto, NodeProto, TensorProto, helper, numpy_helper

from export.graph import OPSET, assemble
from export.quantize.integer import compute_in_integers
from export.quantize.weights import find_layers

_DEPTH = 4


class Stack(NamedTuple):
    """A layer with weights of this shape and its activation, repeated on an input of this shape."""

    title: str
    shape: tuple[int, ...]
    weights: tuple[int, ...]
    # A ReLU stays in integers; after any other, each layer converts its input and its output.
    activation: str = "Relu"


STACKS = (
    Stack("3 x 3 convolutions, 16 channels", (1, 16, 64, 64), (16, 16, 3, 3)),
    Stack("3 x 3 convolutions, 64 channels", (1, 64, 24, 24), (64, 64, 3, 3)),
    Stack("3 x 3 convolutions, 256 channels", (1, 256, 6, 6), (256, 256, 3, 3)),
    Stack("3 x 3 convolutions, 64 channels, tanh", (1, 64, 24, 24), (64, 64, 3, 3), "Tanh"),
    Stack("1 x 1 convolutions, 32 channels", (1, 32, 64, 64), (32, 32, 1, 1)),
    Stack("1 x 1 convolutions, 256 channels", (1, 256, 16, 16), (256, 256, 1, 1)),
    Stack("Depthwise 3 x 3, 128 channels", (1, 128, 32, 32), (128, 1, 3, 3)),
    Stack("1-D convolutions, 64 channels", (1, 64, 1000), (64, 64, 5)),
    Stack("Dense layers of 256 on 200 tokens", (1, 200, 256), (256, 256), "Tanh"),
    Stack("Dense layers of 1,024 on one row", (1, 1024), (1024, 1024)),
)


def in_both_precisions(stack: Stack) -> tuple[ModelProto, ModelProto, dict[str, np.ndarray]]:
    """The float network, the compiler's `int8` form of it, and an input."""
    random = np.random.default_rng(0)
    given = {"features": random.standard_normal(stack.shape, np.float32)}
    nodes: list[NodeProto] = []
    constants = []
    shape = stack.weights
    for index in range(_DEPTH):
        weights = random.standard_normal(shape, np.float32) * np.sqrt(2 / np.prod(shape[1:]), dtype=np.float32)
        constants.append(numpy_helper.from_array(weights, f"w{index}"))
        nodes += _layer(stack, index)
    ends = (nodes[0].input[0], nodes[-1].output[0])
    source, result = ([helper.make_tensor_value_info(name, TensorProto.FLOAT, stack.shape)] for name in ends)
    graph = helper.make_graph(nodes, "stack", source, result, constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", OPSET)], ir_version=10)
    network = assemble(model, nodes, constants)
    return network, compute_in_integers(network, find_layers(network), [given]), given


def _layer(stack: Stack, index: int) -> Iterator[NodeProto]:
    shape = stack.weights
    settings: dict[str, Any] = {}
    if len(shape) > 2:
        settings = {"group": stack.shape[1] // shape[1], "pads": [size // 2 for size in shape[2:]] * 2}
    source = f"a{index - 1}" if index else "features"
    yield helper.make_node("Conv" if settings else "MatMul", [source, f"w{index}"], [f"p{index}"], **settings)
    yield helper.make_node(stack.activation, [f"p{index}"], [f"a{index}"])
