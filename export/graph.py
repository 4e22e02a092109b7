"""Walking, cutting and joining ONNX graphs."""

from collections.abc import Callable, Iterable, Iterator

import onnx
from onnx import GraphProto, ModelProto, NodeProto, TensorProto, ValueInfoProto, helper

OPSET = 18
# Classical models, such as scikit-learn's, are in this domain of the standard.
ML_DOMAIN = "ai.onnx.ml"


def subgraphs(node: NodeProto) -> list[GraphProto]:
    """The bodies of a loop or a branch; none for any other node."""
    return [attribute.g for attribute in node.attribute if attribute.HasField("g")]


def all_graphs(graph: GraphProto) -> Iterator[GraphProto]:
    """This graph and the bodies of its loops and branches."""
    yield graph
    for node in graph.node:
        for body in subgraphs(node):
            yield from all_graphs(body)


def reads(node: NodeProto) -> set[str]:
    """Every name that a node reads, also from inside its bodies."""
    names = set(node.input)
    for body in subgraphs(node):
        names.update(*map(reads, body.node), (value.name for value in body.output))
    return names - {""}


def attribute(node: NodeProto, name: str, default: int) -> int:
    """A node's integer attribute, or `default` where it is not set."""
    return next((entry.i for entry in node.attribute if entry.name == name), default)


def rename(graph: GraphProto, renamed: Callable[[str], str]) -> None:
    """Change in place the names by which nodes, inputs and outputs refer to tensors, inside bodies too."""
    for part in all_graphs(graph):
        for node in part.node:
            node.input[:] = [renamed(name) for name in node.input]
            node.output[:] = [renamed(name) for name in node.output]
        for value in (*part.input, *part.output):
            value.name = renamed(value.name)


def assemble(
    like: ModelProto,
    nodes: Iterable[NodeProto],
    constants: Iterable[TensorProto],
    inputs: Iterable[ValueInfoProto] | None = None,
    outputs: Iterable[ValueInfoProto] | None = None,
) -> ModelProto:
    """A model of only what its outputs need. Nodes come in running order; a name's first definition counts."""
    inputs = list(like.graph.input if inputs is None else inputs)
    outputs = list(like.graph.output if outputs is None else outputs)
    defined = {value.name for value in inputs}
    tensors = {tensor.name: tensor for tensor in reversed(list(constants)) if tensor.name not in defined}
    defined.update(tensors)
    distinct = []
    for node in nodes:
        if defined.isdisjoint(filter(None, node.output)):
            distinct.append(node)
            defined.update(node.output)
    needed = {value.name for value in outputs}
    kept = []
    for node in reversed(distinct):
        if not needed.isdisjoint(node.output):
            kept.append(node)
            needed |= reads(node)
    used = [tensors[name] for name in sorted(tensors) if name in needed]
    graph = helper.make_graph(kept[::-1], "laennec", inputs, outputs, used)
    # Two runs over one graph must give the same names, and onnxruntime wants no name twice.
    for index, node in enumerate(graph.node):
        node.name = f"n{index}"
    opsets = [opset for opset in like.opset_import if opset.domain == ""]
    classical = {node.op_type for part in all_graphs(graph) for node in part.node if node.domain == ML_DOMAIN}
    if classical:
        opsets.append(helper.make_opsetid(ML_DOMAIN, 5 if "TreeEnsemble" in classical else 3))
    return helper.make_model(graph, opset_imports=opsets, ir_version=like.ir_version, producer_name="laennec")


def with_outputs(model: ModelProto, names: Iterable[str]) -> ModelProto:
    """The part of a model that computes these float tensors, inner ones included."""
    known = {value.name: value for value in (*model.graph.value_info, *model.graph.output)}
    outputs = [known.get(name) or helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in names]
    return assemble(model, model.graph.node, model.graph.initializer, outputs=outputs)


def split(model: ModelProto) -> tuple[ModelProto, ModelProto]:
    """The front end, and the network. The network takes `waveform` too, of which it may need the length."""
    features, *later = model.graph.output
    inputs = [*model.graph.input, features]
    return with_outputs(model, ["features"]), assemble(model, model.graph.node, model.graph.initializer, inputs, later)


def join(front_end: ModelProto, network: ModelProto) -> ModelProto:
    """The inverse of `split`."""
    first = front_end.graph
    second = network.graph
    nodes = [*first.node, *second.node]
    constants = [*first.initializer, *second.initializer]
    return assemble(front_end, nodes, constants, outputs=[*first.output, *second.output])


def serialize(model: ModelProto) -> bytes:
    """The model's bytes, which are the same each time."""
    return onnx.ModelProto.SerializeToString(model, deterministic=True)
