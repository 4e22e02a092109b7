"""`--calibrate`, judged on other patients of the same ward."""

from dataclasses import replace

import numpy as np
import onnx
import pytest

import runtime_py
from runtime_py.model.card import ExaminationRule
from runtime_py.report.result import plain
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD
from tests.training.evaluation.ward import evaluate, run, write_manifest, write_model, write_sound, write_ward
from training.evaluation.recalibration import lowest_threshold

EACH = FRAMES_CARD.labels
FRAMES = replace(
    FRAMES_CARD.frames,
    recording_calibration={"wheeze": (0.8, 0.1)},
    rule_out_thresholds=dict.fromkeys(EACH, 0.3),
    noise_margins=dict.fromkeys(EACH, (0.5, 0.5)),
    examination=ExaminationRule(0.33, dict.fromkeys(EACH, (0.5, 0.55)), dict.fromkeys(EACH, (0.3,))),
)
MULTI_LABEL = replace(WINDOWS_CARD.windows, thresholds={"other": 0.9, "wheeze": 0.5})
CARDS = {
    "frames": replace(FRAMES_CARD, frames=FRAMES),
    "multi-label": replace(WINDOWS_CARD, labels=("other", "wheeze"), windows=MULTI_LABEL, subject="sound"),
    "single-label": replace(WINDOWS_CARD, labels=("normal", "wheeze"), subject="sound"),
}


@pytest.fixture(scope="module")
def wards(tmp_path_factory):
    return [write_ward(tmp_path_factory.mktemp("ward"), 45, seed) for seed in range(2)]


@pytest.mark.parametrize("kind", CARDS)
def test_a_calibrated_model_meets_its_specificity_on_new_patients(wards, tmp_path, capsys, kind):
    model, out = write_model(tmp_path / "model.onnx", CARDS[kind]), tmp_path / "fitted.onnx"
    calibration = evaluate(capsys, model, wards[0], "--calibrate", out, "--specificity", 0.9)["calibration"]
    summary = evaluate(capsys, out, wards[1], "--against", model)
    after, before = summary["labels"]["wheeze"], summary["against"]["labels"]["wheeze"]
    assert before["specificity"]["value"] < 0.1
    assert after["specificity"]["value"] > 0.85 and after["sensitivity"]["value"] > 0.6
    assert after["calibration_error"] < before["calibration_error"] / 2
    assert after["auroc"] == before["auroc"]

    card = runtime_py.load(out).card
    measured = card.figures["calibration"]["cross_validation"]
    assert plain(measured) == calibration["cross_validation"]
    assert 0.85 < measured["labels"]["wheeze"]["specificity"]["value"] < 1
    assert card.name == f"{CARDS[kind].name}-calibrated"
    assert "45 patients that it was calibrated on, by cross-validation" in card.accuracy
    assert not any(word in out.read_bytes() for word in (b"person", b".wav", CARDS["single-label"].accuracy.encode()))
    onnx.checker.check_model(out)
    assert onnx.load(out).graph == onnx.load(model).graph
    if kind == "frames":
        assert card.thresholds["crackle"] == 0.5, "nobody has crackles, so their threshold must not fall"
        assert summary["examinations"]["false_finding"]["value"] < 0.2
        assert calibration["needs"] == ["Fitting the scores for crackles needs 5 more patients with crackles."]


def test_no_patient_is_measured_by_a_threshold_that_they_helped_to_set(tmp_path, capsys):
    rows = [
        {"path": write_sound(tmp_path / f"{one}.wav", 0.1 + one / 100, one).name, "patient": one, "label": "normal"}
        for one in range(9)
    ]
    manifest, out = write_manifest(tmp_path, rows), tmp_path / "fitted.onnx"
    options = ("--calibrate", out, "--specificity", 0.9)
    calibration = evaluate(capsys, write_model(tmp_path / "model.onnx"), manifest, *options)["calibration"]
    assert evaluate(capsys, out, manifest)["labels"]["wheeze"]["specificity"]["value"] == 1
    assert calibration["cross_validation"]["labels"]["wheeze"]["specificity"]["value"] == pytest.approx(8 / 9, abs=1e-4)
    assert "%" not in calibration["accuracy"] and "too few" in calibration["accuracy"]


def test_marked_intervals_get_a_threshold_of_their_own(wards, tmp_path, capsys):
    lines = wards[0].read_text().splitlines()
    marked = wards[0].with_name("marked.csv")
    marked.write_text("\n".join([f"{lines[0]},start,end", *(f"{line},1,2" for line in lines[1:])]))
    options = ("--calibrate", tmp_path / "fitted.onnx", "--specificity", 0.8)
    calibration = evaluate(capsys, write_model(tmp_path / "model.onnx"), marked, *options)["calibration"]
    assert calibration["cross_validation"]["intervals"]["labels"]["wheeze"]["specificity"]["value"] == pytest.approx(
        0.82, abs=0.07
    )
    assert "wheeze" in runtime_py.load(tmp_path / "fitted.onnx").card.frames.interval_calibration


@pytest.mark.parametrize(
    ("kind", "needs"),
    [
        ("frames", "needs 12 more patients without wheeze. The 7 here allow --specificity 0.87."),
        ("single-label", "Fitting the class wheeze needs 2 more patients of it."),
    ],
)
def test_too_few_patients_write_nothing_and_say_how_many_more(tmp_path, capsys, kind, needs):
    model = write_model(tmp_path / "model.onnx", CARDS[kind])
    assert run(model, write_ward(tmp_path, 9), "--calibrate", tmp_path / "fitted.onnx") == 1
    assert needs in capsys.readouterr().err
    assert not (tmp_path / "fitted.onnx").exists()


def test_enough_patients_for_a_sound_that_nobody_has_are_not_enough(tmp_path, capsys):
    assert run(write_model(tmp_path / "model.onnx"), write_ward(tmp_path, 21), "--calibrate", tmp_path / "a.onnx") == 1
    assert "needs 3 more patients without wheeze" in capsys.readouterr().err


@pytest.mark.parametrize("patients", [19, 25, 200])
def test_a_threshold_keeps_its_promise_on_average(patients):
    values = np.random.default_rng(0).random((400, patients))
    specificity = np.mean([lowest_threshold(row, np.arange(patients), 0.95) for row in values])
    assert specificity == pytest.approx(0.955, abs=0.011)
