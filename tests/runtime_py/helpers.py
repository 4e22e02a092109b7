"""Signals, WAV files and two small models, all made here."""

import json
import struct
from dataclasses import asdict, replace

import numpy as np
import onnx
import onnx.parser
import scipy.signal

from runtime_py.model.card import Card, Frames, Windows
from runtime_py.native.host import drive
from runtime_py.native.sources import opened

FRAMES_CARD = Card(
    "loudness",
    ("wheeze", "crackle"),
    4000,
    frames=Frames(200, 400, ("wheeze", "crackle"), {"wheeze": 0.5, "crackle": 0.5}),
    subject="sound",
)
WINDOWS_CARD = Card(
    "pitch",
    ("low", "high"),
    4000,
    windows=Windows(2.0, 1.0, saliency_hz=(250.0, 750.0)),
    subject="disease",
    accuracy="It was right for 1 of 2 patients.",
)
# Neither model normalises its input, so that any change of gain or offset in the runtime shows.
FRAMES_GRAPH = """
frames (float[1, n] waveform) => (float[1, f, 2] probabilities) {
    axis = Constant <value_ints = [1]> ()
    x = Unsqueeze(waveform, axis)
    size = Abs(x)
    level = AveragePool <kernel_shape = [200], strides = [200]> (size)
    smooth = AveragePool <kernel_shape = [5], pads = [2, 2]> (level)
    column = Transpose <perm = [0, 2, 1]> (smooth)
    slope = Constant <value_floats = [12.0, 2.0]> ()
    bias = Constant <value_floats = [-1.0, -3.0]> ()
    scaled = Mul(column, slope)
    logits = Add(scaled, bias)
    probabilities = Sigmoid(logits)
}"""
WINDOWS_GRAPH = """
windows (float[1, 8000] waveform) => (float[1, 2] probabilities, float[1, 2, 2] saliency) {
    axis = Constant <value_ints = [1]> ()
    x = Unsqueeze(waveform, axis)
    filters = Constant <value = float[2, 1, 2] {2, 2, 4, -4}> ()
    bands = Conv <pads = [1, 0]> (x, filters)
    size = Abs(bands)
    saliency = AveragePool <kernel_shape = [4000], strides = [4000]> (size)
    logits = ReduceMean <axes = [2], keepdims = 0> (size)
    probabilities = Softmax(logits)
}"""


def model_bytes(card, **changes):
    model = onnx.parser.parse_model(
        '<ir_version: 8, opset_import: ["" : 17]>' + (FRAMES_GRAPH if card.frames else WINDOWS_GRAPH)
    )
    onnx.helper.set_model_props(model, {"laennec": json.dumps(asdict(replace(card, **changes)))})
    return model.SerializeToString()


def breathing(seconds=8.0, rate=4000, period_s=2.0, seed=0):
    """Noise in 100-800 Hz that swells once a period, with a peak of 0.4."""
    time = np.arange(round(seconds * rate)) / rate
    band = scipy.signal.butter(6, (100, 800), "bandpass", fs=rate, output="sos")
    noise = scipy.signal.sosfilt(band, np.random.default_rng(seed).standard_normal(len(time)))
    sound = noise * (0.05 + np.sin(np.pi * time / period_s) ** 2)
    return (0.4 * sound / np.abs(sound).max()).astype(np.float32)


def tone(hertz, seconds, rate=4000):
    return np.sin(2 * np.pi * hertz * np.arange(round(seconds * rate)) / rate + 0.3).astype(np.float32)


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + b"\0" * (len(body) % 2)


def fmt(rate=4000, channels=1, bits=16, tag=1, align=None, byte_rate=None):
    align = channels * bits // 8 if align is None else align
    byte_rate = rate * align if byte_rate is None else byte_rate
    return chunk(b"fmt ", struct.pack("<HHIIHH", tag, channels, rate, byte_rate, align, bits))


def riff(*chunks, size=None):
    body = b"WAVE" + b"".join(chunks)
    return b"RIFF" + struct.pack("<I", len(body) if size is None else size) + body


def float_wav(samples, rate=4000):
    samples = np.asarray(samples, "<f4")
    channels = samples.shape[1] if samples.ndim == 2 else 1
    return riff(fmt(rate, channels, 32, tag=3), chunk(b"data", samples.tobytes()))


def read_back(source, rate=None, **options):
    """The samples as recorded, and the recording."""
    with opened(source, **options) as recording:
        signal = recording.signal(rate or recording.sample_rate, normalised=False)
        return np.array(drive(signal.read(0, signal.length))), recording
