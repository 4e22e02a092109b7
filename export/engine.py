"""Running a graph in onnxruntime."""

import os
import re

import numpy as np
from onnx import ModelProto

from export.errors import ExportError, first_line

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import onnxruntime

Tensors = dict[str, np.ndarray]


class Engine:
    """A loaded graph. It runs on one thread, so that it gives the same bits whatever the number of cores."""

    def __init__(self, model: ModelProto | bytes) -> None:
        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.log_severity_level = 4
        content = model if isinstance(model, bytes) else model.SerializeToString()
        try:
            self._session = onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
        except Exception as error:  # onnxruntime's errors share no narrower base.
            # onnxruntime-web is built from the same kernels.
            if missing := re.search(r"Could not find an implementation for (\w+)", str(error)):
                raise ExportError(
                    f"onnxruntime-web can't run the operator {missing[1]} on the type it is given here: try float32"
                ) from error
            raise ExportError(f"onnxruntime can't load the graph ({first_line(error)})") from error
        self._inputs = [value.name for value in self._session.get_inputs()]
        self._outputs = [value.name for value in self._session.get_outputs()]

    def run(self, given: Tensors) -> Tensors:
        """Every output by name. The graph takes what it needs from `given`."""
        try:
            outputs = self._session.run(None, {name: given[name] for name in self._inputs})
        except Exception as error:
            shapes = " and ".join(str(list(given[name].shape)) for name in self._inputs)
            fed = f"{given['waveform'].shape[1]} samples" if "waveform" in given else shapes
            raise ExportError(f"the graph does not run on {fed} ({first_line(error)})") from error
        return dict(zip(self._outputs, outputs, strict=True))
