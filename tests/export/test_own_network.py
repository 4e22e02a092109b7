import json

import numpy as np
import onnx
import pytest
import torch
from torch import nn

import runtime_py
from export import ExportError, compile_model
from export.engine import Engine
from export.trace.stages import staying_on_cpu
from runtime_py.model.known_answer import known_answer_error, known_signal
from tests.export.networks import LABELS, SHAPE, Apply, Bands, Small, whole

NOISE = np.random.default_rng(5).normal(0, 0.1, (1, 4000)).astype(np.float32)


def probabilities(path, waveform=NOISE):
    return Engine(path.read_bytes()).run({"waveform": waveform})["probabilities"]


def test_the_runtime_classifies_with_the_file(compiled):
    result = runtime_py.load(compiled[0]).classify(np.tile(NOISE[0], 3), sample_rate=4000).to_dict()
    expected = whole().eval()(torch.tensor(NOISE)).softmax(-1)[0].tolist()
    assert (result["model"]["name"], result["model"]["version"]) == ("small", "1")
    assert result["segments"][0]["scores"] == pytest.approx(dict(zip(LABELS, expected, strict=True)), abs=0.03)


def test_the_file_has_the_formats_names_and_nothing_of_the_builder(compiled):
    model = onnx.load(compiled[0])
    onnx.checker.check_model(model, full_check=True)
    assert [value.name for value in (*model.graph.input, *model.graph.output)] == ["waveform", "probabilities"]
    assert {"features", "logits"} <= {name for node in model.graph.node for name in node.output}
    for trace in (b"networks.py", b"site-packages", b"pkg.torch", str(compiled[0].parent).encode()):
        assert trace not in compiled[0].read_bytes()


def test_the_known_answer_is_pytorchs_and_the_file_meets_it(compiled):
    known = runtime_py.load(compiled[0]).card.known_answer
    signal = np.array(known_signal(known.samples, 4000), np.float32)[None]
    assert known.probabilities == pytest.approx(whole().eval()(torch.tensor(signal)).softmax(-1)[0].tolist(), abs=1e-5)
    assert known_answer_error(known, probabilities(compiled[0], signal)[0].tolist()) < known.tolerance < 0.01


def test_the_report_measures_each_precision(compiled):
    path, report = compiled
    exact, weights, integer = report.measurements
    assert [row.precision for row in report.measurements] == ["float32", "int8-weights", "int8"]
    assert (report.precision, weights.size_bytes) == ("int8-weights", path.stat().st_size)
    assert weights.size_bytes < exact.size_bytes / 2
    assert exact.largest_error < 1e-5 < weights.largest_error < integer.largest_error
    assert report.parameters == (33 * 3 + 1) * 32 + 2 * 32 + (32 * 3 + 1) * 32 + 33 * 3
    assert report.multiply_adds == 124 * 32 * 33 * 3 + 122 * 32 * 32 * 3 + 32 * 3
    assert "* int8-weights" in str(report)
    assert "synthetic" in json.loads(json.dumps(report.to_dict()))["calibration"]


def test_a_final_softmax_is_not_applied_twice_and_the_module_is_left_as_it_was(tmp_path):
    network = nn.Sequential(whole(), nn.Softmax(-1)).double()
    network[0][1].head.eval()
    modes = [part.training for part in network.modules()]
    report = compile_model(network, tmp_path / "m.onnx", **SHAPE, precision="float32", audio=[np.tile(NOISE[0], 3)])
    assert [part.training for part in network.modules()] == modes
    assert next(network.parameters()).dtype == torch.float64
    expected = network.float().eval()(torch.tensor(NOISE)).detach()
    np.testing.assert_allclose(probabilities(tmp_path / "m.onnx"), expected, atol=1e-5)
    assert report.calibration == "3 pieces of the given audio"
    assert "already sum to 1" in str(report)


def test_a_network_that_wants_a_channel_is_given_one(tmp_path):
    network = nn.Sequential(nn.Conv1d(1, 3, 4000), nn.BatchNorm1d(3), nn.Flatten()).eval()
    report = compile_model(network, tmp_path / "m.onnx", **SHAPE, precision="float32")
    expected = network(torch.tensor(NOISE)[:, None]).softmax(-1).detach()
    np.testing.assert_allclose(probabilities(tmp_path / "m.onnx"), expected, atol=1e-5)
    assert "axis of channels" in str(report)


class OwnSpectrum(nn.Module):
    def __init__(self):
        super().__init__()
        torch.manual_seed(0)
        self.register_buffer("filters", torch.eye(2001)[:, ::20].contiguous())
        self.head = nn.Linear(101, len(LABELS))

    def forward(self, waveform):
        return self.head((torch.fft.rfft(waveform).abs() @ self.filters + 1e-9).log())


def test_a_networks_own_spectrum_stays_exact_though_its_length_is_no_power_of_two(tmp_path):
    compile_model(OwnSpectrum(), tmp_path / "m.onnx", **SHAPE, precision="int8-weights")
    names = [tensor.name for tensor in onnx.load(tmp_path / "m.onnx").graph.initializer]
    assert [name for name in names if name.endswith(".int")] == ["network.head.weight.int"]


class Recurrent(nn.Module):
    def __init__(self):
        super().__init__()
        torch.manual_seed(0)
        self.lstm = nn.LSTM(33, 16, num_layers=2, batch_first=True, bidirectional=True)
        self.gru = nn.GRU(32, 16, bias=False)
        self.head = nn.Linear(48, len(LABELS))
        self.rnn = nn.RNN(32, 16, nonlinearity="relu", bidirectional=True)

    def forward(self, bands):
        sequence, (hidden, cell) = self.lstm(bands.transpose(1, 2))
        _, last = self.gru(self.rnn(sequence.transpose(0, 1))[0], cell[:1].cuda())
        return 10 * self.head(torch.cat([hidden[-1], cell[0], last[0]], 1))


def test_recurrent_layers_take_any_length_and_are_quantized(tmp_path):
    network = Recurrent()
    report = compile_model(network, tmp_path / "m.onnx", front_end=Bands(), **SHAPE, fit="any")
    assert report.measurements[1].size_bytes < report.measurements[0].size_bytes / 2
    assert report.multiply_adds == 126 * (2 * 64 * (33 + 16) + (2 * 64 + 2 * 16 + 48) * (32 + 16)) + 48 * 3
    with staying_on_cpu():
        expected = network(Bands()(torch.tensor(NOISE[:, :777]))).softmax(-1).detach()
    np.testing.assert_allclose(probabilities(tmp_path / "m.onnx", NOISE[:, :777]), expected, atol=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"labels": "a,b,c"}, "not one string"),
        ({"labels": ["a"]}, r"not \[1, 1\]: give one label for each"),
        ({"labels": ["a", "a", "b"]}, "names a label twice"),
        ({"labels": ["a", "b"]}, r"logits \[1, 3\] .* not \[1, 2\]"),
        ({"sample_rate": 0}, "sample_rate"),
        ({"window_s": -1}, "length_s"),
        ({"window_s": float("nan")}, "length_s"),
        ({"window_s": "5"}, "window_s"),
        ({"precision": "int4"}, "choose from auto, float32"),
        ({"target": "phone"}, "choose from web, native"),
        ({"tolerance": 1}, "at most 0.1"),
        ({"audio": []}, "no calibration recording"),
        ({"audio": [np.zeros(10)]}, "no calibration recording lasts the 1 s"),
        ({"audio": [np.zeros((8000, 2))]}, "one channel of floats"),
        ({"audio": [np.zeros(8000, np.int16)]}, "one channel of floats"),
        ({"audio": [np.full(8000, np.nan)]}, "not finite"),
        ({"network": nn.Linear(100, 3)}, r"fails in PyTorch on .* shape \[1, 4000\]"),
        ({"network": Small}, "torch.nn.Module is needed"),
        ({"network": Apply(lambda waveform: (waveform, waveform))}, r"`0` \(float32 \[1, 4000\]\), `1`"),
        ({"kind": "regression"}, "choose from single-label, multi-label, frames"),
        ({"init": {"width": 3}}, "this module is made already"),
        ({"network": Small, "init": {"width": 3}}, r"networks.py:\d+: Small can't be made with width"),
        ({"thresholds": {"calm": 0.3}}, "a single-label model has no thresholds"),
        ({"kind": "multi-label", "thresholds": {"loud": 0.3}}, "'loud', which is not among the labels"),
        ({"kind": "multi-label", "thresholds": {"calm": 1}}, "above 0 and below 1"),
        ({"features": "mel"}, "must be a function"),
    ],
)
def test_a_wrong_call_names_its_cause_and_writes_nothing(tmp_path, changes, message):
    with pytest.raises(ExportError, match=message):
        compile_model(**{"network": whole(), "out": tmp_path / "m.onnx", **SHAPE, **changes})
    assert not list(tmp_path.iterdir())
