import numpy as np
import pytest
import soundfile

from benchmarks.accuracy.disturbances import disturbances
from benchmarks.accuracy.finer import finer_kinds
from benchmarks.accuracy.lengths import calibration_by_length
from runtime_py.scoring.judgement import Judgement, Segment
from training.checkpoint import load_checkpoint
from training.data.record import Interval, Record
from training.evaluation.findings import finding_rates


def test_a_disturbance_is_added_at_its_level_and_follows_its_seed(tmp_path):
    breath = np.random.default_rng(0).normal(size=40_000)
    rows = {(row.name, row.level_db): row.apply for row in disturbances(tmp_path)}
    assert ("Talk", 3) not in rows, "there is no speech to add"
    for apply in rows.values():
        first, again = (apply(np.random.default_rng(1), breath) for _ in range(2))
        assert len(first) == len(breath)
        assert np.array_equal(first, again)
    added = rows["A phone vibrating", 0](np.random.default_rng(1), breath) - breath
    # The band that is heard holds 1625 Hz of the noise's 2000.
    assert np.abs(added).max() / 2**0.5 == pytest.approx((1625 / 2000) ** 0.5, rel=0.1)


def test_each_rate_of_findings_is_among_the_right_recordings(tmp_path):
    cases = [
        ("normal", "not heard", "not heard"),
        ("normal", "possible", "heard"),
        ("wheeze", "not heard", "possible"),
        ("both", "heard", "possible"),
        ("wheeze", None, None),
    ]
    rates = finding_rates(
        [
            (Record(tmp_path, "own", str(patient), "", (), label), {"wheeze": wheeze, "crackle": crackle})
            for patient, (label, wheeze, crackle) in enumerate(cases)
        ],
        ("wheeze", "crackle"),
    )
    assert (rates["false_finding"]["value"], rates["no_answer"]["value"]) == (1 / 2, 1 / 5)
    assert {key: rate["value"] for key, rate in rates["wheeze"].items()} == {
        "heard": 0.3333,
        "heard_or_possible": 0.3333,
        "falsely_heard": 0,
        "wrongly_ruled_out": 0.3333,
        "rightly_ruled_out": 1 / 2,
    }


def test_calibration_is_measured_apart_for_short_and_long_breaths(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(16_000), 4000)
    record = Record(
        tmp_path / "a.wav", "icbhi", "1", "", (Interval(0, 1, "normal"), Interval(1, 4, "wheeze")), "wheeze"
    )
    scores = {"wheeze": 0.75, "crackle": 0.0}
    judgement = Judgement("wheeze", scores, (Segment(0, 1, "wheeze", scores), Segment(1, 4, "wheeze", scores)))
    assert [(row["length"], row["wheeze"]) for row in calibration_by_length([(record, judgement)])] == [
        ("any", 0.25),
        ("under 2 s", 0.75),
        ("2 s or more", 0.25),
        ("any", 0.25),
        ("under 12 s", 0.25),
    ]


@pytest.mark.parametrize("follows_pitch", [True, False])
def test_finer_kinds_are_told_apart_only_when_they_sound_apart(tmp_path, follows_pitch):
    records, seconds = [], np.arange(12_000) / 4000
    for patient in range(32):
        is_low = patient // 4 % 2
        tone = np.sin(2 * np.pi * (200 if is_low else 700) * seconds) * (abs(seconds - 1.5) < 0.5)
        audio = tmp_path / f"{patient}.wav"
        soundfile.write(audio, (np.random.default_rng(patient).normal(size=12_000) + tone) / 8, 4000)
        kind = "rhonchi" if (is_low if follows_pitch else patient // 16) else "wheeze"
        records.append(Record(audio, "sprsound", str(patient), "", (Interval(1, 2, "wheeze", kind),)))
    figures = finer_kinds(load_checkpoint("sounds").model, records)
    assert list(figures) == ["rhonchi"]
    assert (figures["rhonchi"]["auroc"]["value"] > 0.9) == follows_pitch
