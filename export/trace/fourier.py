"""Fourier transforms whose length is no power of two, in float64.

onnxruntime's chirp for such lengths loses its phase in float32, which swamps the weak bins of a long signal.
"""

from onnx import ModelProto, NodeProto, TensorProto, helper, numpy_helper

from export.graph import attribute


def with_exact_transforms(model: ModelProto) -> list[NodeProto]:
    """The nodes of a model that still has its tensors' shapes."""
    types = {value.name: value.type.tensor_type for value in (*model.graph.value_info, *model.graph.input)}
    constants = {tensor.name: tensor for tensor in model.graph.initializer}
    nodes = []
    for node in model.graph.node:
        given = types.get(node.input[0]) if node.op_type == "DFT" else None
        if given is None or given.elem_type != TensorProto.FLOAT or not given.shape.dim:
            nodes.append(node)
            continue
        # Zero stands for a length that is not known yet.
        length = given.shape.dim[attribute(node, "axis", 1)].dim_value
        if len(node.input) > 1 and node.input[1] in constants:
            length = numpy_helper.to_array(constants[node.input[1]]).item()
        nodes += [node] if length.bit_count() == 1 else _in_double(node)
    return nodes


def _in_double(node: NodeProto) -> list[NodeProto]:
    signal = f"{node.output[0]}.signal"
    spectrum = f"{node.output[0]}.spectrum"
    transform = helper.make_node("DFT", [signal, *node.input[1:]], [spectrum])
    transform.attribute.extend(node.attribute)
    return [
        helper.make_node("Cast", [node.input[0]], [signal], to=TensorProto.DOUBLE),
        transform,
        helper.make_node("Cast", [spectrum], node.output, to=TensorProto.FLOAT),
    ]
