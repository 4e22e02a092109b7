from pathlib import Path

import numpy as np
import pytest
import soundfile
import torch

from training.checkpoint import load_checkpoint
from training.data.public.loaders import load_public
from training.data.splits import official_split, patients_of
from training.networks.sounds import members_of
from training.recipe import load_recipe
from training.tasks.frames.evaluate import evaluate
from training.tasks.frames.fit import fit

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


@pytest.mark.parametrize("earlier", ["sounds", VERSION_2])
def test_fine_tuning_starts_from_the_earlier_weights_and_remembers_their_patients(tmp_path, earlier):
    recipe = load_recipe("sounds", ["schedule.steps=3", "schedule.batch_size=2"])
    fit(recipe, synthetic_manifest(tmp_path / "train", 0, 4), tmp_path, load_checkpoint(earlier))
    before, after = load_checkpoint(earlier), load_checkpoint(tmp_path)
    for old, new in zip(members_of(before.model.network), members_of(after.model.network), strict=True):
        assert 0 < (new.sounds.weight - old.sounds.weight).abs().max() < 0.01
    assert after.card.frames == before.card.frames, "four patients can't replace the calibration"
    assert after.card.credit == f"Fine-tuned from sounds. {before.card.credit}"
    assert set(before.patients["train"]) < set(after.patients["train"])


def test_training_on_with_public_data_takes_the_recipes_caution_and_pooling_and_users_data_does_not(tmp_path):
    earlier = VERSION_2.with_name("sounds-v3.safetensors")
    (public := tmp_path / "kauh").mkdir()
    for patient in range(4):
        noise = np.random.default_rng(patient).normal(size=26_000) / 8
        soundfile.write(public / f"BP{patient}_N,N,P R L,50,F.wav", noise, 4000)
    quick = ["schedule.steps=1", "schedule.batch_size=2", "data.sets={kauh=1}", "augment={}"]
    recipe = load_recipe("sounds", [*quick, "network.caution={tone=0.1}", "pooling.strongest_share={wheeze=0.9}"])
    cautions = []
    shares = []
    for data in (public, synthetic_manifest(tmp_path / "own", 0, 4)):
        start = load_checkpoint(earlier)
        start.patients["train"].clear()
        fit(recipe, data, tmp_path, start)
        cautions.append(load_checkpoint(tmp_path).recipe["network"]["caution"])
        shares.append(load_checkpoint(tmp_path).card.frames.strongest_share)
    assert shares == [{"wheeze": 0.9}, start.card.frames.strongest_share]
    assert cautions == [{"tone": 0.1}, start.recipe["network"]["caution"]]


@pytest.mark.parametrize("name", ["icbhi", "sprsound"])
def test_the_bundled_model_has_met_no_test_patient(real_data, name):
    met = load_checkpoint("sounds").patients
    train, test = official_split(load_public(real_data, name))
    assert set(patients_of(train)) & set(met["train"])
    assert not set(patients_of(test)) & {*met["train"], *met["validation"]}
