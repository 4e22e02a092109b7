"""`laennec-evaluate`: its figures, its inputs and its files."""

import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import onnx
import pytest
from sklearn import metrics

import runtime_py
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD
from tests.training.evaluation.ward import (
    evaluate,
    read_rows,
    run,
    write_manifest,
    write_model,
    write_sound,
    write_ward,
)
from training.data.own.loader import load_own
from training.errors import TrainingError
from training.evaluation.summary import model_names

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """Its normal recordings lie around the model's threshold."""
    return write_ward(tmp_path_factory.mktemp("ward"), 24, usual=0.07)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("model") / "loudness.onnx")


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def test_the_figures_are_scikit_learns_on_the_saved_predictions(ward, model, tmp_path, capsys):
    summary = evaluate(capsys, model, ward, "--predictions", tmp_path / "rows.csv")
    rows = read_rows(tmp_path / "rows.csv")
    holds, scores, sides, weights = (
        column(rows, name) for name in ("holds_wheeze", "score_wheeze", "weight_wheeze", "weight")
    )
    heard = [row["finding_wheeze"] == "heard" for row in rows]
    expected = {
        "auroc": metrics.roc_auc_score(holds, scores, sample_weight=sides),
        "sensitivity": metrics.recall_score(holds, heard, sample_weight=sides),
        "specificity": metrics.recall_score(holds, heard, pos_label=0, sample_weight=sides),
        "precision": metrics.precision_score(holds, heard, sample_weight=weights),
        "average_precision": metrics.average_precision_score(holds, scores, sample_weight=weights),
    }
    wheeze = summary["labels"]["wheeze"]
    assert {name: wheeze[name]["value"] for name in expected} == pytest.approx(expected, abs=1e-4)
    assert 0.5 < wheeze["specificity"]["value"] < 1
    assert (summary["patients"], summary["recordings"], summary["left_out"]) == (24, len(rows), [])
    assert wheeze["sensitivity"].items() <= summary["findings"]["wheeze"]["heard"].items()
    assert summary["labels"]["crackle"]["auroc"]["value"] is None
    assert summary["confusion"]["normal"]["wheeze"] == sum(heard & (holds == 0))
    assert scores[:3] == pytest.approx(
        [runtime_py.load(model).classify(row["file"]).scores["wheeze"] for row in rows[:3]]
    )


def test_examinations_groups_and_baselines(ward, model, capsys):
    summary = evaluate(capsys, model, ward)
    loaded = runtime_py.load(model)
    normal = [patient for patient in range(24) if patient % 3 and patient // 3 % 3]
    verdicts = [loaded.examine(sorted(ward.parent.glob(f"{patient}-*"))).findings["wheeze"] for patient in normal]
    false = summary["examinations"]["false_finding"]
    assert (false["value"], false["of"]) == (
        pytest.approx(verdicts.count("heard") / len(normal), abs=1e-4),
        len(normal),
    )
    assert list(summary["groups"]["site"]) == ["Left lower back", "Right lower back", "Trachea"]
    assert summary["groups"]["device"]["A"]["labels"]["wheeze"]["with"]["count"] == 0
    assert summary["baselines"]["device"]["wheeze"]["auroc"]["value"] > 0.9, "one stethoscope heard all the wheezes"
    assert summary["baselines"]["site"]["wheeze"]["auroc"]["value"] < 0.8


def test_several_processes_give_the_same_and_need_no_pytorch(ward, model, capsys):
    script = "import sys; from training.evaluation.__main__ import main; sys.exit(main() or 'torch' in sys.modules)"
    command = [sys.executable, "-c", script, model, "--data", ward, "--jobs", "2"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT)
    assert run(model, ward) == done.returncode == 0, done.stderr
    assert done.stdout == capsys.readouterr().out
    assert "listening: 45/45" in done.stderr


def test_one_recording_is_too_few(model, tmp_path, capsys):
    write_sound(tmp_path / "a.wav", 0.02, 0)
    manifest = write_manifest(tmp_path, [{"path": "a.wav", "patient": "a", "label": "normal"}])
    specificity = evaluate(capsys, model, manifest, "--report", tmp_path / "r.html")["labels"]["wheeze"]["specificity"]
    assert specificity == {"value": 1, "low": pytest.approx(0.025, abs=0.01), "high": 1, "too_few": True}
    assert run(model, manifest) == 0
    assert re.search(r"100% \([23]-100; too few\)", capsys.readouterr().out)


def test_a_refusal_counts_as_nothing_heard_and_a_foreign_label_is_left_out(model, tmp_path, capsys):
    labels = {"long": "Wheezes", "short": "wheeze", "heart": "murmur", "noise": "poor quality"}
    for seed, name in enumerate(labels):
        write_sound(tmp_path / f"{name}.wav", 0.3, seed, seconds=1 if name in ("short", "noise") else 4)
    manifest = write_manifest(tmp_path, [{"path": f"{a}.wav", "patient": a, "label": b} for a, b in labels.items()])
    picky = write_model(tmp_path / "picky.onnx", min_duration_s=2)
    summary = evaluate(capsys, picky, manifest, "--predictions", tmp_path / "rows.csv")
    assert (summary["labels"]["wheeze"]["sensitivity"]["value"], summary["no_answer"]["value"]) == (0.5, 0.5)
    assert summary["poor_quality_without_answer"]["value"] == 1
    reason = "the model has no label 'murmur', only wheeze, crackle"
    assert summary["left_out"] == [{"file": str(tmp_path / "heart.wav"), "reason": reason}]
    assert sorted(Path(row["file"]).stem for row in read_rows(tmp_path / "rows.csv")) == sorted(labels)


def test_a_model_that_gives_nan_for_a_recording_has_no_answer_there(tmp_path, capsys):
    graph = onnx.load(path := write_model(tmp_path / "model.onnx"))
    # The root of a negative logit is NaN, and that for crackles is negative.
    graph.graph.node[-1].input[0] = "root"
    graph.graph.node.insert(len(graph.graph.node) - 1, onnx.helper.make_node("Sqrt", ["logits"], ["root"]))
    onnx.save(graph, path)
    rows = [{"path": write_sound(tmp_path / "a.wav", 0.1, 0).name, "label": "normal", "start": 0, "end": 1}]
    summary = evaluate(capsys, path, write_manifest(tmp_path, rows))
    assert [one["no_answer"]["value"] for one in (summary, summary["intervals"])] == [1, 1]


def test_recordings_with_no_label_as_a_whole_still_give_a_report(model, tmp_path, capsys):
    rows = [{"path": write_sound(tmp_path / "a.wav", 0.3, 0).name, "patient": "a", "label": "poor quality"}]
    files = ("--report", tmp_path / "report.html", "--predictions", tmp_path / "rows.csv")
    assert run(model, write_manifest(tmp_path, rows), *files, "--against", model) == 0
    assert "Of recordings labelled poor quality, 0%" in capsys.readouterr().out
    marked = {"path": write_sound(tmp_path / "b.wav", 0.3, 1).name, "patient": "b"}
    rows += [marked | {"label": label, "start": at, "end": at + 1} for at, label in enumerate(["wheeze", "rub"])]
    summary = evaluate(
        capsys, model, write_manifest(tmp_path, rows), *files, "--calibrate", tmp_path / "a.onnx", status=1
    )
    assert (summary["recordings"], summary["count"], summary["intervals"]["count"]) == (2, 0, 1)


def test_folders_label_files_and_the_pages_zip(model, tmp_path, capsys):
    for patient, (label, level) in enumerate([("wheeze", 0.3), ("normal", 0.02)]):
        sound = write_sound(tmp_path / "classes" / label / f"p{patient}" / "a.wav", level, patient)
        (folder := tmp_path / "marked" / f"p{patient}").mkdir(parents=True)
        shutil.copy(sound, folder)
        (folder / "a.txt").write_text(f"0.5\t1.5\t{label}\n2\t4.05\tnormal\n")
    with zipfile.ZipFile(tmp_path / "shared.zip", "w") as archive:
        names = [f"audio/{visit}/{take}.wav" for visit in "xy" for take in range(2)]
        for seed, name in enumerate(names):
            archive.write(write_sound(tmp_path / "take.wav", 0.3 if "x" in name else 0.02, seed), name)
        archive.writestr("manifest.csv", "path,patient,label\n" + "".join(f"{name},Jo,normal\n" for name in names))
        archive.writestr("examinations.json", "{}")
    classes = evaluate(capsys, model, tmp_path / "classes")
    marked = evaluate(capsys, model, tmp_path / "marked", "--interval-predictions", tmp_path / "rows.csv")
    assert classes["labels"] == marked["labels"]
    assert (classes["labels"]["wheeze"]["auroc"]["value"], classes["intervals"]) == (1, None)
    assert marked["intervals"]["confusion"]["normal"] == {"normal": 2, "wheeze": 1, "crackle": 0, "no answer": 0}
    assert [(row["end_s"], row["answer"]) for row in read_rows(tmp_path / "rows.csv")[:2]] == [
        ("1.5", "wheeze"),
        ("4.0", "wheeze"),
    ]
    false = evaluate(capsys, model, tmp_path / "shared.zip")["examinations"]["false_finding"]
    assert (false["value"], false["of"], false["patients"]) == (0.5, 2, 1), "each visit is an examination"


@pytest.mark.parametrize("with_missing_file", [False, True])
def test_bad_data_gets_the_messages_of_fit(model, tmp_path, capsys, with_missing_file):
    write_sound(tmp_path / "a.wav", 0.1, 0)
    shutil.copy(tmp_path / "a.wav", tmp_path / "copy.wav")
    (tmp_path / "text.wav").write_text("not audio at all")
    (tmp_path / "silent.wav").write_bytes((tmp_path / "a.wav").read_bytes()[:44] + bytes(32_000))
    rows = [{"path": f"{name}.wav", "patient": name, "label": "normal"} for name in ("a", "copy", "text", "silent")]
    rows += [rows[0] | {"start": 7, "end": 9}, *[rows[0] | {"path": "gone.wav"}] * with_missing_file]
    with pytest.raises(TrainingError, match=f"{4 + with_missing_file} problems") as raised:
        load_own(manifest := write_manifest(tmp_path, rows))
    assert run(model, manifest) == 1
    assert f"error: {raised.value}\n" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--predictions", "{ward}"], "would be overwritten"),
        (["--calibrate", "{model}"], "would be overwritten"),
        (["--report", "{model}"], "must end in .html"),
        (["--report", "{model}/report.html"], "can't be written"),
        (["--against", "nothing"], "'nothing' was not found"),
        (["--threshold", "rub=0.5"], "no label 'rub'"),
        (["--data", "{model}.csv"], "there is no file or folder"),
    ],
)
def test_a_wrong_call_is_named_before_any_work(ward, model, capsys, options, cause):
    assert run(model, ward, *(option.format(ward=ward, model=model) for option in options)) == 1
    said = capsys.readouterr().err
    assert cause in said and "listening" not in said


def test_a_moved_threshold_is_used_and_said(ward, model, capsys):
    summary = evaluate(capsys, model, ward, "--threshold", "wheeze=0.01")
    assert (summary["labels"]["wheeze"]["specificity"]["value"], summary["labels"]["wheeze"]["threshold"]) == (0, 0.01)
    assert "The threshold for wheeze was moved from 0.5 to 0.01 for this run." in summary["warnings"]


def test_against_compares_models_of_other_labels_as_sounds(ward, model, tmp_path, capsys):
    # It takes loudness for "normal", and so is wrong wherever the other is right.
    backwards = write_model(tmp_path / "b.onnx", WINDOWS_CARD, labels=("rhonchi", "normal"), subject="sound")
    summary = evaluate(capsys, model, ward, "--against", backwards, "--predictions", tmp_path / "rows.csv")
    rows = read_rows(tmp_path / "rows.csv")
    holds, weights = column(rows, "holds_wheeze"), column(rows, "weight_wheeze")
    ours, theirs = (
        metrics.roc_auc_score(holds, column(rows, name), sample_weight=weights)
        for name in ("score_wheeze", "against_score_wheeze")
    )
    apart = summary["against"]["difference"]["labels"]["wheeze"]["auroc"]
    assert 0 < apart["low"] < apart["value"] == pytest.approx(ours - theirs, abs=1e-4)
    assert summary["against"]["verdict"].startswith("On these patients, loudness is better than pitch")


def test_two_models_of_one_name_are_told_apart():
    def names(version):
        model = {"name": "sounds", "version": "5"}
        return model_names({"model": model, "against": {"model": model | {"version": version}}})

    assert (names("6"), names("5")) == (("sounds 5", "sounds 6"), ("this model", "the other"))


def test_against_finds_no_difference_between_a_model_and_itself(ward, model, tmp_path, capsys):
    stricter = replace(FRAMES_CARD.frames, thresholds={"wheeze": 0.9, "crackle": 0.5})
    same, other = (
        evaluate(capsys, model, ward, "--against", against)["against"]["difference"]["labels"]["wheeze"]
        for against in (model, write_model(tmp_path / "b.onnx", frames=stricter))
    )
    assert {figure[end] for figure in (*same.values(), other["auroc"]) for end in ("value", "low", "high")} == {0}
    assert other["sensitivity"]["low"] > 0


def test_models_with_no_label_in_common_are_not_compared(ward, model, tmp_path, capsys):
    assert run(model, ward, "--against", write_model(tmp_path / "b.onnx", WINDOWS_CARD)) == 1
    assert "can't be compared" in capsys.readouterr().err


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.found = []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.found.append((tag, dict(attributes)))


@pytest.mark.parametrize("options", [[], ["--audio"]])
def test_the_report_stands_alone_and_users_text_stays_text(tmp_path, capsys, options):
    text = '"><script>$x$'
    card = replace(WINDOWS_CARD, name=text, labels=(text, "=high"))
    rows = []
    for patient in range(6):
        name = write_sound(tmp_path / f"{text}{patient}.wav", 0.3, patient, pitch=(150, 900)[patient % 2]).name
        rows.append({"path": name, "patient": f"{text}{patient}", "label": card.labels[patient // 3]})
        rows[-1] |= {"device": f"{text}\x1b{patient % 2}", "site": f"{text}{patient % 2}"}
    files = ["--report", tmp_path / "report.html", "--predictions", tmp_path / "rows.csv"]
    assert run(write_model(tmp_path / "m.onnx", card), write_manifest(tmp_path, rows), *files, *options) == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    tags = Tags(report).found
    pictures = [attributes["alt"] for tag, attributes in tags if tag == "img"]
    assert "script" not in {tag for tag, _ in tags}
    assert all(attributes["src"].startswith("data:") for _, attributes in tags if "src" in attributes)
    assert {f"ROC curve for {text}", "Precision and recall for =high", "Calibration for =high"} < set(pictures)
    assert sorted(pictures[6:]) == [f"Spectrogram of {text}{patient}.wav" for patient in (1, 4)]
    assert [tag for tag, _ in tags].count("audio") == 2 * len(options)
    assert "\x1b" not in report + capsys.readouterr().out
    assert read_rows(tmp_path / "rows.csv")[-1]["truth"] == "'=high"
