import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from training.checkpoint import load_checkpoint
from training.data.public.loaders import load_public
from training.data.splits import official_split, patients_of
from training.errors import TrainingError
from training.identity import weights_digest
from training.networks.sounds import members_of
from training.recipe import load_recipe
from training.tasks.frames.evaluate import evaluate
from training.tasks.frames.fit import fit
from training.tasks.frames.settings import read_settings

VERSION_2 = Path(__file__).parents[3] / "export" / "fixtures" / "sounds-v2.safetensors"
SMALL = ["network.widths=[4, 8, 8, 8, 8]", "schedule.batch_size=4", "schedule.learning_rate=0.02", "augment={}"]


def synthetic_manifest(folder, first_patient, patients):
    """Noise, with a tone on every other patient's recording."""
    folder.mkdir()
    rows = ["path,patient,label"]
    for patient in range(first_patient, first_patient + patients):
        seconds = np.arange(26_000) / 4000
        tone = np.sin(2 * np.pi * 500 * seconds) * (seconds % 2 < 1) * (patient % 2)
        soundfile.write(
            folder / f"{patient}.wav", 0.1 * (np.random.default_rng(patient).normal(size=26_000) + tone), 4000
        )
        rows.append(f"{patient}.wav,{patient},{'Wheeze' if patient % 2 else 'Normal'}")
    (folder / "manifest.csv").write_text("\n".join(rows))
    return folder / "manifest.csv"


def test_fit_learns_a_tone_and_is_measured_on_other_patients(tmp_path):
    recipe = load_recipe("sounds", [*SMALL, "schedule.steps=60", "network.members=2"])
    fit(recipe, synthetic_manifest(tmp_path / "train", 0, 12), tmp_path)
    checkpoint = load_checkpoint(tmp_path)
    assert [len(checkpoint.patients[side]) for side in ("train", "validation")] == [10, 2]
    assert checkpoint.card.credit == "", "it was trained on none of the public sets"
    figures = evaluate(checkpoint, synthetic_manifest(tmp_path / "new", 100, 6))["own"]["recordings"]
    assert (figures["patients"], figures["wheeze"]["auroc"]["value"]) == (6, 1)
    renamed = tmp_path / "train" / "renamed.csv"
    renamed.write_text((tmp_path / "train" / "manifest.csv").read_text().replace(".wav,", ".wav,new-"))
    assert evaluate(checkpoint, renamed)["own"]["recordings"]["patients"] == 2
    assert checkpoint.model(torch.randn(1, 8000))[0, :, 3].std() < 1e-6, "an untrained breath track must be flat"


def test_any_front_end_and_network_can_learn_the_tone_and_the_curve_shows_it(tmp_path):
    parts = {
        "front_end": {"kind": "librosa_mel", "n_fft": 256, "hop_length": 100, "n_mels": 16},
        "network": {"kind": "frame_cnn", "width": 8},
    }
    recipe = load_recipe("sounds", [*SMALL, "schedule.steps=40", "schedule.checks=2", "data.folds=3"]) | parts
    fit(recipe, synthetic_manifest(tmp_path / "train", 0, 12), tmp_path)
    with open(tmp_path / "curve.csv") as file:
        *_, last = csv.DictReader(file)
    assert (last["step"], last["wheeze_auroc"], last["crackle_auroc"]) == ("40", "1.0", "")
    model = load_checkpoint(tmp_path).model
    assert [model(torch.randn(1, samples)).shape[1] for samples in (4000, 4095, 4096)] == [15, 15, 16]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"front_end": {"kind": "librosa_mel"}}, "can't take what its front end gives"),
        ({"network": {"kind": "frame_cnn", "channels": 7, "columns": 1}}, r"must give \[batch, frames, tracks\]"),
    ],
)
def test_parts_that_do_not_fit_are_refused_before_any_audio_is_read(tmp_path, parts, cause):
    with pytest.raises(TrainingError, match=cause):
        fit(load_recipe("sounds") | parts, tmp_path, tmp_path)


def test_the_recipe_of_every_released_checkpoint_still_reads_and_an_earlier_name_overrides_its_later_one():
    for path in VERSION_2.parent.glob("sounds-v*.safetensors"):
        assert read_settings(load_checkpoint(path).recipe).schedule.noisy_labels == ("wheeze",)
    assert read_settings(load_recipe("sounds", ["schedule.twin_weight=0.7"])).schedule.consistency_weight == 0.7
    assert not read_settings(load_recipe("sounds")).data.test


@pytest.mark.parametrize("earlier", ["sounds", VERSION_2])
def test_fine_tuning_starts_from_the_earlier_weights_and_remembers_their_patients(tmp_path, earlier, capsys):
    recipe = load_recipe("sounds", ["schedule.steps=3", "schedule.batch_size=2"])
    fit(recipe, synthetic_manifest(tmp_path / "train", 0, 4), tmp_path, load_checkpoint(earlier))
    before, after = load_checkpoint(earlier), load_checkpoint(tmp_path)
    for old, new in zip(members_of(before.model.network), members_of(after.model.network), strict=True):
        assert 0 < (new.sounds.weight - old.sounds.weight).abs().max() < 0.01
    assert after.card.frames == before.card.frames, "four patients can't replace the calibration"
    assert after.card.credit == f"Fine-tuned from sounds. {before.card.credit}"
    assert set(before.patients["train"]) < set(after.patients["train"])
    assert "Before and after, on 1 held-out patient" in capsys.readouterr().err


def test_no_steps_change_no_weight_and_validate_on_every_new_patient(tmp_path):
    before = load_checkpoint("sounds")
    data = synthetic_manifest(tmp_path / "own", 0, 4)
    fit(load_recipe("sounds", ["schedule.fine_tune_steps=0"]), data, tmp_path, load_checkpoint("sounds"))
    after = load_checkpoint(tmp_path)
    assert weights_digest(after.model.state_dict()) == weights_digest(before.model.state_dict())
    assert (after.patients["train"], len(after.patients["validation"])) == (before.patients["train"], 4)
    assert after.recipe["schedule"] == before.recipe["schedule"]


def test_public_data_drops_the_fixed_gate_and_takes_the_recipes_pooling_and_users_data_does_not(tmp_path):
    earlier = VERSION_2.with_name("sounds-v3.safetensors")
    (public := tmp_path / "kauh").mkdir()
    for patient in range(4):
        noise = np.random.default_rng(patient).normal(size=26_000) / 8
        soundfile.write(public / f"BP{patient}_N,N,P R L,50,F.wav", noise, 4000)
    quick = ["schedule.steps=1", "schedule.batch_size=2", "data.sets={kauh=1}", "augment={}"]
    recipe = load_recipe("sounds", [*quick, "pooling.strongest_share={wheeze=0.9}"])
    cautions = []
    shares = []
    for data in (public, synthetic_manifest(tmp_path / "own", 0, 4)):
        start = load_checkpoint(earlier)
        start.patients["train"].clear()
        fit(recipe, data, tmp_path, start)
        cautions.append(load_checkpoint(tmp_path).recipe["network"].get("caution"))
        shares.append(load_checkpoint(tmp_path).card.frames.strongest_share)
    assert shares == [{"wheeze": 0.9}, start.card.frames.strongest_share]
    assert cautions == [None, start.recipe["network"]["caution"]]


@pytest.mark.parametrize("name", ["icbhi", "sprsound", "rrujo"])
def test_the_bundled_model_has_seen_no_test_patient(real_data, name):
    seen = load_checkpoint("sounds").patients
    train, test = official_split(load_public(real_data, name))
    assert set(patients_of(train)) & {*seen["train"], *seen["validation"]}
    assert not set(patients_of(test)) & {*seen["train"], *seen["validation"]}
