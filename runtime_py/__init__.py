"""Classify stethoscope recordings on this device.

result = runtime_py.load("sounds").classify("left-base.wav")
"""

import os
from typing import TYPE_CHECKING, Any

from runtime_py.errors import AudioError, IntervalsError, LaennecError, ModelError

if TYPE_CHECKING:
    from runtime_py.examination.examination import Examination
    from runtime_py.labels.writing import label_text
    from runtime_py.native.model import Model
    from runtime_py.report.result import Result

__all__ = [
    "AudioError",
    "Examination",
    "IntervalsError",
    "LaennecError",
    "Model",
    "ModelError",
    "Result",
    "label_text",
    "load",
]
__version__ = "0.1.0"

# onnxruntime reads this when it is first imported.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


def load(model: str | os.PathLike[str] = "sounds", *, threads: int | None = None) -> "Model":
    """A bundled model, by name, or a compiled .onnx file. Raises ModelError."""
    from runtime_py.native.model import Model

    return Model(model, threads=threads)


def __getattr__(name: str) -> Any:
    # Imported on demand: a browser has no onnxruntime, and --help should not wait for it.
    if name == "Model":
        from runtime_py.native.model import Model

        return Model
    if name == "Result":
        from runtime_py.report.result import Result

        return Result
    if name == "Examination":
        from runtime_py.examination.examination import Examination

        return Examination
    if name == "label_text":
        from runtime_py.labels.writing import label_text

        return label_text
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
