"""Small models whose answers a test can foresee, and sounds for them."""

import json
from dataclasses import asdict, replace

import numpy as np
import onnx
import onnx.parser
import onnxruntime

from runtime_py.model.card import Frames, KnownAnswer
from runtime_py.model.known_answer import known_signal
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD, breathing, float_wav, model_bytes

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


def tracks_model(hiss="unusable", gain=40, **changes):
    """A higher `gain` makes its wheezes longer, and leaves its card as it is."""
    frames = Frames(200, 200, ("wheeze", "crackle", hiss, "breath"), {"wheeze": 0.5, "crackle": 0.5})
    model = onnx.parser.parse_model(_TRACKS_GRAPH.replace("{40,", f"{{{gain},"))
    onnx.helper.set_model_props(
        model, {"laennec": json.dumps(asdict(replace(FRAMES_CARD, **{"name": "tracks", "frames": frames} | changes)))}
    )
    return model.SerializeToString()


def disease_model(error=0.0, **changes):
    """With saliency, and a known answer that is off by `error`."""
    session = onnxruntime.InferenceSession(model_bytes(WINDOWS_CARD))
    [answer] = session.run(["probabilities"], {"waveform": np.array([known_signal(8000, 4000)], np.float32)})
    known = KnownAnswer(8000, (float(answer[0, 0]) + error, float(answer[0, 1]) - error), 0.001)
    return model_bytes(WINDOWS_CARD, known_answer=known, **changes)


def wheezy(seconds=9, seed=0):
    """For `TRACKS`: a wheeze in each breath of 3 s."""
    return float_wav(breathing(seconds, period_s=3, seed=seed))


def quiet(seconds=9, seed=0):
    """For `TRACKS`: nothing to hear, since one loud sample sets the level."""
    sound = 0.1 * breathing(seconds, period_s=3, seed=seed)
    sound[0] = 0.4
    return float_wav(sound)


def with_hiss():
    """For `TRACKS`: wheezes, and hiss from 12 to 15 s."""
    sound = breathing(24, period_s=3)
    sound[48_000:60_000] = np.random.default_rng(0).uniform(-0.4, 0.4, 12_000)
    return float_wav(sound)


TRACKS = tracks_model()
DISEASE = disease_model()
