"""Branches, random draws and NaN in the user's code: compiled where their meaning holds, and else refused by line."""

import json

import numpy as np
import pytest
import torch
import torchvision
from torch import nn
from torch.nn import functional

import runtime_py
from export import ExportError, compile_model
from tests.export.networks import LABELS, QUICK, UNSEEN, Apply, Small, compiled_answer, line_of


def assert_compiles_truly(network, path, **settings):
    report = compile_model(network, path, labels=LABELS, **QUICK | settings)
    np.testing.assert_allclose(
        compiled_answer(path), network.eval()(torch.tensor(UNSEEN)).softmax(-1).detach(), atol=0.01
    )
    return report


def test_checks_on_constants_and_an_unused_draw_are_no_obstacle(tmp_path):
    normalize = torchvision.transforms.Normalize([0.4, 0.5, 0.6], [0.2, 0.3, 0.4])

    def network(wave):
        shift = torch.randint(10, (1,)).item()
        start = int(torch.tensor([2.0, 3.0]).sum()) + (shift if wave.requires_grad else 0)
        return normalize(wave[:, start : start + 12].reshape(1, 3, 2, 2)).mean((2, 3))

    assert assert_compiles_truly(Apply(network), tmp_path / "m.onnx").notes == ()


def test_a_branch_that_only_silence_takes_is_compiled_and_checked_in_the_graph(tmp_path):
    def network(wave):
        assert not wave.isnan().any()
        if wave.abs().max() > 0:
            wave = wave / wave.abs().max()
        if wave[0, 0] == 0.125:
            return -wave[:, :3]
        return wave[:, :3]

    report = assert_compiles_truly(Apply(network), tmp_path / "m.onnx")
    assert "went one way on every sound" in str(report)
    other_way = np.r_[0.125, np.ones(3999)].astype(np.float32)[None]
    assert np.isnan(compiled_answer(tmp_path / "m.onnx", other_way)).all()


def test_the_cure_for_a_branch_works(tmp_path):
    def network(wave):
        start = wave[:, :3] * torch.tensor([1.0, 2.0, 3.0]).max().item()
        return torch.cond(wave.sum() > 0, lambda x: x * 2, lambda x: -x, (start,))

    compile_model(Apply(network), tmp_path / "m.onnx", labels=LABELS, **QUICK)
    for wave in (np.abs(UNSEEN), -np.abs(UNSEEN)):
        expected = torch.tensor(wave[:, :3] * (6 if wave.sum() > 0 else -3)).softmax(-1)
        np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx", wave), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (lambda x: x[:, :3] / 2 if x.abs().max() > 1 else x[:, :3], "the model branches .* use torch.where"),
        (lambda x: x[:, :3] if x.std() > 1e-4 else x[:, 3:6], "the model branches"),
        (lambda x: functional.dropout(x, 0.5)[:, :3000].reshape(1, 3, -1).mean(2), "the model draws .*self.training"),
        (lambda x: x.log().sum() + x[:, :3], "PyTorch's `logits` are not finite on calibration .* after `log`"),
        (lambda x: torch.special.airy_ai(x[:, :3]), "the operator .*airy_ai has no ONNX form"),
        (lambda x: x.reshape(3, 7), "the model fails in PyTorch .* check that --sample-rate"),
        (lambda x: torch.tensor(np.fft.rfft(x.numpy()).real), "the phase of a spectrum is outside .*torch.from_numpy"),
    ],
)
def test_a_refusal_names_the_users_line(tmp_path, network, message):
    with pytest.raises(ExportError, match=line_of(network) + message):
        compile_model(Apply(network), tmp_path / "m.onnx", labels=LABELS, **QUICK)


def test_a_model_that_is_not_finite_on_silence_compiles_and_no_nan_reaches_a_result(tmp_path):
    without_floor = Apply(
        lambda wave: wave.reshape(1, 100, 40)[:, :33].square().log() / 10 + wave.abs().log().mean() * 0
    )
    report = assert_compiles_truly(nn.Sequential(without_floor, Small()), tmp_path / "m.onnx", precision="int8")
    assert "Such a window is left unscored" in str(report)
    model = runtime_py.load(tmp_path / "m.onnx")
    gap = np.r_[UNSEEN[0], UNSEEN[0, :3000], np.zeros(1000, np.float32)]
    result = model.classify(gap, sample_rate=4000)
    json.dumps(result.to_dict(), allow_nan=False)
    assert [segment.label is None for segment in result.segments] == [False, False, True]
    assert "no answer for 1 of 3 windows" in result.warnings[-1]
    assert model.classify(gap[4000:], sample_rate=4000).status == "unreliable"


def is_noise(wave):
    return (wave.abs().mean() > 0.7).to(wave.dtype)


def cancelling(wave):
    """On full-scale noise this is float32's rounding, magnified; in float64 it is nearly nothing."""
    return wave[:, :3] + is_noise(wave) * ((is_noise(wave) * torch.tensor([0.1, 0.2, 0.3]) + 1e4) - 1e4) * 50


def test_unsteady_float32_is_told_from_a_wrong_graph_by_float64(tmp_path):
    def exact(wave):
        return wave[:, :3] + is_noise(wave) * torch.tensor([0.1, 0.2, 0.3]) * 50

    report = compile_model(Apply(cancelling, exported=exact), tmp_path / "m.onnx", labels=LABELS, **QUICK)
    assert "On full-scale noise, PyTorch's own float32 strays from its float64" in str(report)
    with pytest.raises(ExportError, match=r"`logits` differ .* on full-scale noise"):
        compile_model(Apply(cancelling, lambda wave: wave[:, :3]), tmp_path / "m.onnx", labels=LABELS, **QUICK)


def test_a_sure_label_that_only_rounding_decides_is_no_reason_to_refuse(tmp_path):
    def network(lead):
        return lambda wave: 1e6 * cancelling(wave)[:, :1] * is_noise(wave) + lead * is_noise(wave) + wave[:, :3]

    leads = torch.tensor([[0.0, 300, 0], [0, 0, 300]])
    report = compile_model(Apply(*map(network, leads)), tmp_path / "m.onnx", labels=LABELS, **QUICK)
    assert "On full-scale noise, PyTorch's own float32 strays" in str(report)
