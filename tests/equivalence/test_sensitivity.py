"""The suite's checks can fail: each is given a model that was changed in one place."""

import copy
from dataclasses import replace

import onnx
import pytest
import torch

from export.engine import Engine
from export.trace.tracing import trace
from export.verify.gate import Gate
from tests.equivalence import reference, stagewise
from tests.equivalence.reference import checkpoint, model_path, stages_of
from training.model import Model, build_part


@pytest.fixture
def trained():
    return copy.deepcopy(checkpoint("sounds"))


def check_stages(trained):
    with stages_of(trained) as stages:
        gate = Gate(stages, reference.synthetic_signals(trained.card, 3))
        stagewise.assert_stages_agree(gate, stagewise.run_stages(onnx.load(model_path(trained.card.name)), gate))


def test_the_unchanged_model_passes(trained):
    check_stages(trained)


@pytest.mark.parametrize("setting", [{"high_hz": 1700}, {"floor_db": -40}])
def test_a_changed_front_end_setting_fails_at_the_features(trained, setting):
    front_end = build_part("frontends", trained.recipe["front_end"] | setting, sample_rate=trained.card.sample_rate)
    with pytest.raises(AssertionError, match="`features` differ"):
        check_stages(replace(trained, model=Model(front_end, trained.model.network)))


def test_one_much_changed_weight_fails_at_the_logits(trained):
    with torch.no_grad():
        next(trained.model.network.parameters()).view(-1)[0] += 10
    with pytest.raises(AssertionError, match="`logits` differ"):
        check_stages(trained)


def test_one_slightly_changed_weight_hides_in_the_outputs_but_is_found_in_the_file():
    # It is traced several times faster than `sounds`.
    trained = copy.deepcopy(checkpoint("dense-cnn"))
    largest = max(trained.model.network.parameters(), key=torch.numel)
    with torch.no_grad():
        largest.view(-1)[0] += 0.03 * largest[0].abs().max()
    check_stages(trained)
    with stages_of(trained) as stages, pytest.raises(AssertionError, match="does not hold the weights"):
        stagewise.assert_same_weights(onnx.load(model_path("dense-cnn")), trace(stages))


def test_a_changed_card_fails(trained):
    changed = replace(trained, card=replace(trained.card, min_duration_s=trained.card.min_duration_s + 1))
    with pytest.raises(AssertionError):
        stagewise.assert_same_card(onnx.load(model_path("sounds")), changed)


def test_a_runtime_that_gives_other_probabilities_fails(trained):
    pieces, engine = reference.synthetic_signals(trained.card, 3), Engine(model_path("sounds").read_bytes())
    backwards = [engine.run({"waveform": piece.waveform})["probabilities"][:, ::-1] for piece in pieces]
    with pytest.raises(AssertionError, match="`probabilities` differ"):
        reference.assert_agrees("sounds", reference.pytorch_probabilities("sounds", pieces), backwards)
