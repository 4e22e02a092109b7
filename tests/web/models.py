"""Two small models whose answers a test can foresee."""

import json
from dataclasses import asdict, replace

import numpy as np
import onnx
import onnx.parser
import onnxruntime

from runtime_py.model.card import Frames, KnownAnswer
from runtime_py.model.known_answer import known_signal
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD, model_bytes

# Loudness is a wheeze and a breath; hiss is unusable; there are never crackles.
_TRACKS_GRAPH = """<ir_version: 8, opset_import: ["" : 17]>
tracks (float[1, n] waveform) => (float[1, f, 4] probabilities) {
    axis = Constant <value_ints = [1]> ()
    x = Unsqueeze(waveform, axis)
    filters = Constant <value = float[2, 1, 5] {0, 0, 1, 0, 0, 1, -4, 6, -4, 1}> ()
    bands = Conv <pads = [2, 2]> (x, filters)
    size = Abs(bands)
    level = AveragePool <kernel_shape = [200], strides = [200]> (size)
    columns = Transpose <perm = [0, 2, 1]> (level)
    weights = Constant <value = float[2, 4] {40, 0, 0, 12, 0, 0, 8, 0}> ()
    bias = Constant <value_floats = [-4.0, -5.0, -8.0, -2.0]> ()
    scaled = MatMul(columns, weights)
    logits = Add(scaled, bias)
    probabilities = Sigmoid(logits)
}"""


def _tracks():
    frames = Frames(200, 200, ("wheeze", "crackle", "unusable", "breath"), {"wheeze": 0.5, "crackle": 0.5})
    model = onnx.parser.parse_model(_TRACKS_GRAPH)
    onnx.helper.set_model_props(
        model, {"laennec": json.dumps(asdict(replace(FRAMES_CARD, name="tracks", frames=frames)))}
    )
    return model.SerializeToString()


def disease_model(error=0.0, **changes):
    """With saliency, and a known answer that is off by `error`."""
    session = onnxruntime.InferenceSession(model_bytes(WINDOWS_CARD))
    [answer] = session.run(["probabilities"], {"waveform": np.array([known_signal(8000, 4000)], np.float32)})
    known = KnownAnswer(8000, (float(answer[0, 0]) + error, float(answer[0, 1]) - error), 0.001)
    return model_bytes(WINDOWS_CARD, known_answer=known, **changes)


TRACKS = _tracks()
DISEASE = disease_model()
