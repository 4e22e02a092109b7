"""What a shared zip holds: labels that only a person gave, and an index that is checked whole."""

import csv
import io
import json
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from runtime_py.report.result import Result
from tests.runtime_py.helpers import FRAMES_CARD
from tests.training.clinic import tiny_options, write_hum
from tests.web.documents import ask, examination, judged, recording

FIXTURE = Path(__file__).parent / "fixtures/examination-v1.zip"
FOUND = judged("heard", "heard", events=[(1, 3, "wheeze"), (2, 4, "crackle"), (6, 7, "wheeze")])


def rows_of(*examinations):
    return list(csv.DictReader(io.StringIO(ask("pack", examinations)["texts"]["manifest.csv"].lstrip("\ufeff"))))


def labels_of(one):
    return [
        (row["label"], *(float(row[end]) for end in ("start", "end") if row[end]))
        for row in rows_of(examination([one]))
    ]


@pytest.mark.parametrize(
    ("review", "labels"),
    [
        ({}, []),
        ({"marks": [(6, 7, "wheeze", "rejected")]}, []),
        ({"marks": [(6, 7, "wheeze", "confirmed")]}, [("wheeze", 6, 7)]),
        # From 2 s the model also marked crackles, which nobody has judged.
        ({"marks": [(1, 3, "wheeze", "confirmed")]}, [("wheeze", 1, 2)]),
        ({"marks": [(1, 3, "wheeze", "confirmed"), (2, 4, "crackle", "rejected")]}, [("wheeze", 1, 3)]),
        (
            {"marks": [(1, 3, "wheeze", "confirmed"), (2, 4, "crackle", "confirmed")]},
            [("wheeze", 1, 2), ("both", 2, 3), ("crackle", 3, 4)],
        ),
        ({"marks": [(9, 12, "crackle", "added")]}, [("crackle", 9, 10)]),
        ({"heard": []}, [("normal",)]),
        ({"heard": ["crackle", "wheeze"]}, [("both",)]),
        ({"heard": ["wheeze"], "marks": [(1, 3, "wheeze", "confirmed")]}, [("wheeze",), ("wheeze", 1, 3)]),
        ({"heard": [], "marks": [(6, 7, "wheeze", "confirmed")]}, []),
        ({"heard": [], "is_silent": True}, []),
        ({"heard": [], "origin": "example"}, []),
    ],
)
def test_labels_are_only_what_the_listener_said(review, labels):
    assert labels_of(recording(FOUND, **review)) == labels


def test_no_label_names_a_sound_that_the_listener_did_not_mark():
    draw = random.Random(0)
    seen = 0
    for _ in range(100):
        starts = draw.sample(range(16), 5)
        events = [
            (start / 2, start / 2 + draw.choice([0.5, 1, 2]), draw.choice(["wheeze", "crackle"])) for start in starts
        ]
        marks = [(*event, draw.choice(["confirmed", "rejected"])) for event in draw.sample(events, 3)]
        for label, start, end in labels_of(recording(judged("heard", events=events), judged(), marks=marks)):
            for time in (start + 0.25 + step / 2 for step in range(round(2 * (end - start)))):
                here = [mark for mark in marks if mark[0] < time < mark[1]]
                named = {"wheeze", "crackle"} if label == "both" else {label}
                assert named == {mark[2] for mark in here if mark[3] == "confirmed"}
                assert {event[2] for event in events if event[0] < time < event[1]} <= {mark[2] for mark in here}
                seen += 1
    assert seen > 100


def test_names_cant_leave_their_folder_or_their_cell():
    names = ["../../x.wav", "..\\x.WAV", "左", "a.wav", "a.wav", "x" * 999 + ".m4a"]
    recordings = [recording(FOUND, heard=[], file=name) for name in names]
    paths = ask("pack", [examination(recordings)])["audio"]
    assert [path.split("/")[2] for path in paths] == [
        "01-x.wav",
        "02-x.wav",
        "03",
        "04-a.wav",
        "05-a.wav",
        f"06-{'x' * 60}.m4a",
    ]
    visits = [examination(recordings[:1], number, name=name) for number, name in enumerate(["", "NA", 'a,"b"\n', "=1"])]
    assert [row["patient"] for row in rows_of(*visits)] == [f"unnamed-{0:024}", "patient NA", 'a,"b"\ufffd', "'=1"]


def test_results_of_different_models_share_a_table_only_if_their_labels_do():
    newer = judged(card=replace(FRAMES_CARD, version="2"))
    assert ask("results_as_csv", [recording(FOUND), recording(newer)]).count("\n") == 3
    other = Result.failed(
        "b.wav", replace(FRAMES_CARD, labels=("wheeze",), frames=replace(FRAMES_CARD.frames, tracks=("wheeze",))), ""
    )
    assert "would not fit one table" in ask("results_as_csv", [recording(FOUND), recording(other)])


def test_a_damaged_index_is_refused_or_can_be_shown_and_shared():
    text = zipfile.ZipFile(FIXTURE).read("examinations.json").decode()
    draw = random.Random(0)
    outcomes = set()

    def places(value):
        keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
        for key in keys:
            yield value, key
            yield from places(value[key])

    for _ in range(400):
        index = json.loads(text)
        holder, key = draw.choice(list(places(index)))
        holder[key] = draw.choice([None, "", "x", -1, 0, 1e99, True, [], {}, ["x"], {"x": 1}])
        examinations = ask("unpack", json.dumps(index))
        outcomes.add(type(examinations))
        if isinstance(examinations, list):
            [one] = examinations
            assert "audio" in ask("pack", examinations)
            assert "spots" in ask("describe_examination", one["recordings"])
            assert all("tone" in ask("describe_recording", each) for each in one["recordings"] if each["analyses"])
    assert outcomes == {str, list}
    assert all(
        "damaged" in ask("unpack", bad) for bad in ("", "[]", text[:-1], "[" * 100_000, text.replace("1", "NaN", 1))
    )


def test_training_takes_a_shared_zip_as_it_is(tmp_path, capsys):
    from training.__main__ import main
    from training.checkpoint import load_checkpoint

    visits = [
        examination([recording(judged(), marks=[(0, 1.5, "wheeze", "added")]), recording(judged(), heard=[])], number)
        for number in range(3)
    ]
    packed = ask("pack", visits)
    with zipfile.ZipFile(tmp_path / "shared.zip", "w") as shared:
        for path, text in packed["texts"].items():
            shared.writestr(path, text)
        for seed, path in enumerate(packed["audio"]):
            shared.write(write_hum(tmp_path / "hum.wav", 300 + 600 * (seed % 2), seed), path)
    options = [
        "--data",
        str(tmp_path / "shared.zip"),
        "--out",
        str(tmp_path / "run"),
        *tiny_options("schedule.steps=2"),
    ]
    assert main(["fit", "own", *options]) == 0, capsys.readouterr().err
    assert set(load_checkpoint(tmp_path / "run").card.labels) == {"normal", "wheeze"}
