"""Weights stored as integers. onnxruntime turns them back into floats once, when it loads the file."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from onnx import ModelProto, NodeProto, TensorProto, helper, numpy_helper

from export.graph import assemble, attribute
from export.quantize.rounding import to_integers

# Below this, the scales and the two extra nodes take what the integers save.
_SMALLEST = 256
# Cosines, sines and a filter bank.
_MOST_FRONT_END_LAYERS = 3


@dataclass(frozen=True)
class Layer:
    """A weight tensor."""

    name: str
    size: int
    # The axes that one output channel sums over; each channel gets its own scale.
    summed: tuple[int, ...]


# For a layer and a type of integer, its integers and scales.
Rounded = dict[tuple[Layer, type], tuple[np.ndarray, ...]]


def find_layers(network: ModelProto) -> list[Layer]:
    """The weight tensors that are worth quantizing, in running order."""
    constants = {tensor.name: tensor for tensor in network.graph.initializer if tensor.data_type == TensorProto.FLOAT}
    layers: dict[str, Layer] = {}
    before_logarithm = None
    for node in network.graph.node:
        if node.op_type == "Log" and before_logarithm is None:
            before_logarithm = len(layers)
        for position, name in enumerate(node.input):
            shape = constants[name].dims if name in constants else ()
            if name in layers or math.prod(shape) < _SMALLEST or sum(size > 1 for size in shape) < 2:
                continue
            summed = _summed_axes(node, position, len(shape))
            if summed and np.isfinite(numpy_helper.to_array(constants[name])).all():
                layers[name] = Layer(name, math.prod(shape), summed)
    # A few layers, then a logarithm, then more: the network computes its own spectrogram, which must stay exact.
    skipped = before_logarithm or 0
    return list(layers.values())[skipped if skipped < min(len(layers), _MOST_FRONT_END_LAYERS + 1) else 0 :]


def store_as_integers(
    network: ModelProto, layers: Collection[Layer], in_float: Collection[Layer] = (), rounded: Rounded | None = None
) -> ModelProto:
    """Eight bits a weight, and sixteen in the layers that are kept in float.

    Rounding is slow, so calls for one network can share what they have `rounded`.
    """
    rounded = {} if rounded is None else rounded
    constants = {tensor.name: tensor for tensor in network.graph.initializer}
    nodes = []
    for layer in layers:
        if layer.name not in constants:
            continue
        weights = numpy_helper.to_array(constants.pop(layer.name))
        kind = np.int16 if layer in in_float else np.int8
        if (layer, kind) not in rounded:
            rounded[layer, kind] = to_integers(weights, layer.summed, kind)
        integers, scales = rounded[layer, kind]
        stored, scale, widened = (f"{layer.name}.{part}" for part in ("int", "scale", "float"))
        constants[stored] = numpy_helper.from_array(integers, stored)
        constants[scale] = numpy_helper.from_array(scales, scale)
        # Not DequantizeLinear: onnxruntime would keep that, and run it again for every window.
        nodes.append(helper.make_node("Cast", [stored], [widened], to=TensorProto.FLOAT))
        nodes.append(helper.make_node("Mul", [widened, scale], [layer.name]))
    return assemble(network, [*nodes, *network.graph.node], constants.values())


def _summed_axes(node: NodeProto, position: int, rank: int) -> tuple[int, ...]:
    match node.op_type, position:
        case "Conv", 1:
            return tuple(range(1, rank))
        case "ConvTranspose", 1:
            return (0, *range(2, rank))
        case "Gemm", 1:
            return (attribute(node, "transB", 0),)
        case "MatMul", 1:
            return (rank - 2,)
        case ("MatMul" | "Gather", 0) | ("LSTM" | "GRU" | "RNN", 1 | 2):
            return (rank - 1,)
        # The exporter leaves a large weight's rearranging to onnxruntime, which does it at load.
        case ("Transpose" | "Slice" | "Reshape" | "Unsqueeze", 0) | ("Einsum", _):
            return (rank - 1,)
    return ()
