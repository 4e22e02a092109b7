"""How outputs are read. Only a few are compiled: the others stop before tracing, which would add nothing."""

from collections import namedtuple
from dataclasses import dataclass

import numpy as np
import pytest
import torch
from torch import nn
from torch.nn import functional

import runtime_py
from export import ExportError, compile_model
from export.options import Meaning
from export.trace.adapting import adapt
from export.trace.stages import evaluating
from export.verify.signals import Signal, synthetic
from runtime_py.model.card import Card, Windows
from tests.export.networks import QUICK, UNSEEN, Apply, compiled_answer

TWO = ("crackle", "wheeze")
Pair = namedtuple("Pair", "embedding scores")


@dataclass
class Output:
    loss: None
    logits: torch.Tensor


def frames(wave):
    """Logits [1, 20, 2]."""
    return 20 * wave[:, :40].reshape(1, 20, 2)


def window(wave):
    """Logits [1, 2]."""
    return frames(wave)[:, 0]


def read(ending, labels=TWO, **meaning):
    card = Card("m", tuple(labels), 4000, Windows(1, 1), level="recorded")
    with evaluating(nn.Identity(), ending if isinstance(ending, nn.Module) else Apply(ending), card) as stages:
        adapt(stages, synthetic(card, 4), Meaning(**meaning))
        return stages, stages.run(Signal("a sound", UNSEEN))["probabilities"], stages(torch.tensor(UNSEEN))[2]


def attention_pooled(wave):
    return (frames(wave).softmax(1) * frames(wave).sigmoid()).sum(1)


def linear_softmax_pooled(wave):
    return frames(wave).sigmoid().square().sum(1) / frames(wave).sigmoid().sum(1)


def softmax(wave):
    return window(wave).softmax(-1)


def sigmoid(wave):
    return window(wave).sigmoid()


def first_is_the_rest(wave):
    return torch.cat([1 - sigmoid(wave)[:, :1], sigmoid(wave)[:, :1]], 1)


def heads(wave):
    return {"wheeze_logit": window(wave)[:, 1:], "embedding": wave[:, :9], "crackle_logit": window(wave)[:, 0]}


def small_positive(wave):
    return 0.3 + window(wave) / 100


def after_a_hidden_sigmoid(wave):
    return 0.5 + sigmoid(wave) @ torch.tensor([[0.1, -0.1], [0.2, 0.1]])


def pooled_logits(wave):
    return (frames(wave).softmax(1) * (0.3 + frames(wave) / 100)).sum(1)


@pytest.mark.parametrize(
    ("ending", "meaning", "kind", "authors"),
    [
        (window, {}, "single-label", softmax),
        (softmax, {}, "single-label", softmax),
        (lambda x: window(x).log_softmax(-1)[:, None], {}, "single-label", softmax),
        (lambda x: window(x).squeeze(), {}, "single-label", softmax),
        (lambda x: window(x)[..., None, None].double(), {}, "single-label", softmax),
        (lambda x: window(x)[:, 0], {}, "single-label", first_is_the_rest),
        (lambda x: sigmoid(x)[0, 0], {}, "single-label", first_is_the_rest),
        (window, {"kind": "multi-label"}, "multi-label", sigmoid),
        (sigmoid, {}, "multi-label", sigmoid),
        (lambda x: 1 / (1 + torch.exp(-window(x))), {}, "multi-label", sigmoid),
        (lambda x: functional.logsigmoid(window(x)), {}, "multi-label", sigmoid),
        (lambda x: frames(x).sigmoid().max(1).values, {}, "multi-label", lambda x: frames(x).amax(1).sigmoid()),
        (attention_pooled, {}, "multi-label", attention_pooled),
        (linear_softmax_pooled, {}, "multi-label", linear_softmax_pooled),
        (lambda x: {"embedding": x[:, :9], "scores": sigmoid(x)}, {}, "multi-label", sigmoid),
        (lambda x: {"logits": window(x), "scores": sigmoid(x)}, {}, "multi-label", sigmoid),
        (lambda x: (window(x), x[:, :9], None), {}, "single-label", softmax),
        (lambda x: Output(None, window(x)), {}, "single-label", softmax),
        (lambda x: Pair(x[:, :2], window(x)), {"output": "scores"}, "single-label", softmax),
        (lambda x: Pair(x[:, :2], window(x)), {"output": -1}, "single-label", softmax),
        (lambda x: {"a": [x[:, :2], window(x)]}, {"output": "a.1"}, "single-label", softmax),
        (lambda x: (frames(x), sigmoid(x)), {}, "multi-label", sigmoid),
        (lambda x: (frames(x), sigmoid(x)), {"kind": "frames"}, "frames", lambda x: frames(x).sigmoid()),
        (lambda x: frames(x).transpose(1, 2).sigmoid(), {}, "frames", lambda x: frames(x).sigmoid()),
        (lambda x: frames(x)[..., 1], {"kind": "frames"}, "frames", lambda x: frames(x)[..., 1:].sigmoid()),
        (heads, {}, "multi-label", sigmoid),
        (lambda x: sigmoid(x).unbind(1), {"kind": "multi-label"}, "multi-label", sigmoid),
        (lambda x: window(x).log_softmax(-1)[:, 1], {}, "single-label", softmax),
        (lambda x: frames(x).log_softmax(-1).mean(1), {}, "single-label", lambda x: frames(x).mean(1).softmax(-1)),
        # Logits that happen to lie between 0 and 1.
        (small_positive, {}, "single-label", lambda x: small_positive(x).softmax(-1)),
        (after_a_hidden_sigmoid, {}, "single-label", lambda x: after_a_hidden_sigmoid(x).softmax(-1)),
        (pooled_logits, {}, "single-label", lambda x: pooled_logits(x).softmax(-1)),
    ],
)
def test_outputs_are_read_as_their_author_means_them(ending, meaning, kind, authors):
    stages, reference, to_trace = read(ending, **meaning)
    assert stages.reading.kind == kind
    for probabilities in (reference, to_trace):
        np.testing.assert_allclose(probabilities, authors(torch.tensor(UNSEEN)), atol=1e-5)


class Learned(nn.Module):
    """Its layer's outputs, [1, 20, 2], all lie between 0 and 1."""

    def __init__(self, ending):
        super().__init__()
        self.ending = ending
        self.layer = nn.Linear(2, 2)
        nn.init.constant_(self.layer.bias, 0.4)
        self.layer.weight.data = torch.tensor([[0.002, 0.001], [0.003, 0.001]])

    def forward(self, wave):
        return self.ending(self.layer(frames(wave)), functional.softplus(frames(wave)))


@pytest.mark.parametrize(
    ("ending", "scale"),
    [
        (lambda x, weights: (x.sigmoid() * weights).sum(1) / weights.sum(1), "probabilities"),
        (lambda x, weights: (x.mean(1).tanh() + 1) / 2, "probabilities"),
        (lambda x, weights: x.norm(dim=1) ** 2 / (1 + x.norm(dim=1) ** 2), "probabilities"),
        (lambda x, weights: (x * weights).sum(1) / weights.sum(1), "logits"),
        (lambda x, weights: x.mean(1).relu(), "logits"),
        (lambda x, weights: x.mean(1).tanh(), "logits"),
    ],
    ids=["weighted sigmoids", "shifted tanh", "capsules", "weighted logits", "relu", "tanh"],
)
def test_scores_that_no_weights_could_take_past_0_or_1_are_probabilities(ending, scale):
    network = Learned(ending)
    authors = network(torch.tensor(UNSEEN)).detach()
    assert 0 < authors.min() < authors.max() < 1
    _, reference, _ = read(network)
    np.testing.assert_allclose(reference, authors.softmax(-1) if scale == "logits" else authors, atol=1e-6)


def test_small_positive_logits_are_logits_without_a_bias_too():
    network = Learned(lambda x, weights: x.abs().mean(1))
    network.layer.bias = None
    assert read(network)[0].reading.scale == "logits"


def test_the_class_for_no_sound_gets_no_track():
    stages, _, probabilities = read(lambda x: frames(x).softmax(-1), ("Normal", "wheeze"))
    assert stages.card.labels == ("wheeze",)
    np.testing.assert_allclose(probabilities, frames(torch.tensor(UNSEEN)).softmax(-1)[..., 1:], atol=1e-6)


@pytest.mark.parametrize(
    ("ending", "meaning", "message"),
    [
        (sigmoid, {"kind": "single-label"}, "independent, as after a sigmoid"),
        (softmax, {"kind": "multi-label"}, "sum to 1"),
        (window, {"kind": "frames"}, "leave out --kind frames"),
        (frames, {"kind": "multi-label"}, "say --kind frames"),
        (lambda x: frames(x)[:, :3], {}, "say --kind frames"),
        (frames, {"labels": ("normal", "wheeze")}, "end `forward` in that softmax"),
        (lambda x: window(x)[:, :1], {"kind": "multi-label"}, "name that one label alone"),
        (lambda x: (window(x), -window(x)), {}, "choose from `0` .*, `1` .* with --output"),
        (lambda x: {"a": window(x)}, {"output": "b"}, "no output 'b': choose from `a`"),
        (lambda x: window(x).unbind(1), {}, "if each is one label's score, in order, say --kind multi-label"),
        (lambda x: frames(x)[0, :3, 0].unbind(), {"labels": "abc"}, "say --kind multi-label"),
        (lambda x: {"wheeze": x[:, 0], "other": x[:, 1]}, {"kind": "multi-label"}, "give the labels in that order"),
        (lambda x: {"wheeze": x[:, 0], "crackle": sigmoid(x)[:, 1]}, {}, "return logits from each"),
        (window, {"output": 0}, "leave out --output"),
        (lambda x: window(x).argmax(-1), {}, "before any argmax"),
        (lambda x: softmax(x) + softmax(-x), {}, "always sum to 2"),
        (lambda x: 100 * sigmoid(x), {}, "return probabilities from 0 to 1"),
    ],
)
def test_doubt_and_contradiction_are_refused_with_a_cure(ending, meaning, message):
    with pytest.raises(ExportError, match=message):
        read(ending, **meaning)


class Loudness(nn.Module):
    def __init__(self, bias):
        super().__init__()
        self.bias = bias

    def forward(self, wave):
        logits = wave.abs().mean(1, keepdim=True) * torch.tensor([1.0, 60.0]) + self.bias
        return {"embedding": wave[:, :2], "clipwise": logits.sigmoid()}


def test_neither_sound_stays_neither_and_an_older_reader_refuses_the_file(tmp_path):
    path = tmp_path / "m.onnx"
    settings = {"init": {"bias": -5}, "output": "clipwise", "thresholds": {"wheeze": 0.7}}
    report = compile_model(Loudness, path, labels=TWO, **settings, **QUICK)
    assert "`clipwise` is read as multi-label probabilities" in str(report).splitlines()[1]
    model = runtime_py.load(path)
    assert (report.kind, model.card.format) == ("multi-label", 2)
    assert model.card.thresholds == {"crackle": 0.5, "wheeze": 0.7}
    tone = np.sin(np.arange(8000, dtype=np.float32))
    quiet = model.classify(tone / 1000, sample_rate=4000)
    assert (quiet.label, quiet.scores) == ("normal", pytest.approx({"crackle": 0.0067, "wheeze": 0.007}, abs=1e-4))
    assert model.classify(tone / 2, sample_rate=4000).findings == {"crackle": "not heard", "wheeze": "heard"}


@pytest.mark.parametrize("labels", [["normal", "abnormal"], ["abnormal"]])
def test_one_logit_is_the_last_labels(tmp_path, labels):
    compile_model(Apply(lambda x: window(x)[:, :1]), tmp_path / "m.onnx", labels=labels, **QUICK)
    expected = first_is_the_rest(torch.tensor(UNSEEN))[:, -len(labels) :]
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx"), expected, atol=1e-6)


def test_the_fault_is_named_for_the_way_of_feeding_that_got_further(tmp_path):
    layers = nn.Sequential(nn.Conv1d(1, 4, 80, 16), nn.BatchNorm1d(4), nn.Flatten(), nn.Linear(9, 2))
    with pytest.raises(ExportError, match="shapes cannot be multiplied"):
        compile_model(layers, tmp_path / "m.onnx", labels=TWO, **QUICK)
