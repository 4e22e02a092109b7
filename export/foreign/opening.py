"""From a model file, or another tool's model in memory, to a network."""

import os
from pathlib import Path
from typing import Any

from onnx import ModelProto

from export.errors import ExportError
from export.foreign.keras_files import read_keras
from export.foreign.keras_network import KerasNetwork, is_keras_model
from export.foreign.onnx_files import read_onnx
from export.foreign.onnx_network import OnnxNetwork
from runtime_py.model.foreign import HDF5, KERAS_ZIP, ROUTES, SAVED_MODEL, foreign_kind


def as_network(model: Any) -> Any:
    """A module for a model file's path, an ONNX model or a Keras model; anything else as it is. Raises ExportError."""
    if isinstance(model, str | os.PathLike):
        return _open(Path(model))
    if isinstance(model, ModelProto):
        return OnnxNetwork(model)
    if is_keras_model(model):
        return KerasNetwork(model)
    if hasattr(model, "get_params") and hasattr(model, "predict"):
        raise ExportError(
            f"a {type(model).__name__} goes through ONNX: write it with skl2onnx.to_onnx, and compile that"
        )
    return model


def kind_of(path: Path) -> str | None:
    """Which other tool's model a file or folder is, as a key of `ROUTES`; None for ONNX, and for what is not known."""
    if path.is_dir():
        return SAVED_MODEL if (path / "saved_model.pb").is_file() else foreign_kind(b"", path.name)
    return foreign_kind(path.read_bytes(), path.name)


def refusal(path: Path, kind: str) -> ExportError:
    """Names what the file is, and its way in."""
    return ExportError(f"{path} is {kind}: {ROUTES[kind].replace('FILE', str(path))}")


def _open(path: Path) -> OnnxNetwork | KerasNetwork:
    if not path.exists():
        raise ExportError(f"there is no file {path}")
    kind = kind_of(path)
    if kind in (KERAS_ZIP, HDF5):
        return KerasNetwork(read_keras(path))
    if kind:
        raise refusal(path, kind)
    return OnnxNetwork(read_onnx(path))
