import csv
import io
from dataclasses import replace

import pytest

from runtime_py.report.result import Result
from runtime_py.report.spreadsheet import to_csv
from runtime_py.report.wording import describe, summarise, time_range
from runtime_py.scoring.findings import label_of
from runtime_py.scoring.judgement import Event, Interference, Segment
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD

WHEEZE = Result(
    "a.wav",
    "ok",
    FRAMES_CARD,
    label="wheeze",
    scores={"wheeze": 0.999, "crackle": 0.2},
    breaths_per_minute=18.2,
    breath_share={"wheeze": 0.5, "crackle": 0.0},
    segments=(Segment(0, 2, "wheeze", {"wheeze": 0.9, "crackle": 0.1}), Segment(2, 4, None, {})),
    events=(Event(1, 2, "wheeze", 0.9), Event(3, 4, "unusable", 0.9), Event(5, 6.25, "wheeze", 0.9)),
)
FAILED = Result.failed("b.wav", FRAMES_CARD, "The file is empty.")


def test_a_finding_says_what_how_sure_and_where():
    assert describe(WHEEZE)[:3] == (
        "Wheeze heard",
        "No crackles heard. Scores from 0 to 1: wheeze >0.99, crackles 0.20.",
        (
            "Wheeze at 1.0 to 2.0 s and 5.0 to 6.2 s.",
            "Left out as too noisy to judge: 3.0 to 4.0 s.",
            "About 18 breaths a minute; wheeze in 50% of breaths.",
        ),
    )


def finding(wheeze, crackle, **changes):
    findings = {"wheeze": wheeze, "crackle": crackle}
    return replace(WHEEZE, **{"label": label_of(findings), "findings": findings, "events": ()} | changes)


@pytest.mark.parametrize(
    ("wheeze", "crackle", "headline"),
    [
        ("not heard", "not heard", "No wheeze or crackles heard"),
        ("heard", "heard", "Wheeze and crackles heard"),
        ("heard", "possible", "Wheeze heard; crackles possible"),
        ("not heard", "possible", "No wheeze heard; crackles possible"),
        ("possible", "possible", "Wheeze and crackles possible"),
        (None, "heard", "Crackles heard"),
        (None, None, "Can't be judged"),
    ],
)
def test_the_headline_follows_the_findings(wheeze, crackle, headline):
    assert describe(finding(wheeze, crackle)).headline == headline


def test_doubt_is_told_of_the_sound_that_it_is_about():
    report = describe(replace(WHEEZE, uncertain=True, scores={"wheeze": 0.99, "crackle": 0.45}))
    assert report.headline == "Wheeze heard"
    assert "Uncertain about crackles," in report.detail
    report = describe(finding("not heard", "not heard", events=WHEEZE.events))
    assert report.headline == "No definite wheeze or crackles heard"
    assert report.notes[0].startswith("Possible wheeze at 1.0")
    assert "%" not in report.notes[-1]


def test_interference_is_placed_and_brings_advice_when_it_leaves_a_sound_open():
    stretches = (Interference(0, 1, "tone"), Interference(2, 6, "voice"))
    report = describe(finding("heard", None, interference=stretches))
    assert report.detail.startswith("Crackles can't be ruled out")
    assert report.notes[:2] == (
        "Interference: a machine's tone at 0.0 to 1.0 s.",
        "Interference: a voice at 2.0 to 6.0 s.",
    )
    assert report.notes[2].startswith("Someone is talking")
    assert "talking" not in " ".join(describe(finding("heard", "not heard", interference=stretches)).notes)


def test_csv_ends_with_the_findings_and_the_interference():
    result = finding("heard", None, interference=(Interference(0, 1, "hum"), Interference(2, 3, "hum")))
    header, row = csv.reader(io.StringIO(to_csv([result])))
    assert header[-4:] == ["accuracy", "finding_wheeze", "finding_crackle", "interference"]
    assert row[-3:] == ["heard", "", "hum"]


@pytest.mark.parametrize(("accuracy", "shown"), [("Right for half.", "Right for half."), ("", "not been measured")])
def test_a_disease_answer_never_stands_without_its_accuracy(accuracy, shown):
    card = replace(WINDOWS_CARD, accuracy=accuracy)
    report = describe(Result("a.wav", "ok", card, label="low", scores={"low": 0.8, "high": 0.2}))
    assert report.headline == "Closest match: low"
    assert shown in report.accuracy


def test_an_examination_is_summed_up():
    results = [WHEEZE, WHEEZE, finding("not heard", "not heard"), FAILED]
    assert summarise(results) == "4 recordings: wheeze in 2; no wheeze or crackles in 1. 1 could not be read."


def test_long_times_are_told_as_on_a_clock():
    assert [time_range(59.5, 59.96), time_range(3599, 3661.5)] == ["59.5 s to 1:00.0", "59:59.0 to 1:01:01.5"]


def test_csv_has_a_row_for_each_recording_or_segment():
    def read(**options):
        rows = csv.DictReader(io.StringIO(to_csv([WHEEZE, FAILED], **options)))
        return [(row["file"], row["status"], row["label"], row["score_wheeze"], row.get("end_s")) for row in rows]

    assert read() == [("a.wav", "ok", "wheeze", "0.999", None), ("b.wav", "error", "", "", None)]
    assert read(by_segment=True)[:2] == [("a.wav", "ok", "wheeze", "0.9", "2"), ("a.wav", "ok", "", "", "4")]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(1)", " =1", "\t=1", "a\r=1", 'a",=1', "a;=1", "a\n=1"])
@pytest.mark.parametrize("delimiter", [",", ";"])
def test_no_cell_is_a_formula(name, delimiter):
    rows = list(csv.reader(io.StringIO(to_csv([replace(WHEEZE, file=name)])), delimiter=delimiter))
    assert len(rows) == 2
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in rows[1])
