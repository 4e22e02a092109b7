import json
import platform
import shutil
import subprocess
import sys

import numpy as np
import onnx
import onnxruntime
import pytest
import torch
from onnxruntime import quantization
from torch import nn

from export import ExportError, compile_model
from export.engine import Engine
from export.graph import join, split, with_outputs
from export.quantize.browser_gain import BrowserGain
from export.quantize.integer import compute_in_integers
from export.quantize.precision import likely_changed_labels
from export.quantize.weights import Layer, find_layers
from export.trace.stages import evaluating
from export.trace.tracing import trace
from export.verify.cost import Cost
from export.verify.signals import edge_cases
from runtime_py.model.card import Card, Windows
from tests.export.networks import LABELS, QUICK, SHAPE, Apply, Bands, Small


def touchy():
    """One huge weight in each channel of the middle layer, on a dead input, leaves the others a few steps."""
    network = Small()
    network.body.insert(5, nn.Sequential(nn.Conv1d(32, 32, 9), nn.ReLU()))
    with torch.no_grad():
        network.body[1].weight[0], network.body[1].bias[0] = 0, -1
        network.body[3].weight[:, 0, 0] = 30
        network.head.weight *= 3
    return network


def operators_as_run(path, tmp_path):
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_EXTENDED
    options.optimized_model_filepath = str(tmp_path / "optimized.onnx")
    onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    return [node.op_type for node in onnx.load(options.optimized_model_filepath).graph.node]


def test_int8_weights_are_floats_again_once_loaded(compiled, tmp_path):
    stored = [tensor for tensor in onnx.load(compiled[0]).graph.initializer if tensor.name.endswith(".int")]
    assert [tensor.data_type for tensor in stored] == [onnx.TensorProto.INT8] * 2
    assert not {"Cast", "DequantizeLinear", "QLinearConv"} & set(operators_as_run(compiled[0], tmp_path))


@pytest.mark.parametrize(("target", "precision", "integer"), [("web", "int8-weights", 0), ("native", "int8", 2)])
def test_only_the_sensitive_layer_is_kept_in_float(tmp_path, target, precision, integer):
    report = compile_model(touchy(), tmp_path / "m.onnx", front_end=Bands(), **SHAPE, target=target)
    (row,) = (row for row in report.measurements if row.precision == report.precision)
    assert (row.precision, row.spared) == (precision, ("body.3.weight",))
    assert row.largest_error <= 0.03
    # onnxruntime would quantize a float layer between two integer ones by itself.
    assert operators_as_run(tmp_path / "m.onnx", tmp_path).count("QLinearConv") == integer


@pytest.mark.parametrize(
    ("convolutions", "in_float", "gains"),
    [
        ([(576, 1, 90), (9, 1, 10)], [], True),
        ([(576, 1, 60), (576, 1, 40)], [1], True),
        ([(576, 1, 60), (576, 1, 40)], [0], False),
        ([(576, 1, 40), (144, 1, 60)], [], False),
        ([(576, 1, 95), (9, 64, 5)], [], False),
        ([(576, 1, 9)], [], False),
    ],
)
def test_integers_gain_in_a_browser_only_on_much_wide_convolution(convolutions, in_float, gains):
    """Each is its terms, its groups, and its tens of millions of multiply-adds."""
    layers = [Layer(f"w{index}", 1, ()) for index in range(len(convolutions))]
    costs = [
        Cost(onnx.helper.make_node("Conv", ["x", layer.name], ["y"], group=group), work * 10**7 // terms, terms)
        for layer, (terms, group, work) in zip(layers, convolutions, strict=True)
    ]
    assert BrowserGain.of(costs, layers).is_real([layers[index] for index in in_float]) == gains


@pytest.mark.parametrize(
    ("limit", "audio", "precision"),
    [(0.01, QUICK["audio"], "int8"), (1e-6, QUICK["audio"], "int8-weights"), (0.01, None, "int8-weights")],
)
def test_the_page_gets_integers_that_are_quicker_calibrated_and_close(tmp_path, monkeypatch, limit, audio, precision):
    monkeypatch.setattr("export.quantize.browser_gain._LEAST_MULTIPLY_ADDS", 0)
    monkeypatch.setattr("export.quantize.choice._UNASKED_TOLERANCE", limit)
    network = Small()
    network.body[3] = nn.Conv1d(32, 32, 25)
    report = compile_model(network, tmp_path / "m.onnx", front_end=Bands(), **SHAPE, audio=audio)
    [row] = (row for row in report.measurements if row.precision == "int8")
    assert report.precision == precision
    assert ("int8 would be quicker" in str(report)) == (audio is None)
    assert ("limit 1e-06" in (row.failure or "")) == (limit < 0.01)


def test_a_precision_that_was_asked_for_is_never_swapped(tmp_path):
    with pytest.raises(ExportError, match="int8 fails the gate: `probabilities` differ"):
        compile_model(Small(), tmp_path / "m.onnx", front_end=Bands(), **SHAPE, precision="int8", tolerance=1e-7)
    assert not list(tmp_path.iterdir())


def test_with_nothing_to_quantize_the_file_is_float32(tmp_path):
    report = compile_model(Apply(lambda wave: wave[:, :3]), tmp_path / "m.onnx", **SHAPE, target="native")
    assert report.precision == "float32"
    assert "int8 fails: the network has no layer large enough" in str(report)


def test_the_expected_share_of_changed_labels_is_near_the_counted_one():
    random = np.random.default_rng(0)
    exact = random.normal(0, 2, (40_000, 1, 4))
    quantized = exact + random.normal(0, 0.03, exact.shape)
    counted = np.mean(exact.argmax(-1) != quantized.argmax(-1))
    few = ([{"logits": logits} for logits in tensors[:500]] for tensors in (exact, quantized))
    assert likely_changed_labels(*few) == pytest.approx(counted, rel=0.3)


RUN_EACH = """
import json, sys, numpy, onnxruntime
waveform = numpy.load(sys.argv[1])
sessions = [onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"]) for path in sys.argv[2:]]
print(json.dumps([session.run(None, {"waveform": waveform})[0].tolist() for session in sessions]))
"""


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-x86_64")
def test_int8_is_right_on_a_processor_without_vnni(tmp_path, monkeypatch):
    # Equal weights on large inputs: the worst case for sums in 16 bits.
    network = Small().eval()
    with torch.no_grad():
        network.body[0].weight.copy_(torch.linspace(-0.01, 0.01, 32)[:, None, None])
    shipped, control, signal = tmp_path / "shipped.onnx", tmp_path / "full-range.onnx", tmp_path / "signal.npy"
    compile_model(network, shipped, front_end=Bands(), **SHAPE, precision="int8")
    write_with_full_range(network, control, monkeypatch)
    waveform = np.random.default_rng(0).uniform(-1, 1, (1, 4000)).astype(np.float32)
    np.save(signal, waveform)
    command = ["qemu-x86_64", "-cpu", "Haswell", sys.executable, "-c", RUN_EACH, signal, shipped, control]
    got, saturated = np.array(json.loads(subprocess.run(command, capture_output=True, check=True).stdout))
    expected = network(Bands()(torch.tensor(waveform))).softmax(-1).detach().numpy()
    assert np.abs(got - Engine(shipped.read_bytes()).run({"waveform": waveform})["probabilities"]).max() < 0.002
    assert np.abs(got - expected).max() < 0.03 < np.abs(saturated - expected).max()


def write_with_full_range(network, path, monkeypatch):
    """The control, which shows that the emulator does saturate."""
    quantize = quantization.quantize_static
    monkeypatch.setattr(quantization, "quantize_static", lambda *a, **k: quantize(*a, **k | {"reduce_range": False}))
    card = Card("control", tuple(LABELS), 4000, Windows(1, 1))
    with evaluating(Bands(), network, card) as stages:
        front_end, rest = split(trace(stages))
        inputs = [{"waveform": one.waveform, **stages.run(one)} for one in edge_cases(card)]
    quantized = compute_in_integers(rest, find_layers(rest), inputs)
    onnx.save(with_outputs(join(front_end, quantized), ["probabilities"]), path)
