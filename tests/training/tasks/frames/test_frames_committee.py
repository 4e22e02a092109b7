from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from training.checkpoint import load_checkpoint
from training.data.record import Record
from training.fitting import Draw
from training.model import build_model
from training.networks.sounds import members_of
from training.recipe import load_recipe
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.batches import Batches
from training.tasks.frames.committee import out_of_fold_models
from training.tasks.frames.evaluate import evaluate
from training.tasks.frames.examples import Examples
from training.tasks.frames.fit import fit
from training.tasks.frames.module import FramesModule
from training.tasks.frames.settings import Augment, Schedule

SMALL = ["network.widths=[4, 4, 4, 4, 4]", "network.members=3"]
NOISE = np.random.default_rng(0).normal(size=32_000).astype(np.float32)
RECORDS = [Record(Path(f"{index}.wav"), "kauh", f"kauh/{index}", "", (), "normal") for index in range(6)]
FOLDS = [RECORDS[index::3] for index in range(3)]


def batch_of(samples_of, augment):
    examples = Examples(RECORDS, {}, Clips({}, 0, 2), samples_of, augment, 0)
    return Batches(examples, FOLDS, Schedule(1, batch_size=9, copies=2))(Draw(0, np.random.default_rng(0), 0, 1))


def test_a_patient_is_heard_only_in_examples_of_their_own_fold_even_as_background():
    def changed(record):
        return NOISE[::-1] if record in FOLDS[1] else NOISE

    first, second = (batch_of(source, Augment(background=1)) for source in (lambda _: NOISE, changed))
    differs = (first["waveform"] != second["waveform"]).any(1)
    assert differs.any()
    assert torch.equal(differs, first["fold"] == 1)


def test_a_member_learns_nothing_from_its_own_fold():
    batch = batch_of(lambda _: NOISE, Augment())
    other = batch | {"waveform": torch.where(batch["fold"][:, None] == 1, batch["waveform"].flip(1), batch["waveform"])}
    learned = []
    for one in (batch, other):
        torch.manual_seed(0)
        learner = FramesModule(build_model(load_recipe("sounds", SMALL), 13), Schedule(1, unheard_labels=("wheeze",)))
        learner.training_step(one, 0).backward()
        learned.append(
            [
                torch.cat([member.spectral[0][0].weight.grad.flatten(), member.spectral[0][1].running_mean, unheard[0]])
                for member, unheard in zip(members_of(learner.model.network), learner.unheard.grad, strict=True)
            ]
        )
    assert [torch.equal(*pair) for pair in zip(*learned, strict=True)] == [False, True, False]


@pytest.mark.parametrize(("settings", "trained", "cross_validated"), [([], 9, 9), (["data.folds=3"], 6, 0)])
def test_public_data_is_cross_fitted_unless_folds_are_given(tmp_path, settings, trained, cross_validated):
    (data := tmp_path / "kauh").mkdir()
    for patient in range(9):
        soundfile.write(data / f"BP{patient}_N,N,P R L,50,F.wav", np.roll(NOISE, patient) / 8, 4000)
    quick = ["schedule.steps=2", "schedule.batch_size=3", "data.sets={kauh=1}", "data.not_lung=[]", "augment={}"]
    fit(load_recipe("sounds", [*SMALL, *quick, *settings]), data, tmp_path)
    checkpoint = load_checkpoint(tmp_path)
    assert (len(checkpoint.patients["train"]), len(out_of_fold_models(checkpoint))) == (trained, cross_validated)
    assert evaluate(checkpoint, data)["kauh_validation"]["recordings"]["patients"] == (cross_validated or 3)
