import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import torch

from runtime_py.model.bundled import bundled_models
from runtime_py.model.card import Card
from tests.training.clinic import PITCHES, RATE, tiny_options, write_clinic, write_hum
from training.__main__ import _export_command, main
from training.checkpoint import Checkpoint, load_checkpoint, save_checkpoint
from training.data.audio import read_audio
from training.model import build_model
from training.recipe import load_recipe, with_changes
from training.tasks.windows.sources import for_own_data
from training.tasks.windows.transfer import start_from


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LAENNEC_CACHE", str(folder / "cache"))
        yield write_clinic(folder)


@pytest.fixture(scope="module")
def run(clinic):
    assert fit("own", clinic, clinic.parent / "run", "--cross-validate", *tiny_options()) == 0
    return clinic.parent / "run"


def fit(recipe, data, out, *options):
    return main(["fit", recipe, "--data", str(data), "--out", str(out), *map(str, options)])


def evaluate(run, data, capsys):
    assert main(["evaluate", str(run), "--data", str(data), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_saved_model_tells_new_recordings_apart(run, tmp_path):
    checkpoint = load_checkpoint(run)
    for label, pitch in PITCHES.items():
        waveform = torch.from_numpy(read_audio(write_hum(tmp_path / "new.wav", pitch + 10, seed=500), RATE))
        assert checkpoint.card.labels[checkpoint.model(waveform[None, :RATE]).argmax()] == label


def test_the_run_holds_its_figures_patients_and_calibration_audio(run):
    checkpoint = load_checkpoint(run)
    figures = checkpoint.card.figures["cross_validation"]
    assert (figures["patients"], figures["examples"], figures["chance"]) == (12, 48, 0.5)
    assert f"was {figures['balanced_accuracy']['value']:.0%}" in checkpoint.card.accuracy
    assert "chance is 50%) on 12 patients" in checkpoint.card.accuracy
    assert sorted(checkpoint.patients["train"] + checkpoint.patients["validation"]) == sorted(
        f"own/p{n}" for n in range(12)
    )
    assert [waveform.shape for waveform in np.load(run / "calibration.npz").values()] == [(RATE,)] * 8
    assert sorted(path.name for path in run.iterdir()) == ["calibration.npz", "checkpoint.safetensors"]


def test_evaluation_never_counts_a_training_patient(run, clinic, tmp_path, capsys):
    again = evaluate(run, clinic, capsys)
    assert (again["tested_on"], again["patients"], again["examples_left_out"]) == ("validation patients", 2, 40)
    others = write_clinic(tmp_path, patients=4, first=12)
    trained_on = load_checkpoint(run).patients["train"][0].removeprefix("own/p")
    shutil.copy(clinic.parent / f"{trained_on}-0.wav", tmp_path / "renamed.wav")
    others.write_text(others.read_text() + "renamed.wav,stranger,LOW HUM\n")
    new = evaluate(run, others, capsys)
    assert (new["tested_on"], new["patients"], new["examples_left_out"]) == ("new patients", 4, 2)
    assert new["balanced_accuracy"]["value"] > 0.9


def test_a_papers_recipe_takes_the_users_labels_and_drops_its_claims(clinic, tmp_path):
    for path in clinic.parent.glob("*-0.wav"):
        label = "ab"[int(path.name.split("-")[0]) % 2]
        (tmp_path / "data" / label).mkdir(parents=True, exist_ok=True)
        shutil.copy(path, tmp_path / "data" / label)
    options = (f"--set={change}" for change in ("schedule.steps=2", "schedule.validation=0.2", "augment.copies=0"))
    assert fit("rdlinet", tmp_path / "data", tmp_path / "run", *options) == 0
    card = load_checkpoint(tmp_path / "run").card
    assert (card.labels, card.credit, card.subject) == (("a", "b"), "", "other")
    assert (card.name, card.title) == ("my-rdlinet", "The rdlinet method on your own recordings")
    assert "perhaps of the patients it was trained on" in card.accuracy
    assert list(card.windows.saliency_hz) == sorted(set(card.windows.saliency_hz))


def test_what_the_user_sets_is_not_dropped_with_the_papers_claims(clinic, tmp_path):
    mine = ("name=rdlinet", "card.title=Mine", "card.subject=disease", "data.rename={'LOW HUM'='low'}")
    options = (f"--set={change}" for change in ("schedule.steps=0", "augment.copies=0", *mine))
    assert fit("rdlinet", clinic, tmp_path, *options) == 0
    card = load_checkpoint(tmp_path).card
    assert (card.name, card.title, card.subject, card.labels) == ("rdlinet", "Mine", "disease", ("high hum", "low"))


def test_a_papers_long_schedule_is_cut_for_own_data_unless_the_user_sets_the_steps(capsys):
    assert for_own_data(load_recipe("rdlinet"))["schedule"]["steps"] == 2000
    assert "2000 steps on your own data, and 38300 on the public sets" in capsys.readouterr().err
    longer = ["schedule.steps=5000"]
    assert for_own_data(load_recipe("rdlinet", longer), longer)["schedule"]["steps"] == 5000


def test_an_unfinished_run_does_not_pass_for_the_bundled_model_of_its_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rdlinet").mkdir()
    assert load_checkpoint("rdlinet").card.name == "rdlinet"
    assert "holds no finished run, so the bundled `rdlinet` is used" in capsys.readouterr().err


def test_a_checkpoint_with_a_bad_card_is_named(run, clinic, tmp_path, capsys):
    checkpoint = load_checkpoint(run)
    save_checkpoint(replace(checkpoint, card=replace(checkpoint.card, name="")), tmp_path / "bad.safetensors")
    assert main(["evaluate", str(tmp_path / "bad.safetensors"), "--data", str(clinic)]) == 1
    assert "bad.safetensors: The model's card is not valid" in capsys.readouterr().err


def test_sounds_is_fine_tuned_to_other_labels(clinic, tmp_path):
    recipe = load_recipe("sounds", ["network.widths=[4, 4, 4, 6, 6]", "front_end.bands=24"])
    frames = load_checkpoint("sounds").card.frames
    card = replace(Card("sounds", ("wheeze", "crackle"), RATE, frames=frames), credit="Its credit.")
    start = Checkpoint(
        build_model(recipe, len(frames.tracks)), recipe, card, {"train": ["icbhi/101"], "validation": []}
    )
    save_checkpoint(start, tmp_path / "start.safetensors")
    options = ("--from", tmp_path / "start.safetensors", *tiny_options("schedule.steps=0"))
    assert fit("sounds", clinic, tmp_path / "run", *options) == 0
    tuned = load_checkpoint(tmp_path / "run")
    assert (tuned.card.labels, tuned.recipe["front_end"]) == (("high hum", "low hum"), recipe["front_end"])
    assert tuned.card.credit == "Fine-tuned from sounds. Its credit."
    assert "icbhi/101" in tuned.patients["train"]
    heard, waveform = [], torch.randn(1, RATE)
    for model in (start.model.eval(), tuned.model):
        outputs = []
        for name, layer in model.network.named_modules():
            if name.endswith("near"):
                layer.register_forward_hook(lambda layer, inputs, output, into=outputs: into.append(output))
        model(waveform)
        heard.append(torch.cat(outputs))
    assert torch.allclose(*heard, atol=1e-6)


@pytest.mark.parametrize(
    ("recipe", "options", "message"),
    [
        ("nothing", [], "not a file or a bundled recipe"),
        ("own", ["--set", "network.kind=os"], "no kind 'os'"),
        ("own", ["--set", "network.depth=3"], "depth"),
        ("own", ["--set", "network={kind='dense_cnn'}"], "doesn't fit its front"),
        ("own", ["--set", "data.labels=['low hum', 'roar']"], "no example of roar"),
        ("own", ["--set", "network.widths=[-1, 2, 2, 2, 2]"], "settings of pooled_sounds are wrong"),
        ("own", ["--set", "sample_rate=2000"], "don't work on 4 s at 2000 Hz"),
        ("rdlinet", ["--set", "front_end.range_db=0"], "[front_end] settings don't work"),
        ("rdlinet", ["--set", "front_end.range_db=wide"], "[front_end] settings don't work"),
        ("rdlinet", ["--set", "data.length_s=0.1", "--set", "data.hop_s=0.1"], "don't work on 0.1 s"),
        ("own", ["--out", "{run}/calibration.npz"], "a run needs a folder"),
        ("own", ["--from", bundled_models()["sounds"]], "is a compiled model"),
        ("own", ["--from", "nowhere"], "not a run folder"),
        ("rdlinet", ["--from", "{run}"], "the recipe `own` can"),
    ],
)
def test_a_wrong_call_ends_in_a_message(run, clinic, tmp_path, capsys, recipe, options, message):
    assert fit(recipe, clinic, tmp_path, *(option.replace("{run}", str(run)) for option in options)) == 1
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("labels", "reused"),
    [("['high hum', 'low hum']", True), ("['low hum', 'high hum']", False), ("['high hum', 'other']", False)],
)
def test_a_classifier_is_reused_only_for_the_same_labels_in_order(run, clinic, tmp_path, labels, reused):
    rename = ["data.rename={'low hum'='other'}"] if "other" in labels else []
    options = tiny_options("schedule.steps=0", f"data.labels={labels}", *rename)
    assert fit("own", clinic, tmp_path, "--from", run, *options) == 0
    before, after = (load_checkpoint(folder).model.network.state_dict() for folder in (run, tmp_path))
    changed = {name for name in before if not before[name].equal(after[name])}
    assert changed == (set() if reused else {"classifier.weight", "classifier.bias"})


@pytest.mark.parametrize(
    ("name", "classifier"),
    [("rdlinet", "output"), ("dense-cnn", "dense.6"), ("parallel-pool", "softmax_layer.2")],
)
def test_no_papers_classifier_is_reused_for_labels_in_another_order(name, classifier):
    start = load_checkpoint(name)
    _, model = start_from(start, with_changes(start.recipe, {"data.labels": start.card.labels[::-1]}))
    before, after = start.model.network.state_dict(), model.network.state_dict()
    changed = {name for name in before if not before[name].equal(after[name]) and "last_stage" not in name}
    assert changed == {f"{classifier}.weight", f"{classifier}.bias"}


@pytest.mark.parametrize(
    ("platform", "folder", "typed"),
    [
        ("linux", "runs/a", "runs/a"),
        ("linux", "my run", "'my run'"),
        ("linux", "network", "./network"),
        ("linux", "-1", "./-1"),
        ("win32", r"C:\runs\é", r"C:\runs\é"),
        ("win32", r"C:\My runs\Jo's", '"C:\\My runs\\Jo\'s"'),
        ("win32", "R&D(2)", '"R&D(2)"'),
        ("win32", "\\\\lab\\my share\\", '"\\\\lab\\my share\\\\"'),
        ("win32", "inspect", r".\inspect"),
    ],
)
def test_the_next_command_is_quoted_for_the_platforms_shell(monkeypatch, platform, folder, typed):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", platform)
        suggested = _export_command(folder, "own")
    assert suggested == f"laennec-export {typed} --out own.onnx"


def test_too_many_processes_for_the_gpus_are_warned_of_before_any_start(clinic, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)
    monkeypatch.setattr("training.__main__.launch", lambda processes, arguments: 0)
    assert fit("own", clinic, tmp_path, "--processes", 2) == 0
    assert "warning: 2 processes need a GPU each, and this machine has 1, so the CPU" in capsys.readouterr().err
    assert fit("own", clinic, tmp_path, "--processes", 2, "--device", "cuda") == 1


def test_users_text_cannot_move_the_cursor(tmp_path, capsys):
    (tmp_path / "manifest.csv").write_text("path,label\n\x1b[2Jgone.wav,x\n")
    assert fit("own", tmp_path, tmp_path / "run") == 1
    said = capsys.readouterr().err
    assert "gone.wav" in said
    assert "\x1b" not in said


def test_recipes_are_listed(capsys):
    assert main(["list"]) == 0
    assert {"own", "sounds", "rdlinet"} <= {line.split()[0] for line in capsys.readouterr().out.splitlines()}
