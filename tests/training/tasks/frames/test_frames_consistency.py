from pathlib import Path

import numpy as np
import pytest
import torch

from training.data.record import Record
from training.fitting import Draw
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.batches import Batches
from training.tasks.frames.consistency import consistency_loss
from training.tasks.frames.examples import Examples
from training.tasks.frames.settings import Augment, Data, Schedule
from training.tasks.frames.targets import FRAMES

NOISE = np.random.default_rng(0).normal(size=32_000).astype(np.float32)
RECORDS = [Record(Path("a.wav"), "kauh", "kauh/1", "", (), "normal")]


def batch_of(augment, **schedule):
    examples = Examples(RECORDS, Data({}), Clips({}, 0, 2), lambda _: NOISE, augment, 0)
    return Batches(examples, (), Schedule(1, batch_size=8, **schedule))(Draw(0, np.random.default_rng(0), 0, 1))


def pull_on(logit, pairs, drowned=0.0):
    """The gradient on one logit that is given to several disturbed examples, whose pairs have these logits."""
    shared = torch.tensor(logit, requires_grad=True)
    quiet = torch.tensor(pairs, requires_grad=True)
    logits = torch.cat([shared.expand(len(pairs)), quiet])[:, None, None].expand(-1, FRAMES, 2)
    is_pair = torch.arange(len(logits)) >= len(pairs)
    roles = {"has_pair": ~is_pair, "is_pair": is_pair, "is_copy": torch.zeros_like(is_pair)}
    consistency_loss(logits, roles | {"drowned": torch.full((len(logits), FRAMES), drowned)}).backward()
    assert not quiet.grad.any(), "a pair leads, and never follows"
    return -float(shared.grad)


def test_each_disturbed_example_has_its_own_crop_as_a_clean_pair():
    batch = batch_of(Augment(tones=0.5), consistency_weight=1)
    quiet = batch_of(Augment(), consistency_weight=1)
    disturbed = (batch["waveform"][:8] != quiet["waveform"]).any(1)
    assert 0 < disturbed.sum() < 8
    assert torch.equal(batch["has_pair"][:8], disturbed)
    assert torch.equal(batch["waveform"][batch["is_pair"]], quiet["waveform"][disturbed])
    assert torch.equal(batch["interference"][batch["is_pair"]], quiet["interference"][disturbed])


@pytest.mark.parametrize(("augment", "weight"), [(Augment(tones=1), 0), (Augment(tones=1, hearts=1), 1)])
def test_there_are_no_pairs_without_a_weight_or_without_lungs(augment, weight):
    assert len(batch_of(augment, consistency_weight=weight)["waveform"]) == 8


def test_an_unsure_answer_is_pulled_to_what_most_pairs_hold_and_not_to_their_mean():
    # One pair in four holds the sound, and the answer is already far under a quarter.
    assert pull_on(-2.5, [-4.0, -4.0, -4.0, 4.0]) < 0
    assert pull_on(-2.5, [-4.0, 4.0, 4.0, 4.0]) > 0


def test_a_drowned_sound_may_be_missed_but_not_made_up():
    assert pull_on(-4.0, [4.0], drowned=1.0) == 0
    assert pull_on(4.0, [-4.0], drowned=1.0) < 0
