import os
import shutil
import signal
from dataclasses import replace

import numpy as np
import pytest
import torch
from sklearn.linear_model import LogisticRegression
from torch import nn

from tests.training.clinic import tiny_recipe, write_clinic, write_hum
from training import fitting
from training.errors import TrainingError
from training.evaluation import metrics
from training.model import Model
from training.tasks.windows.cache import RowStore
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.module import Classifier, one_cycle
from training.tasks.windows.sources import load_examples


class Bands(nn.Module):
    finish_settings = ("paint",)
    gain, calls = 1.0, 0

    def costly(self, waveform):
        Bands.calls += 1
        return self.gain * torch.fft.rfft(waveform).abs()[:, :2000].unflatten(1, (8, -1)).mean(2)

    def finish(self, cached):
        return cached + 0.01 * torch.randn_like(cached) if self.training else cached

    def forward(self, waveform):
        return self.finish(self.costly(waveform))


class Plain(nn.Sequential):
    def __init__(self):
        super().__init__(nn.Linear(8, 6), nn.Dropout(0.1), nn.Linear(6, 2))


class FrozenWithLastStage(nn.Module):
    def __init__(self):
        super().__init__()
        self.frozen = nn.Linear(8, 6).requires_grad_(False)
        self.last_stage = nn.Linear(6, 2)

    def head(self, inputs):
        return self.last_stage(inputs)

    def fit_last_stage(self, embeddings, targets, seed):
        fitted = LogisticRegression().fit(embeddings, targets)
        self.last_stage.weight.data = torch.tensor(np.r_[0 * fitted.coef_, fitted.coef_]).float()
        self.last_stage.bias.data = torch.tensor(np.r_[0, fitted.intercept_]).float()

    def forward(self, features):
        return self.head(self.frozen(features))


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path / "cache"))
    manifest = write_clinic(tmp_path)

    def experiment(*overrides, network=Plain):
        monkeypatch.setattr(
            "training.tasks.windows.experiment.build_model", lambda recipe, outputs: Model(Bands(), network())
        )
        made = Experiment(*load_examples(tiny_recipe(*overrides), manifest))
        Bands.calls = 0
        return made

    return experiment


def computed_by(experiment):
    experiment.features.locate(experiment.splitter.examples)
    return Bands.calls


def weights_of(stages):
    return nn.utils.parameters_to_vector(stages.parameters())


def test_features_are_computed_again_only_when_they_would_differ(make, tmp_path, monkeypatch):
    assert computed_by(make()) == 48
    assert computed_by(make("front_end.paint=jet", "schedule.steps=9", "name=other")) == 0
    assert computed_by(make("data.hop_s=0.5")) == 24
    write_hum(tmp_path / "0-0.wav", seed=99, seconds=2.1)
    assert computed_by(make()) == 2
    assert computed_by(make("front_end.bands=9")) == 48
    monkeypatch.setattr(Bands, "gain", 1.01)
    assert computed_by(make()) == 48


def reverse_in_place(path):
    """Other samples, in a file of the same size and date."""
    status, content = path.stat(), path.read_bytes()
    path.write_bytes(content[:44] + np.frombuffer(content[44:], "<i2")[::-1].tobytes())
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_the_cache_knows_audio_by_its_content(make, tmp_path):
    assert computed_by(make()) == 48
    os.utime(tmp_path / "0-0.wav", (0, 0))
    assert computed_by(make()) == 0
    reverse_in_place(tmp_path / "0-0.wav")
    assert computed_by(make()) == 2


@pytest.mark.parametrize("change", ["label", "name of a label", "times", "audio", "folder"])
def test_a_run_goes_on_only_with_the_same_labels_times_and_audio(tmp_path, monkeypatch, capsys, change):
    def train(manifest):
        experiment = Experiment(*load_examples(tiny_recipe("schedule.steps=3"), manifest))
        experiment.train(experiment.splitter.final(), "run", tmp_path / "run")

    def stopped(module, batch):
        signal.raise_signal(signal.SIGTERM)
        return step(module, batch)

    monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path / "cache"))
    manifest, step = write_clinic(tmp_path / "clinic", patients=4), Classifier.training_step
    text = manifest.read_text().replace("device", "start,end").replace("stethoscope", "0,1")
    manifest.write_text(text)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Classifier, "training_step", stopped)
        train(manifest)
    if change == "folder":
        train(shutil.copytree(manifest.parent, tmp_path / "copy", copy_function=shutil.copy) / manifest.name)
        assert "going on from step 1 of 3" in capsys.readouterr().err
        return
    if change == "audio":
        reverse_in_place(manifest.parent / "0-0.wav")
    else:
        edits = {"label": ("low", "high", 1), "name of a label": ("low", "lower"), "times": (",0,1", ",1,2", 1)}
        manifest.write_text(text.replace(*edits[change]))
    with pytest.raises(TrainingError, match="labels, times or audio have changed"):
        train(manifest)


@pytest.mark.parametrize("steps", [1, 2, 7, 10, 30, 2000])
def test_one_cycle_is_the_curve_that_the_bundled_models_were_trained_with(steps):
    optimizer = torch.optim.SGD([torch.zeros(1)], 0.016)
    scheduler, rise = one_cycle(optimizer, steps), max(1, round(0.15 * steps))
    for step in range(steps):
        share = (step + 1) / rise if step < rise else (1 + np.cos(np.pi * (step - rise) / (steps - rise))) / 2
        assert optimizer.param_groups[0]["lr"] == pytest.approx(0.016 * share, rel=1e-9)
        optimizer.step()
        scheduler.step()


def test_features_too_large_to_cache_are_refused(make, monkeypatch):
    monkeypatch.setattr(Bands, "gain", 1e6)
    with pytest.raises(TrainingError, match="too large for half precision"):
        computed_by(make())


def test_a_killed_writer_leaves_the_cache_usable(tmp_path):
    def rows(values):
        return lambda missing: [(missing, np.array([[values[position]] * 3 for position in missing]))]

    RowStore(tmp_path, (3,)).locate([b"a" * 16], rows([1]))
    for name in ("rows", "keys"):
        with (tmp_path / name).open("ab") as file:
            file.write(b"half a row")
    store = RowStore(tmp_path, (3,))
    assert store.read(store.locate([b"b" * 16, b"a" * 16], rows([2, 7]))).tolist() == [[2, 2, 2], [1, 1, 1]]


def test_a_training_is_reused_only_when_it_would_be_the_same(make):
    first = make()
    trained = first.train(first.splitter.final(), "first")
    same = make("card.title=Another", "network.last_stage_learners=3")
    assert same.is_trained(same.splitter.final())
    assert torch.equal(weights_of(same.train(same.splitter.final(), "same")), weights_of(trained))
    assert not same.is_trained(same.splitter.folds(3)[0])
    for change in (
        "seed=1",
        "schedule.steps=31",
        "augment.stretch=[0.7, 1]",
        "network.dropout=0",
        "schedule.validation=0",
    ):
        other = make(change)
        assert not other.is_trained(other.splitter.final()), change
    recoded = make(network=lambda: Plain().append(nn.Tanh()))
    assert not recoded.is_trained(recoded.splitter.final())


def test_a_last_stage_on_cached_frozen_outputs_agrees_with_the_whole_model(make):
    experiment = make("schedule.steps=0", network=FrozenWithLastStage)
    split = experiment.splitter.folds(3)[0]
    stages = experiment.train(split, "fold")
    answers = experiment.predict(stages, split.test)
    assert answers.argmax(1).tolist() == [example.target for example in split.test]
    waveforms = torch.from_numpy(np.stack([experiment.features.waveforms.read(example) for example in split.test]))
    assert stages.model(waveforms).softmax(1).detach().numpy() == pytest.approx(answers, abs=2e-3)


def test_the_best_step_is_kept_even_across_an_interruption(make, monkeypatch):
    experiment = make("schedule.checks=3")
    split, scores, seen = experiment.splitter.final(), [0.2, 0.9, KeyError, 0.5], []
    check = Classifier._check

    def watched(module, step):
        seen.append(weights_of(module).clone())
        if scores[0] is KeyError:
            raise scores.pop(0)
        check(module, step)

    monkeypatch.setattr(fitting, "SAVE_EVERY_S", 0)
    monkeypatch.setattr(Classifier, "_check", watched)
    monkeypatch.setattr(metrics, "balanced_accuracy", lambda matrix: scores.pop(0))
    with pytest.raises(KeyError):
        experiment.train(split, "broken")
    assert torch.equal(weights_of(experiment.train(split, "resumed")), seen[1])
    assert len(seen) == 4
    assert not torch.equal(seen[1], seen[3])


def test_the_curve_is_whole_after_an_interruption_and_the_test_set_changes_no_weight(make, tmp_path, monkeypatch):
    def stopped(module, batch):
        if module.global_step == 24:
            signal.raise_signal(signal.SIGTERM)
        return step(module, batch)

    def trained(cache, test):
        monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path / cache))
        experiment = make("schedule.steps=40", "schedule.checks=0")
        split = experiment.splitter.folds(3)[0]
        split = split if test else replace(split, test=[])
        stages = experiment.train(split, "fold")
        right = experiment.predict(stages, split.test).argmax(1) == [example.target for example in split.test]
        return weights_of(stages), experiment.curve(split), right

    step = Classifier.training_step
    unwatched, bare, _ = trained("unwatched", test=False)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Classifier, "training_step", stopped)
        trained("watched", test=True)
    weights, curve, right = trained("watched", test=True)
    assert torch.equal(weights, unwatched)
    assert curve.pop("test_accuracy")[-1] == right.mean()
    assert curve == bare
    assert curve["step"] == list(range(2, 41, 2))
    assert curve["loss"][-1] < curve["loss"][0]


class WithLastStage(nn.Module):
    def __init__(self, outputs):
        super().__init__()
        self.body = nn.Sequential(nn.BatchNorm1d(8), nn.Linear(8, 6))
        self.last_stage = nn.Linear(6, outputs)

    def fit_last_stage(self, embeddings, targets, seed):
        if self.last_stage.out_features == 2:
            FrozenWithLastStage.fit_last_stage(self, embeddings, targets, seed)

    def forward(self, features):
        return self.last_stage(self.body(features))


FINER = ["data.finer_labels=['a', 'b', 'c']", "data.labels=['outer', 'b']", "data.rename={a='outer', c='outer'}"]


@pytest.fixture
def make_of_three(tmp_path, monkeypatch):
    monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path / "cache"))
    manifest = write_clinic(tmp_path, pitches={"a": 300, "b": 900, "c": 1400})

    def experiment(*overrides, network=WithLastStage):
        monkeypatch.setattr(
            "training.tasks.windows.experiment.build_model", lambda recipe, outputs: Model(Bands(), network(outputs))
        )
        return Experiment(*load_examples(tiny_recipe(*overrides), manifest))

    return experiment


def test_groups_of_finer_labels_have_their_splits_and_share_their_training(make_of_three, monkeypatch):
    fine, grouped = make_of_three(), make_of_three(*FINER)
    for experiment in (fine, grouped):
        experiment.splits = [*experiment.splitter.folds(2), experiment.splitter.as_paper(fine.settings.paper, "random")]
    for one, other in zip(fine.splits, grouped.splits, strict=True):
        assert [example.name for example in one.train] == [example.name for example in other.train]

    split = grouped.splits[0]
    assert not grouped.is_trained(split)
    trained = fine.train(fine.splits[0], "fine")
    assert grouped.is_trained(split)
    monkeypatch.setattr("training.tasks.windows.module.train_by_gradient", None)
    stages = grouped.train(split, "grouped")
    assert weights_of(stages.model.network.body).equal(weights_of(trained.model.network.body))
    assert grouped.predict(stages, split.test).argmax(1).tolist() == [example.target for example in split.test]


def test_a_model_of_groups_is_measured_on_data_that_names_only_the_groups(tmp_path):
    manifest = write_clinic(tmp_path, pitches={"outer": 300, "b": 900})
    _, examples = load_examples(tiny_recipe(*FINER), manifest, trained=True)
    assert {(example.record.label, example.target) for example in examples} == {("outer", 0), ("b", 1)}


def test_finer_labels_that_can_not_work_are_refused(make_of_three):
    with pytest.raises(TrainingError, match=r"finer_labels.*become data\.labels"):
        make_of_three(*FINER, "data.finer_labels=['a', 'c']")
    for message, experiment in {
        "name every label": make_of_three(*FINER, "data.finer_labels=['a', 'b']"),
        "with a last stage": make_of_three(*FINER, network=lambda outputs: Plain()),
    }.items():
        with pytest.raises(TrainingError, match=message):
            experiment.train(experiment.splitter.final(), "grouped")
