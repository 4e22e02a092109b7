import copy
from pathlib import Path

import numpy as np
import soundfile
import torch

from training.__main__ import main
from training.checkpoint import load_checkpoint
from training.data.record import Record
from training.fitting import Draw
from training.model import build_model
from training.recipe import load_recipe
from training.tasks.frames import finishing
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.batches import Batches
from training.tasks.frames.examples import Examples
from training.tasks.frames.module import FramesModule
from training.tasks.frames.settings import Augment, Data, Schedule

SMALL = ["network.widths=[4, 4, 4, 4, 4]"]
NOISE = np.random.default_rng(0).normal(size=32_000).astype(np.float32)
RECORDS = [Record(Path(f"{index}.wav"), "kauh", f"kauh/{index}", "", (), "normal") for index in range(6)]
FOLDS = [RECORDS[index::3] for index in range(3)]


def batch_of(samples_of, augment):
    examples = Examples(RECORDS, Data({}), Clips({}, 0, 2), samples_of, augment, 0)
    return Batches(examples, FOLDS, Schedule(1, batch_size=9, copies=2))(Draw(0, np.random.default_rng(0), 0, 1))


def test_a_patient_is_heard_only_in_examples_of_their_own_fold_even_as_background():
    def changed(record):
        return NOISE[::-1] if record in FOLDS[1] else NOISE

    first, second = (batch_of(source, Augment(background=1)) for source in (lambda _: NOISE, changed))
    differs = (first["waveform"] != second["waveform"]).any(1)
    assert differs.any()
    assert torch.equal(differs, first["fold"] == 1)


def test_a_folds_network_learns_nothing_from_that_fold_and_the_model_learns_from_all():
    batch = batch_of(lambda _: NOISE, Augment())
    other = batch | {"waveform": torch.where(batch["fold"][:, None] == 1, batch["waveform"].flip(1), batch["waveform"])}
    learned = []
    for one in (batch, other):
        torch.manual_seed(0)
        model = build_model(load_recipe("sounds", SMALL), 13)
        networks = [copy.deepcopy(model.network) for _ in FOLDS]
        learner = FramesModule(model, Schedule(1, noisy_labels=("wheeze",)), fold_networks=networks)
        learner.training_step(one, 0).backward()
        layers = [network.spectral[0] for network in (*networks, model.network)]
        learned.append(
            [
                torch.cat([layer[0].weight.grad.flatten(), layer[1].running_mean, label_noise[0]])
                for layer, label_noise in zip(layers, learner.label_noise.grad, strict=True)
            ]
        )
    assert [torch.equal(*pair) for pair in zip(*learned, strict=True)] == [False, True, False, False]


def test_every_patient_is_trained_on_and_is_scored_by_the_network_that_was_kept_from_them(tmp_path, monkeypatch):
    def watched(models, card, records, title):
        scored_by.update({record.patient: models[record.patient].network for record in records})
        return predictions(models, card, records, title)

    def finish(checkpoint, split, settings, out, networks, seen, earlier):
        kept_from.update({one.patient: networks[fold] for fold, part in enumerate(split.folds) for one in part})
        finishing.finish(checkpoint, split, settings, out, networks, seen)

    scored_by, kept_from, predictions = {}, {}, finishing.FramePredictions
    monkeypatch.setattr(finishing, "FramePredictions", watched)
    monkeypatch.setattr("training.tasks.frames.fit.finish", finish)
    (data := tmp_path / "kauh").mkdir()
    for patient in range(9):
        sound = "N" if patient % 3 else "E W"
        soundfile.write(data / f"BP{patient}_N,{sound},P R L,50,F.wav", np.roll(NOISE, patient) / 8, 4000)
    quick = [*SMALL, "schedule.steps=2", "schedule.batch_size=3", "data.sets={kauh=1}", "augment={}"]
    options = [word for setting in quick for word in ("--set", setting)]
    assert main(["fit", "sounds", "--data", str(data), "--out", str(tmp_path), "--cross-validate", *options]) == 0
    checkpoint = load_checkpoint(tmp_path)
    assert (len(checkpoint.patients["train"]), len(scored_by), len(set(kept_from.values()))) == (9, 9, 3)
    assert scored_by == kept_from
    assert checkpoint.card.accuracy.startswith("Measured on 9 patients, by cross-validation.")
    assert checkpoint.card.figures["sensitivity_at_95"]["kauh"]["patients"] == 9
    assert [line.split(",")[0] for line in (tmp_path / "curve.csv").read_text().split()] == ["step", "1", "2"]
