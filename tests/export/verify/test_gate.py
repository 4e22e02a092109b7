import contextlib

import numpy as np
import pytest
import torch
from torch import nn

import runtime_py
from export import ExportError, compile_model
from export.verify.gate import same_labels
from runtime_py.model.card import Card, Frames
from tests.export.networks import LABELS, QUICK, SHAPE, Apply, Bands, Small

FIRST_THREE = Apply(lambda tensor: tensor[:, :3])
LAST_THREE = Apply(lambda tensor: tensor[:, -3:] * torch.arange(3))


def in_graph(function):
    return Apply(exported=function)


@pytest.mark.parametrize(
    ("front_end", "network", "message"),
    [
        (in_graph(lambda wave: wave * 1.01), FIRST_THREE, "`features` differ from PyTorch's by 0.01"),
        (Apply(), nn.Sequential(FIRST_THREE, in_graph(lambda logits: logits + 0.01)), "`logits` differ"),
        (Apply(), nn.Sequential(FIRST_THREE, in_graph(lambda x: x + torch.tensor([1e-3, 0, 0]))), "`probabilities`"),
        (in_graph(lambda wave: wave * 1.0005), Apply(lambda wave: 30 * wave[:, :3]), "`features` differ slightly"),
        (in_graph(lambda wave: wave + (wave == 0)), LAST_THREE, "`features` .* ends in digital silence"),
        (in_graph(lambda wave: wave.clamp(-0.99, 0.99)), FIRST_THREE, "`features` .* on full-scale noise"),
        (in_graph(lambda wave: wave / wave * wave), FIRST_THREE, "`features` .* not finite, on .* digital silence"),
    ],
)
def test_a_divergence_is_named_and_the_old_file_is_kept(tmp_path, front_end, network, message):
    out = tmp_path / "m.onnx"
    out.write_bytes(b"the old model")
    with pytest.raises(ExportError, match=f"does not compute what PyTorch does: {message}"):
        compile_model(network, out, front_end=front_end, **SHAPE)
    assert list(tmp_path.iterdir()) == [out]
    assert out.read_bytes() == b"the old model"


def test_pure_silence_does_not_count_against_a_model_that_is_never_given_it(tmp_path):
    front_end = in_graph(lambda wave: wave + (wave.abs().max() == 0))
    report = compile_model(FIRST_THREE, tmp_path / "m.onnx", front_end=front_end, labels=LABELS, **QUICK)
    assert "differs from PyTorch on pure silence" in str(report)


def test_a_difference_in_the_features_that_moves_no_probability_is_only_noted(tmp_path):
    front_end = in_graph(lambda wave: wave * (1 + (torch.arange(4000) > 3)))
    report = compile_model(FIRST_THREE, tmp_path / "m.onnx", front_end=front_end, labels=LABELS, **QUICK)
    assert "which moves no probability" in str(report)


@pytest.mark.parametrize(("gain", "is_refused"), [(1.0005, False), (1.05, True)])
def test_a_feature_functions_rounding_may_be_magnified_only_so_far(tmp_path, gain, is_refused):
    def features(samples):
        return samples / (np.abs(samples).max() + 1e-9) * (gain if torch.compiler.is_exporting() else 1)

    network = Apply(lambda wave: 10 * (wave.abs().max() - 1) * torch.eye(3)[:1])
    with pytest.raises(ExportError, match="`features` differ") if is_refused else contextlib.nullcontext():
        report = compile_model(network, tmp_path / "m.onnx", features=features, labels=LABELS, **QUICK)
        assert "From the waveform, the largest error is 0.00" in str(report)


def test_a_fault_that_shows_only_past_the_traced_length_is_found(tmp_path):
    front_end = Apply(lambda wave: wave + (torch.arange(wave.shape[1]) > 5000), exported=lambda wave: wave)
    with pytest.raises(ExportError, match="on a long recording"):
        compile_model(LAST_THREE, tmp_path / "m.onnx", front_end=front_end, **SHAPE, fit="any")


class Chaotic(nn.Module):
    """Doubles its input's rounding at every step of a loop, in a few of its bands."""

    def __init__(self, steps, rounding_tolerance=None):
        super().__init__()
        self.bands, self.steps, self.rounding_tolerance = Bands(), steps, rounding_tolerance

    def forward(self, waveform):
        bands = self.bands(waveform)
        more, step = lambda count, _: count < self.steps, lambda count, x: (count + 1, 4 * x * (1 - x))
        state = torch.tensor(0), bands[:, :1].sigmoid().contiguous()
        if torch.compiler.is_exporting():
            state = torch.while_loop(more, step, state)
        else:
            while more(*state):
                state = step(*state)
        return torch.cat([state[1], bands[:, 1:]], 1)


@pytest.mark.parametrize(("declared", "message"), [(None, "limit 0.001"), (0.002, "the front end allows 0.002")])
def test_a_chaotic_front_end_must_declare_enough(tmp_path, declared, message):
    with pytest.raises(ExportError, match=f"`features` differ .*{message}"):
        compile_model(Small(), tmp_path / "m.onnx", front_end=Chaotic(40, declared), **SHAPE)


def test_a_declared_chaotic_front_end_passes_and_its_known_answer_allows_for_it(tmp_path, compiled):
    report = compile_model(Small(), tmp_path / "m.onnx", front_end=Chaotic(40, 0.3), **SHAPE)
    assert report.measurements[0].largest_error < 1e-5
    assert "magnifies rounding" in report.notes[0]
    chaotic, steady = (runtime_py.load(path).card.known_answer for path in (tmp_path / "m.onnx", compiled[0]))
    assert steady.tolerance < chaotic.tolerance <= 0.15


def test_a_declared_tolerance_does_not_excuse_the_network(tmp_path):
    network = nn.Sequential(Small(), in_graph(lambda logits: logits + 0.01))
    with pytest.raises(ExportError, match="`logits` differ"):
        compile_model(network, tmp_path / "m.onnx", front_end=Chaotic(40, 0.3), **SHAPE)


def test_a_model_whose_answer_is_all_rounding_gets_no_known_answer(tmp_path):
    network = Apply(lambda bands: 20 * bands[:, 0, 10:13])
    with pytest.raises(ExportError, match="no known answer holds"):
        compile_model(network, tmp_path / "m.onnx", front_end=Chaotic(40, 0.3), **SHAPE)


def test_a_frame_keeps_its_label_when_each_label_stays_on_its_side_of_its_threshold():
    card = Card("m", ("a", "b"), 4000, frames=Frames(256, 0, ("a", "b", "breath"), {"a": 0.5, "b": 0.2}))
    expected = np.array([[[0.6, 0.1, 0.9], [0.6, 0.1, 0.9], [0.4, 0.19, 0.0]]])
    got = np.array([[[0.9, 0.0, 0.1], [0.4, 0.1, 0.9], [0.4, 0.21, 0.0]]])
    assert same_labels(card, [{"probabilities": expected}], [{"probabilities": got}]).tolist() == [True, False, False]
