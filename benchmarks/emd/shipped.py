"""The bundled `emd-cwt`, in PyTorch and as the file that users run."""

from pathlib import Path
from typing import cast

import onnx

import runtime_py
from export.engine import Engine
from export.graph import assemble
from training.checkpoint import load_checkpoint
from training.frontends.emd_scalogram import EmdScalogram
from training.model import Model

NAME = "emd-cwt"


def in_pytorch() -> tuple[Model, EmdScalogram]:
    """The bundled checkpoint's model, and its front end."""
    model = load_checkpoint(NAME).model
    return model, cast(EmdScalogram, model.front_end)


def in_onnxruntime(*outputs: str) -> Engine:
    """On one thread, and only as much of the graph as these tensors need."""
    model = onnx.load(Path(runtime_py.__file__).parent / "models" / f"{NAME}.onnx")
    wanted = [onnx.helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None) for name in outputs]
    return Engine(assemble(model, model.graph.node, model.graph.initializer, outputs=wanted))
