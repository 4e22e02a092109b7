"""Making a graph give NaN where PyTorch does. onnxruntime's ReLU and pooling can turn NaN into a likely number."""

from collections.abc import Sequence

import numpy as np
from onnx import ModelProto, NodeProto, ValueInfoProto, helper

from export.engine import Engine
from export.graph import assemble, rename
from export.verify.signals import Signal

_SOURCES = ("Log", "Div", "Reciprocal", "Pow", "Sqrt")


def keep_nan(model: ModelProto, unanswered: Sequence[Signal]) -> ModelProto:
    """The model, with `probabilities` of NaN whenever a step that fails on these signals fails again."""
    nodes = [node for node in model.graph.node if node.op_type in _SOURCES]
    if not (nodes and unanswered):
        return model
    names = sorted({name for node in nodes for name in (node.input[0], node.output[0])} - {"waveform"})
    probes = [ValueInfoProto(name=name) for name in names]
    engine = Engine(assemble(model, model.graph.node, model.graph.initializer, outputs=probes))
    failing = set()
    for signal in unanswered:
        tensors = engine.run({"waveform": signal.waveform})
        broken = {name for name, tensor in tensors.items() if not np.isfinite(tensor).all()}
        # The last, since the author may have mended an earlier one, as `top_db` does a logarithm of zero.
        failing.update(
            [node.output[0] for node in nodes if node.output[0] in broken and node.input[0] not in broken][-1:]
        )
    return _with_checks(model, sorted(failing)) if failing else model


def _with_checks(model: ModelProto, watched: list[str]) -> ModelProto:
    checks: list[NodeProto] = []
    for name in watched:
        # Zero for finite numbers, and NaN for any other.
        checks.append(helper.make_node("Sub", [name, name], [f"{name}.zeros"]))
        checks.append(helper.make_node("ReduceSum", [f"{name}.zeros"], [f"{name}.zero"], keepdims=0))
        checks.append(helper.make_node("CastLike", [f"{name}.zero", "waveform"], [f"{name}.check"]))
    checked = assemble(model, model.graph.node, model.graph.initializer)
    rename(checked.graph, lambda name: "unchecked" if name == "probabilities" else name)
    checks.append(helper.make_node("Sum", ["unchecked", *(f"{name}.check" for name in watched)], ["probabilities"]))
    return assemble(model, [*checked.graph.node, *checks], checked.graph.initializer)
