"""Models that read their probabilities off the waveform, so that a vector can dictate them."""

import json
from dataclasses import asdict, replace

import onnx
import onnx.parser

from runtime_py.model.card import INTERFERENCE_KINDS, Card, Frames, Windows

RATE = 4000
# At 25 frames a second, half a second is 12.5 frames, which shows how halves are rounded.
HOP = 160

_SOUNDS = ("wheeze", "crackle")
_THREE = (*_SOUNDS, "stridor")
_EVERY_TRACK = Frames(
    HOP,
    0,
    (*_SOUNDS, "unusable", "breath", "masked", *INTERFERENCE_KINDS),
    thresholds={"wheeze": 0.6, "crackle": 0.5},
    interval_calibration={"wheeze": (0.9, 0.2)},
    recording_calibration={"wheeze": (1.1, -0.1)},
    interval_thresholds={"wheeze": 0.7},
    strongest_share={"crackle": 0.5},
    rule_out_thresholds={"wheeze": 0.3},
)

# They take any recording, as every model must: a last part of a frame is dropped, and values are kept from 0 to 1.
_DICTATED = f"""
    first = Constant <value_ints = [0]> ()
    time = Constant <value_ints = [1]> ()
    hop = Constant <value_ints = [{HOP}]> ()
    length = Shape <start = 1> (waveform)
    count = Div(length, hop)
    end = Mul(count, hop)
    whole = Slice(waveform, first, end, time)
    shape = Constant <value_ints = [1, -1, {HOP}]> ()
    frames = Reshape(whole, shape)
    last = Constant <value_ints = [COUNT]> ()
    axis = Constant <value_ints = [2]> ()
    values = Slice(frames, first, last, axis)
    low = Constant <value_float = 0.0> ()
    high = Constant <value_float = 1.0> ()
    tracks = Clip(values, low, high)"""
_MEAN = f"{_DICTATED}\n mean = ReduceMean <axes = [1], keepdims = 0> (tracks)"
_FRAMES = f"{_DICTATED}\n probabilities = Identity(tracks)"
_INDEPENDENT = f"{_MEAN}\n probabilities = Identity(mean)"
_SHARES = f"{_MEAN}\n total = ReduceSum(mean)\n probabilities = Div(mean, total)"
# A breath starts anywhere, and not at a frame's edge.
_PEAK = """
    size = Abs(waveform)
    peak = ReduceMax(size)
    one = Constant <value_float = 1.0> ()
    rest = Sub(one, peak)
    probabilities = Concat <axis = 1> (peak, rest)"""


def _model(nodes, name, labels, **kind):
    description = "Synthetic, for the format's reference vectors."
    card = Card(name, labels, RATE, description=description, subject="sound", level="recorded", **kind)
    count = len(card.frames.tracks if card.frames else labels)
    shape = f"1, frames, {count}" if card.frames else f"1, {count}"
    signature = f"(float[1, samples] waveform) => (float[{shape}] probabilities)"
    header = '<ir_version: 8, opset_import: ["" : 17]>'
    model = onnx.parser.parse_model(f"{header} vectors {signature} {{{nodes.replace('COUNT', str(count))}}}")
    onnx.helper.set_model_props(model, {"laennec": json.dumps(asdict(card))})
    return model.SerializeToString()


def models():
    """Each model's bytes, by its name."""
    three_sounds = Frames(HOP, 0, _THREE, dict.fromkeys(_THREE, 0.5))
    few_marks = replace(
        _EVERY_TRACK,
        rhythm="spectrum",
        most_possible_marks=2,
        heart_limit=0.1,
        possible_when_masked=True,
        noise_margins={"wheeze": (0.4, 0.8)},
    )
    multi_label = Windows(2.0, 1.0, "zeros", thresholds={"wheeze": 0.6, "crackle": 0.4})
    return {
        "frames": _model(_FRAMES, "frames", _SOUNDS, frames=_EVERY_TRACK),
        "few-marks": _model(_FRAMES, "few-marks", _SOUNDS, frames=few_marks),
        "three-sounds": _model(_FRAMES, "three-sounds", _THREE, frames=three_sounds),
        "single-label": _model(_SHARES, "single-label", ("normal", *_SOUNDS), windows=Windows(2.0, 1.0)),
        "multi-label": _model(_INDEPENDENT, "multi-label", _SOUNDS, windows=multi_label),
        "breaths": _model(_PEAK, "breaths", ("loud", "faint"), windows=Windows(6.0, 3.0, breaths_s=(1.25, 5.5))),
    }
