"""Compile a PyTorch, Keras or ONNX model into one checked, quantized, self-describing ONNX file.

`compiler` takes a model through the steps: `trace` makes a float32 graph, `optimise` makes it quicker, `quantize`
makes it smaller, and `verify` compares it with the original after each. `own_network` is the way in from Python, and
`cli` from the command line. `foreign` opens other tools' models, and `loading` learns how the author reads a file.
"""

from typing import TYPE_CHECKING, Any

from export.errors import ExportError
from export.report import Report

if TYPE_CHECKING:
    from export.own_network import compile_model

__all__ = ["ExportError", "Report", "compile_model"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `laennec-export inspect` works without PyTorch.
    if name == "compile_model":
        from export.own_network import compile_model

        return compile_model
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
