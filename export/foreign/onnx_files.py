"""Reading another tool's ONNX file, and bringing its graph into the form that ours have."""

from pathlib import Path

import numpy as np
import onnx
import onnx.inliner
import onnx.version_converter
from onnx import ModelProto, NodeProto, TensorProto, helper, numpy_helper

from export.errors import ExportError, first_line
from export.graph import OPSET, all_graphs, rename
from runtime_py.model.card import METADATA_KEY

# What later opsets added to an operator for types that a float32 graph does not have.
_IDLE_ATTRIBUTES = {"saturate", "round_mode"}
_SMALLEST_FOLDED = 256


def read_onnx(path: Path) -> ModelProto:
    """The model, with any weights that it keeps in files beside it. Raises ExportError."""
    try:
        model = onnx.load(path, format="protobuf", load_external_data=False)
        if not model.graph.output:
            raise ValueError("it has no graph")
    except Exception as error:  # protobuf's errors share no narrower base.
        raise ExportError(
            f"{path} is damaged, or is no model file that the compiler knows. It takes .onnx, .keras and .h5 files, "
            "and your own code as FILE.py:NAME"
        ) from error
    if any(entry.key == METADATA_KEY for entry in model.metadata_props):
        raise ExportError(f"{path} is compiled already: run it with `laennec --model {path}`")
    try:
        # This refuses a file outside the model's folder.
        onnx.load_external_data_for_model(model, str(path.parent))
    except Exception as error:  # onnx's errors share no narrower base.
        raise ExportError(f"{path} needs its file of weights beside it ({first_line(error)})") from error
    return model


def with_tensor_outputs(model: ModelProto) -> ModelProto:
    """A copy in which a classifier's probabilities are a tensor, where skl2onnx made a dict of them."""
    plain = ModelProto()
    plain.CopyFrom(model)
    for node in plain.graph.node:
        if node.op_type == "ZipMap":
            name = node.output[0]
            node.CopyFrom(helper.make_node("Identity", node.input, node.output))
            for output in plain.graph.output:
                if output.name == name:
                    output.CopyFrom(helper.make_tensor_value_info(name, TensorProto.FLOAT, None))
    return plain


def in_our_form(model: ModelProto, prefix: str) -> ModelProto:
    """A copy in our opset, with no functions, its constants as initializers, and `prefix` before every name."""
    converted = ModelProto()
    converted.CopyFrom(_in_our_opset(onnx.inliner.inline_local_functions(model) if model.functions else model))
    graph = converted.graph
    nodes = []
    for node in graph.node:
        if node.op_type == "Constant" and node.attribute[0].name == "value":
            graph.initializer.append(node.attribute[0].t)
            graph.initializer[-1].name = node.output[0]
        else:
            nodes.append(node)
    _replace_nodes(converted, nodes)
    rename(graph, lambda name: name and prefix + name)
    for part in all_graphs(graph):
        for tensor in part.initializer:
            tensor.name = prefix + tensor.name
        for node in part.node:
            node.domain = "" if node.domain == "ai.onnx" else node.domain
    return converted


def fold_transposes(model: ModelProto) -> None:
    """Store each large weight as its layer reads it, so that it is quantized along the right axis."""
    constants = {tensor.name: tensor for tensor in model.graph.initializer}
    nodes = []
    for node in model.graph.node:
        weight = constants.get(node.input[0]) if node.op_type == "Transpose" else None
        if weight is not None and np.prod(weight.dims) >= _SMALLEST_FOLDED:
            order = next((list(entry.ints) for entry in node.attribute), None)
            constants[node.output[0]] = numpy_helper.from_array(
                numpy_helper.to_array(weight).transpose(order), node.output[0]
            )
            model.graph.initializer.append(constants[node.output[0]])
        else:
            nodes.append(node)
    _replace_nodes(model, nodes)


def _replace_nodes(model: ModelProto, nodes: list[NodeProto]) -> None:
    kept = helper.make_graph(nodes, "kept", [], [])
    del model.graph.node[:]
    model.graph.node.extend(kept.node)


def _in_our_opset(model: ModelProto) -> ModelProto:
    version = max((entry.version for entry in model.opset_import if entry.domain in ("", "ai.onnx")), default=OPSET)
    if version > OPSET:
        return _lowered(model, version)
    try:
        return model if version == OPSET else onnx.version_converter.convert_version(model, OPSET)
    except Exception as error:  # The converter's errors share no narrower base.
        raise ExportError(
            f"the model's opset {version} can't be brought to {OPSET} ({first_line(error)}): "
            f"export it again with opset {OPSET}"
        ) from error


def _lowered(model: ModelProto, version: int) -> ModelProto:
    """Later opsets mostly add types. The gate holds the result to the original, which shows any other change."""
    lowered = ModelProto()
    lowered.CopyFrom(model)
    constants = {tensor.name: tensor for tensor in model.graph.initializer}
    constants |= {node.output[0]: node.attribute[0].t for node in model.graph.node if node.op_type == "Constant"}
    for graph in all_graphs(lowered.graph):
        nodes = helper.make_graph([one for node in graph.node for one in _in_older_form(node, constants)], "", [], [])
        del graph.node[:]
        graph.node.extend(nodes.node)
        for node in graph.node:
            if node.domain in ("", "ai.onnx") and not onnx.defs.has(node.op_type, OPSET):
                raise ExportError(
                    f"the operator {node.op_type} of opset {version} is newer than a model file may be: "
                    f"export the model again with opset {OPSET}"
                )
    return lowered


def _in_older_form(node: NodeProto, constants: dict[str, TensorProto]) -> list[NodeProto]:
    attributes = {
        entry.name: helper.get_attribute_value(entry) for entry in node.attribute if entry.name not in _IDLE_ATTRIBUTES
    }
    if node.op_type == "Gelu":
        return _gelu(node.input[0], node.output[0], attributes.get("approximate") == b"tanh")
    if node.op_type == "DFT":
        axis = numpy_helper.to_array(constants[node.input[2]]).item() if constants.keys() & node.input[2:] else -2
        return [helper.make_node("DFT", node.input[:2], node.output, axis=axis, **attributes)]
    if len(attributes) < len(node.attribute):
        return [helper.make_node(node.op_type, node.input, node.output, **attributes)]
    return [node]


def _gelu(x: str, result: str, by_tanh: bool) -> list[NodeProto]:
    nodes: list[NodeProto] = []

    def add(operator: str, *inputs: str | float) -> str:
        names = []
        for given in inputs:
            if isinstance(given, float):
                nodes.append(helper.make_node("Constant", [], [f"{result}.{len(nodes)}"], value_float=given))
            names.append(given if isinstance(given, str) else nodes[-1].output[0])
        nodes.append(helper.make_node(operator, names, [f"{result}.{len(nodes)}"]))
        return nodes[-1].output[0]

    if by_tanh:
        cubic = add("Add", x, add("Mul", add("Pow", x, 3.0), 0.044715))
        curve = add("Tanh", add("Mul", cubic, (2 / np.pi) ** 0.5))
    else:
        curve = add("Erf", add("Mul", x, 0.5**0.5))
    add("Mul", add("Mul", x, 0.5), add("Add", curve, 1.0))
    nodes[-1].output[0] = result
    return nodes
