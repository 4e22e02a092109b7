"""Another tool's ONNX graph as a network: onnxruntime runs the original, and tracing leaves a place for it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from onnx import ModelProto, NodeProto, TensorProto, ValueInfoProto, helper
from torch import Tensor

from export.engine import Engine, Tensors
from export.errors import ExportError
from export.foreign.network import ForeignNetwork, Shape
from export.foreign.onnx_files import in_our_form, with_tensor_outputs
from export.graph import all_graphs
from export.trace.operators import check_operators
from export.trace.provenance import Origin

_PLACEHOLDER = "ForeignNetwork"
_PREFIX = "network."
_FLOATS = (TensorProto.FLOAT, TensorProto.DOUBLE, TensorProto.FLOAT16)
_SQUASHING = {"Sigmoid": Origin.SIGMOID, "HardSigmoid": Origin.SIGMOID, "Softmax": Origin.SOFTMAX}
_LAYERS = ("Conv", "Gemm", "MatMul", "Einsum", "LSTM", "GRU", "RNN", "BatchNormalization", "LayerNormalization")
_SHAPE_ONLY = ("Shape", "Size", "Constant")
# Their answer jumps when a feature crosses a limit.
_STEPWISE = ("TreeEnsemble", "QuantizeLinear", "DynamicQuantizeLinear", "TopK")
_FITTED_ATTRIBUTES = ("coefficients", "intercepts", "support_vectors", "nodes_values", "class_weights")


class OnnxNetwork(ForeignNetwork):
    """Raises ExportError for a graph that the page could not run, or that takes anything but floats."""

    reference = "the original ONNX graph"

    def __init__(self, model: ModelProto) -> None:
        original = with_tensor_outputs(model)
        constants = {tensor.name for tensor in original.graph.initializer}
        inputs = [value for value in original.graph.input if value.name not in constants]
        for value in inputs:
            if value.type.tensor_type.elem_type not in _FLOATS:
                raise ExportError(f"the model's input `{value.name}` is not of floats: export it to take floats alone")
        super().__init__({value.name: _shape(value) for value in inputs})
        self._types = [value.type.tensor_type.elem_type for value in inputs]
        self._outputs = [one.name for one in original.graph.output if one.type.tensor_type.elem_type in _FLOATS]
        if not self._outputs:
            raise ExportError("the model gives no tensor of floats: export it with its scores, before any argmax")
        self._original = original
        self._ours = in_our_form(original, _PREFIX)
        check_operators(self._ours)
        self._engine = Engine(original)
        self._last: Tensors = {}
        self.is_negated = False

    @property
    def is_stepwise(self) -> bool:
        """Whether the last bit of a feature can move a probability by a whole step, as in a forest."""
        graphs = all_graphs(self._original.graph)
        return any(node.op_type.startswith(_STEPWISE) for graph in graphs for node in graph.node)

    @property
    def parameter_count(self) -> int:
        """Its weights, and the fitted values of scikit-learn's operators."""
        graph = self._ours.graph
        weights = sum(math.prod(tensor.dims) for tensor in graph.initializer if tensor.data_type in _FLOATS)
        fitted = (entry for node in graph.node for entry in node.attribute if entry.name in _FITTED_ATTRIBUTES)
        return weights + sum(len(entry.floats) for entry in fitted)

    @property
    def classes(self) -> list[str]:
        """A scikit-learn classifier's own names or numbers for its scores, in order; otherwise none."""
        for node in self._original.graph.node:
            for entry in node.attribute:
                if entry.name.startswith("classlabels_") and node.op_type.endswith("Classifier"):
                    return [*(name.decode(errors="replace") for name in entry.strings), *map(str, entry.ints)]
        return []

    @property
    def own_label(self) -> int | None:
        """The index of the class that such a classifier itself named in its last run."""
        named = [str(value.item()) for value in self._last.values() if value.size == 1 and value.dtype.kind in "iOU"]
        return next((self.classes.index(name) for name in named if name in self.classes), None)

    def run(self, tensors: list[Tensor]) -> Any:
        """Its one output of floats, or a dict of several."""
        outputs: Sequence[Tensor]
        if torch.compiler.is_exporting():
            shapes = [list(self._last[name].shape) for name in self._outputs]
            outputs = torch.onnx.ops.symbolic_multi_out(
                f"laennec::{_PLACEHOLDER}", tensors, dtypes=[torch.float32] * len(shapes), shapes=shapes, version=1
            )
        else:
            # `.numpy()` would be taken for a step of the user's own to translate.
            arrays = (np.from_dlpack(tensor.detach().contiguous()) for tensor in tensors)
            typed = map(np.ndarray.astype, arrays, map(helper.tensor_dtype_to_np_dtype, self._types))
            self._last = self._engine.run(dict(zip(self.inputs, typed, strict=True)))
            outputs = [torch.tensor(self._last[name], dtype=torch.float32) for name in self._outputs]
        outputs = [-output for output in outputs] if self.is_negated else outputs
        return outputs[0] if len(outputs) == 1 else dict(zip(self._outputs, outputs, strict=True))

    def origin(self, member: str) -> Origin:
        """What an output is made of, as far as the graph shows: probabilities, their logarithms, or anything else."""
        origins = dict.fromkeys(self.inputs, Origin.SOUND)
        for node in self._original.graph.node:
            found = {origins[name] for name in node.input if name in origins}
            if found and node.op_type not in _SHAPE_ONLY:
                is_learned = node.op_type in _LAYERS and any(name not in origins for name in node.input)
                origins |= dict.fromkeys(node.output, Origin.SOUND if is_learned else _made_by(node, found))
        return origins.get(member or self._outputs[0], Origin.SOUND)

    def splice(self, traced: ModelProto) -> list[NodeProto]:
        """The nodes of a traced graph with this one in its place. Its weights are added to `traced`."""
        traced.graph.initializer.extend(self._ours.graph.initializer)
        nodes = []
        for node in traced.graph.node:
            if node.op_type != _PLACEHOLDER:
                nodes.append(node)
                continue
            for given, name, kind in zip(node.input, self.inputs, self._types, strict=True):
                nodes.append(helper.make_node("Cast", [given], [_PREFIX + name], to=kind))
            nodes += self._ours.graph.node
            for name, result in zip(self._outputs, node.output, strict=True):
                nodes.append(helper.make_node("Cast", [_PREFIX + name], [result], to=TensorProto.FLOAT))
        return nodes


def _shape(value: ValueInfoProto) -> Shape | None:
    if not value.type.tensor_type.HasField("shape"):
        return None
    return tuple(size.dim_value if size.dim_value > 0 else None for size in value.type.tensor_type.shape.dim)


def _made_by(node: NodeProto, given: set[Origin]) -> Origin:
    if node.op_type in _SQUASHING:
        return _SQUASHING[node.op_type]
    if node.op_type.endswith("Classifier"):
        transform = next((entry.s for entry in node.attribute if entry.name == "post_transform"), b"NONE")
        is_squashed = transform != b"NONE" or node.op_type.startswith("Tree")
        return Origin.RATIO if is_squashed else Origin.SOUND
    if node.op_type == "Log":
        return Origin.LOG_SIGMOID if given == {Origin.SIGMOID} else Origin.SOUND
    if node.op_type == "Exp":
        return Origin.RATIO
    if Origin.SOUND in given:
        return Origin.SOUND
    # A ratio is read as probabilities only while its values are from 0 to 1.
    return given.pop() if len(given) == 1 and node.op_type != "Div" else Origin.RATIO
