"""Knowing the bundled models' patients again."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal
import soundfile

import runtime_py
from benchmarks.seen import models_patients
from runtime_py.native.sources import opened
from tests.runtime_py.helpers import breathing, tone
from tests.training.evaluation.ward import evaluate, write_manifest, write_model, write_sound
from training.data.own.loader import load_own
from training.data.public.loaders import load_public, patient_named_in
from training.evaluation.fingerprint import Fingerprints, fingerprint
from training.evaluation.met import patients_met
from training.evaluation.seen import FINGERPRINTS_FILE, MODELS_FILE, seen_by

[SOUNDS] = seen_by(runtime_py.load().card)


def fingerprint_of(samples, rate=4000):
    with opened(samples, rate) as recording:
        return fingerprint(recording)


def name_of(patients):
    return f"{min(one for one in patients if one.startswith('icbhi/')).removeprefix('icbhi/')}_1b1_Al_sc_Meditron.wav"


def test_the_record_of_patients_is_the_checkpoints():
    models = json.loads(MODELS_FILE.read_bytes())
    assert models == models_patients(), "run `python -m benchmarks seen --write`"
    met = {patient for one in models.values() for patient in f"{one['train']} {one['validation']}".split()}
    with np.load(FINGERPRINTS_FILE) as file:
        assert met <= set(file["patients"])
        assert file["fingerprints"].nbytes == 16 * len(file["patients"])


@pytest.mark.parametrize("seconds", [3, 12])
def test_a_fingerprint_outlasts_gain_rounding_and_resampling_and_fits_no_other_recording(seconds):
    sounds = [breathing(seconds, seed=seed) for seed in range(30)]
    known = Fingerprints(b"".join(map(fingerprint_of, sounds)))
    assert known.find(fingerprint_of((sounds[3] * 5000).astype(np.int16))) == [3]
    assert known.find(fingerprint_of(scipy.signal.resample_poly(sounds[4], 441, 40), 44_100)) == [4]
    assert known.find(fingerprint_of(breathing(seconds, seed=99))) == []


def test_what_is_too_short_or_too_still_has_no_fingerprint():
    assert [fingerprint_of(one) for one in (breathing(0.2), np.zeros(40_000), np.tile(tone(250, 0.512), 20))] == [
        b""
    ] * 3


@pytest.mark.parametrize(
    ("name", "patient"),
    [
        ("101_1b1_Al_sc_Meditron.wav", "icbhi/101"),
        ("03-101_1b1_Al_sc_Meditron (copy).mp3", "icbhi/101"),
        ("40490865_8.4_1_p1_1884.wav", "sprsound/40490865"),
        ("BP12_asthma,E W,P L L,37,F.wav", "kauh/12"),
        ("01-DP12_asthma-E-W-P-L-L-37-F.wav", "kauh/12"),
        ("H002_L1.wav", "tr/H002"),
        ("2023022412001.wav", "rrujo/2023022412001"),
        ("patient-101.wav", None),
        ("4101_1b1_Al_sc_Meditron.wav", None),
        ("BP12_before.wav", None),
    ],
)
def test_a_public_patient_is_known_by_a_files_name(name, patient):
    assert patient_named_in(name) == patient


def test_a_model_that_came_from_sounds_is_not_measured_on_its_patients(tmp_path, capsys):
    names = {name_of(SOUNDS.train): "a", "other-take.wav": "a", name_of(SOUNDS.validation): "b", "new.wav": "c"}
    rows = [
        {"path": write_sound(tmp_path / name, 0.1, seed).name, "patient": patient, "label": "normal"}
        for seed, (name, patient) in enumerate(names.items())
    ]
    tuned = write_model(tmp_path / "tuned.onnx", credit="Fine-tuned from sounds.")
    assert [one["reason"] for one in evaluate(capsys, tuned, write_manifest(tmp_path, rows))["left_out"]] == [
        "sounds was trained on the patient whom the file's name gives",
        "sounds was trained on another recording of this patient",
        "sounds was tuned on the patient whom the file's name gives",
    ]
    met = patients_met(load_own(tmp_path), {"train": list(SOUNDS.train), "validation": list(SOUNDS.validation)})
    assert (met.trained - SOUNDS.train, met.validated - SOUNDS.validation) == ({"own/a"}, {"own/b"})
    assert evaluate(capsys, write_model(tmp_path / "stranger.onnx"), tmp_path)["recordings"] == 4
    nobody_new = evaluate(capsys, tuned, write_manifest(tmp_path, rows[:3]))
    assert (nobody_new["recordings"], nobody_new["warnings"][0][:18]) == (1, "Nobody here is new")
    assert evaluate(capsys, tuned, write_manifest(tmp_path, rows[:2]), status=1)["recordings"] == 0
    assert seen_by(replace(runtime_py.load().card, credit="")) == [], "another model of that name"


def test_renamed_copies_of_training_recordings_are_left_out(real_data, tmp_path, capsys):
    records = load_public(real_data, "kauh")
    trained = [record for record in records if record.patient in SOUNDS.train][::12]
    copies = [shutil.copy(record.audio, tmp_path / f"{index}.flac") for index, record in enumerate(trained)]
    soundfile.write(tmp_path / "louder.wav", 1.5 * soundfile.read(copies.pop())[0], 4000, subtype="FLOAT")
    copies += [tmp_path / "louder.wav", write_sound(tmp_path / "new.wav", 0.1, 0)]
    rows = [{"path": path.name, "patient": path.stem, "label": "normal"} for path in copies]
    summary = evaluate(capsys, "sounds", write_manifest(tmp_path, rows))
    assert [one["reason"] for one in summary["left_out"]] == ["sounds was trained on this audio"] * len(trained)
    assert summary["recordings"] == 1
    met = patients_met(load_own(tmp_path), {"train": list(SOUNDS.train)})
    assert met.trained - SOUNDS.train == {f"own/{path.stem}" for path in copies[:-1]}, "`laennec-train evaluate` too"


def test_of_a_public_set_only_the_test_side_counts(tmp_path, capsys):
    sides = {"901": "train", "902": "test", "903": "test"}
    names = {f"{patient}_1b1_Al_sc_Meditron": side for patient, side in sides.items()}
    for seed, name in enumerate(names):
        write_sound(tmp_path / f"{name}.wav", 0.3 if seed == 1 else 0.02, seed)
        (tmp_path / f"{name}.txt").write_text(f"0\t2\t0\t{int(seed == 1)}\n")
    (tmp_path / "train_test.txt").write_text("".join(f"{name}\t{side}\n" for name, side in names.items()))
    summary = evaluate(capsys, write_model(tmp_path / "model.onnx"), tmp_path)
    assert [one["reason"] for one in summary["left_out"]] == ["it is not on its set's test side"]
    assert [one["labels"]["wheeze"]["auroc"]["value"] for one in (summary, summary["intervals"])] == [1, 1]
