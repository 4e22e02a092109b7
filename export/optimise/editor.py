"""Reading one graph while writing another."""

from typing import Any

import numpy as np
from onnx import ModelProto, NodeProto, helper, numpy_helper, shape_inference
from onnx.reference import ReferenceEvaluator

from export.graph import reads, with_outputs


class Editor:
    """Answers questions about a model, and gathers the `nodes` and `constants` of its rewritten form."""

    def __init__(self, model: ModelProto) -> None:
        self._model = model
        self._makers = {name: node for node in model.graph.node for name in node.output}
        inferred = shape_inference.infer_shapes(model, data_prop=True).graph
        self._sizes = {
            value.name: value.type.tensor_type.shape.dim for value in (*inferred.value_info, *inferred.input)
        }
        self.nodes: list[NodeProto] = []
        self.constants = list(model.graph.initializer)

    def maker(self, name: str, operator: str) -> NodeProto | None:
        """The node that computes this tensor, if it is of that kind."""
        node = self._makers.get(name)
        return node if node and node.op_type == operator else None

    def size(self, name: str, axis: int) -> int | None:
        """None where it depends on the waveform's length."""
        sizes = self._sizes.get(name)
        return (sizes[axis].dim_value or None) if sizes else None

    def value(self, node: NodeProto, position: int) -> np.ndarray | None:
        """An input of the node, if it is there and does not depend on the waveform."""
        name = node.input[position] if position < len(node.input) else ""
        if not name:
            return None
        part = with_outputs(self._model, [name])
        if "waveform" in {name}.union(*map(reads, part.graph.node)):
            return None
        try:
            return np.asarray(ReferenceEvaluator(part).run([name], {})[0])  # type: ignore[index]
        except Exception:  # The evaluator lacks some operators, and its errors share no narrower base.
            return None

    def add(self, operator: str, *inputs: Any, **attributes: Any) -> str:
        """The name of a new node's output. An input is a name, an array, or a list of integers."""
        names = [given if isinstance(given, str) else self.constant(given) for given in inputs]
        self.nodes.append(helper.make_node(operator, names, [f"fast.{len(self.nodes)}"], **attributes))
        return self.nodes[-1].output[0]

    def constant(self, values: np.ndarray | list[int]) -> str:
        """The name of a new constant. A list becomes int64."""
        array = values if isinstance(values, np.ndarray) else np.array(values, np.int64)
        self.constants.append(numpy_helper.from_array(array, f"fast.c{len(self.constants)}"))
        return self.constants[-1].name
