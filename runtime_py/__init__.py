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


def load(
    model: str | os.PathLike[str] = "sounds",
    *,
    threads: int | None = None,
    screen: bool = False,
    thresholds: dict[str, float] | None = None,
) -> "Model":
    """Open a model, to classify any number of recordings with.

    `model` is a bundled model's name, or the path of a compiled .onnx file. `threads` is how many it may use; by
    default a large model takes up to four. With `screen`, a model whose card asks for it first has each recording
    checked by `sounds`, as on the command line, and gives no answer for what is not breathing. `thresholds` gives
    labels another score from which they are heard; each result then says so.

    Returns the `Model`. Raises ModelError for a file that is missing, damaged or too new.
    """
    from runtime_py.native.model import Model

    return Model(model, threads=threads, screen=screen, thresholds=thresholds)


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
