"""The rewritten transform against PyTorch in float64."""

import numpy as np
import onnx
import pytest
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import nn

from export import compile_model
from export.engine import Engine
from export.optimise.rewrites import speed_up
from tests.export.networks import SHAPE, Apply
from training.frontends._dsp import Spectrogram

node = helper.make_node


def model_of(nodes, samples, **constants):
    given = helper.make_tensor_value_info("waveform", TensorProto.FLOAT, [1, samples])
    result = helper.make_tensor_value_info("features", TensorProto.FLOAT, None)
    tensors = [numpy_helper.from_array(np.array(value), name) for name, value in constants.items()]
    graph = helper.make_graph(nodes, "one", [given], [result], tensors)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=10)


def spectrogram(samples, hop, window, batch=1, power=2.0, axis=-1):
    nodes = [
        node("Reshape", ["waveform", "shape"], ["signal"]),
        node("STFT", ["signal", "hop", "window"], ["spectra"]),
        node("Transpose", ["spectra"], ["turned"], perm=[0, 2, 1, 3]),
        node("Pow", ["turned", "power"], ["squares"]),
        node("ReduceSum", ["squares", "axes"], ["features"], keepdims=0),
    ]
    return model_of(nodes, samples, shape=[batch, -1, 1], hop=hop, window=window, power=np.float32(power), axes=[axis])


def operators(model):
    return [one.op_type for one in model.graph.node]


def assert_computes(model, signal, expected):
    got = Engine(model).run({"waveform": signal.reshape(1, -1)})["features"]
    assert got.shape == expected.shape
    assert np.abs(got - expected.numpy()).max() < 2e-6 * expected.abs().max()


@pytest.mark.parametrize("any_length", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_power_spectra_are_the_same_without_the_stft_operator(seed, any_length):
    random = np.random.default_rng(seed)
    size, batch = (256, 272, 400, 1024, 2048, 4096)[seed % 6], 1 + seed % 2
    window = random.uniform(0.1, 1, size).astype(np.float32)
    if seed % 4 > 1:
        window[: random.integers(size // 2)] = window[size - random.integers(1, size // 2) :] = 0
    hop = int(random.integers(size // 30, size * 1.2))
    for samples in (size, size + hop - 1, int(random.integers(2 * size, 5 * size))):
        fast = speed_up(spectrogram("samples" if any_length else batch * samples, hop, window, batch))
        assert "STFT" not in operators(fast)
        signal = random.standard_normal((batch, samples), np.float32)
        exact = torch.stft(
            torch.tensor(signal).double(), size, hop, window=torch.tensor(window), center=False, return_complex=True
        )
        assert_computes(fast, signal, exact.abs().square())


WINDOW = np.ones(256, np.float32)


def test_a_fourth_power_is_left():
    model = spectrogram(4000, 64, WINDOW, power=4)
    assert operators(speed_up(model)) == operators(model)


def test_a_sum_over_another_axis_keeps_its_transform():
    assert operators(speed_up(spectrogram(4000, 64, WINDOW, axis=2)))[1:] == ["STFT", "Transpose", "Mul", "ReduceSum"]


def test_the_exporter_still_gives_the_steps_that_the_rewrite_looks_for(tmp_path):
    front_end = nn.Sequential(Spectrogram(1024, 93, 372), Apply(lambda power: (power + 1e-3).log()))
    path = tmp_path / "m.onnx"
    compile_model(Apply(lambda levels: levels[:, 40:43].mean(-1)), path, front_end=front_end, **SHAPE, fit="any")
    assert "STFT" not in operators(onnx.load(path))


def convolution(samples, weights, hop, batch=1, **settings):
    nodes = [
        node("Reshape", ["waveform", "shape"], ["signal"]),
        node("Conv", ["signal", "weights", "bias"], ["features"], strides=[hop], **settings),
    ]
    return model_of(nodes, samples, shape=[batch, 1, -1], weights=weights, bias=weights[:, 0, 0])


@pytest.mark.parametrize("any_length", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_long_strided_filter_is_the_same_a_hop_at_a_time(seed, any_length):
    random = np.random.default_rng(seed)
    hop, batch = 16 * int(random.integers(1, 5)), 1 + seed % 2
    size = 4 * hop + seed % 3 * int(random.integers(1, 100))
    weights = random.standard_normal((5, 1, size), np.float32)
    for samples in (size, size + hop - 1, size + hop, int(random.integers(2 * size, 5 * size))):
        fast = speed_up(convolution("samples" if any_length else batch * samples, weights, hop, batch))
        assert "Squeeze" in operators(fast)
        signal = random.standard_normal((batch, 1, samples), np.float32)
        exact = [torch.tensor(values).double() for values in (signal, weights, weights[:, 0, 0])]
        assert_computes(fast, signal, torch.conv1d(*exact, stride=hop))


@pytest.mark.parametrize("settings", [{"pads": [3, 3]}, {"auto_pad": "SAME_UPPER"}, {"dilations": [2]}])
def test_a_padded_or_dilated_filter_is_left_as_it_is(settings):
    model = convolution(1000, np.ones((2, 1, 100), np.float32), 16, **settings)
    assert operators(speed_up(model)) == operators(model)
