"""Calibrated int8: convolutions and matrix products in integer arithmetic."""

import tempfile
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import onnx
from onnx import ModelProto, NodeProto, helper

from export.engine import Tensors
from export.errors import ExportError, first_line
from export.graph import assemble
from export.quantize.weights import Layer
from export.trace.tracing import quiet

_PRODUCTS = ("Conv", "Gemm", "MatMul")
# These stay in integers when the layer before them is.
_FOLLOWERS = ("Relu", "Clip", "MaxPool")


def integer_nodes(network: ModelProto, layers: Collection[Layer]) -> list[NodeProto]:
    """The nodes that can apply these layers in integers."""
    names = {layer.name for layer in layers}
    nodes = [node for node in network.graph.node if node.op_type in _PRODUCTS and node.input[1] in names]
    # A weight that is read both ways round, as by a saliency map, has no one axis of channels.
    uses = Counter(name for name, _ in {(node.input[1], node.op_type) for node in nodes})
    return [node for node in nodes if uses[node.input[1]] == 1]


def compute_in_integers(network: ModelProto, layers: Collection[Layer], calibration: Sequence[Tensors]) -> ModelProto:
    """The network with these layers in integer arithmetic, their ranges measured on the `calibration` inputs."""
    # Imported after `export.engine`, which turns telemetry off.
    from onnxruntime import quantization

    chosen = [node.name for node in integer_nodes(network, layers)]
    if not chosen:
        return network
    feeds = ({value.name: given[value.name] for value in network.graph.input} for given in calibration)

    class Reader(quantization.CalibrationDataReader):
        def get_next(self) -> Tensors | None:
            return next(feeds, None)

    with tempfile.TemporaryDirectory() as folder, quiet():
        source = Path(folder, "float.onnx")
        target = Path(folder, "int8.onnx")
        onnx.save(network, source)
        try:
            quantization.quantize_static(
                source,
                target,
                Reader(),
                quant_format=quantization.QuantFormat.QDQ,
                op_types_to_quantize=[*_PRODUCTS, *_FOLLOWERS],
                nodes_to_quantize=chosen + [node.name for node in network.graph.node if node.op_type in _FOLLOWERS],
                per_channel=True,
                # Without VNNI, x86 adds pairs of products in 16 bits, which 8-bit weights silently overflow.
                reduce_range=True,
                activation_type=quantization.QuantType.QUInt8,
                weight_type=quantization.QuantType.QInt8,
            )
        except Exception as error:  # The quantizer's errors share no narrower base.
            raise ExportError(f"onnxruntime can't quantize the network ({first_line(error)})") from error
        quantized = onnx.load(target).graph
    return assemble(network, _fence_float_layers(quantized.node), quantized.initializer)


def _fence_float_layers(nodes: Sequence[NodeProto]) -> Iterator[NodeProto]:
    """At load, onnxruntime quantizes a float layer between integer ones, at full range, unless a copy precedes it."""
    dequantized = {node.output[0] for node in nodes if node.op_type == "DequantizeLinear"}
    for node in nodes:
        is_layer = node.op_type in (*_PRODUCTS, "ConvTranspose")
        if is_layer and node.input[0] in dequantized and node.input[1] not in dequantized:
            copy = f"{node.output[0]}.input"
            yield helper.make_node("Sum", [node.input[0]], [copy])
            node.input[0] = copy
        yield node
