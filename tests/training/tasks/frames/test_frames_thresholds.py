"""Thresholds for recordings and for examinations, on scores whose distribution is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.special

from runtime_py.scoring.findings import findings_of, label_of
from runtime_py.scoring.judgement import Judgement
from tests.runtime_py.helpers import FRAMES_CARD
from training.data.record import Record
from training.evaluation import metrics
from training.evaluation.challenges import Table
from training.evaluation.comparison import comparison
from training.evaluation.examinations import drawn_rates, examination_rates
from training.tasks.frames.calibration import recording_thresholds
from training.tasks.frames.examinations import examination_rule
from training.tasks.frames.settings import LABELS, ExaminationAims, Thresholds

FRAMES = replace(
    FRAMES_CARD.frames, thresholds=dict.fromkeys(LABELS, 0.6), rule_out_thresholds=dict.fromkeys(LABELS, 0.3)
)


def table_of(normal, holding, patients=None):
    truth = np.repeat([[0, 0], [1, 1]], [len(normal), len(holding)], axis=0)
    scores = np.r_[normal, holding][:, None].repeat(2, axis=1)
    return Table(truth, scores, np.arange(len(truth)) if patients is None else patients, np.full(len(truth), "own"))


def judged(patient, wheeze, label="normal", device="", dataset="own", name=0):
    scores = {"wheeze": float(wheeze), "crackle": 0.01}
    findings = findings_of(scores, FRAMES.thresholds, FRAMES.rule_out_thresholds)
    record = Record(Path(f"{patient}-{name}"), dataset, str(patient), device, (), label)
    return record, Judgement(label_of(findings), scores, (), findings=findings)


def normal_chests(seed, count):
    """Each of twelve sites, which share half of their variance."""
    random = np.random.default_rng(seed)
    logits = -1.9 + random.normal(size=(count, 1)) + random.normal(size=(count, 12))
    return [judged(row, scipy.special.expit(logits[row, site]), name=site) for row, site in np.ndindex(count, 12)]


def test_the_two_thresholds_meet_their_aims():
    table = table_of(np.linspace(0, 0.5, 100), np.linspace(0.2, 1, 100))
    aims = Thresholds({"wheeze": 0.9, "crackle": 0.1}, sensitivity={"wheeze": 0.9, "crackle": 0.5})
    heard, ruled_out = recording_thresholds(table, aims)
    assert (heard["wheeze"], ruled_out["wheeze"]) == pytest.approx((0.45, 0.28), abs=0.01)
    assert ruled_out["crackle"] == heard["crackle"], "what is heard is never also ruled out"


def test_one_much_recorded_patient_counts_once():
    normal = np.r_[np.linspace(0, 0.5, 100), np.full(300, 0.9)]
    table = table_of(normal, np.linspace(0.2, 1, 100), np.r_[np.arange(100), np.full(300, 100), np.arange(101, 201)])
    assert recording_thresholds(table, Thresholds({"wheeze": 0.9}))[0]["wheeze"] == pytest.approx(0.46, abs=0.02)
    holds = table.truth[:, 0] == 1
    assert metrics.sensitivity_at(0.9, table.scores[:, 0], holds, ~holds, table.patients) == pytest.approx(
        0.68, abs=0.02
    )


def test_with_confidence_new_patients_usually_meet_the_aim_and_without_it_only_half_of_the_time():
    tables = [table_of(np.random.default_rng(seed).random(60), np.ones(15)) for seed in range(20)]
    met = [
        np.mean(
            [
                recording_thresholds(table, Thresholds({"wheeze": 0.8}, confidence))[0]["wheeze"] >= 0.8
                for table in tables
            ]
        )
        for confidence in (0.5, 0.9)
    ]
    assert met[0] <= 0.65 < 0.8 <= met[1]


def test_on_other_chests_the_false_rate_does_not_grow_with_the_sites():
    rule = examination_rule(FRAMES, normal_chests(0, 300), ExaminationAims(specificity=dict.fromkeys(LABELS, 0.96)))
    others = normal_chests(1, 300)
    with_rule, strongest_site = (replace(FRAMES_CARD, frames=replace(FRAMES, examination=one)) for one in (rule, None))
    for sites, of_a_chest in ((3, 3), (12, 12), (12, 1)):
        assert drawn_rates(with_rule, others, sites, of_a_chest)["false_finding"] < 0.07
    assert drawn_rates(strongest_site, others, 12, 12)["false_finding"] > 0.25


def test_too_few_patients_set_no_examination_rule():
    assert (
        examination_rule(FRAMES, normal_chests(0, 14), ExaminationAims(specificity=dict.fromkeys(LABELS, 0.9))) is None
    )


def test_each_rate_is_among_the_right_examinations():
    visits = {
        "clear": [(0.1, "normal")] * 3,
        "false": [(0.9, "normal")] * 12,
        "too few": [(0.9, "normal")] * 2,
        "one wheeze": [(0.1, "wheeze"), (0.1, "normal"), (0.1, "normal")],
        "missed": [(0.1, "wheeze"), (0.1, "both"), (0.1, "normal")],
    }
    recordings = [(who, one, site) for who, visit in visits.items() for site, one in enumerate(visit)]
    own, rates = (
        examination_rates(
            replace(FRAMES_CARD, frames=FRAMES),
            [judged(who, *one, dataset=dataset, name=site) for who, one, site in recordings],
        )
        for dataset in ("own", "icbhi")
    )
    assert [own["false_finding"][key] for key in ("value", "of", "patients")] == [0.6667, 3, 3], "a visit is whole"
    assert [rates["false_finding"][key] for key in ("value", "of", "patients")] == [0.5, 3, 2]
    assert (rates["wheeze"]["missed"]["value"], rates["wheeze"]["missed"]["of"]) == (1, 1)


def test_each_stethoscope_is_compared_at_its_own_specificity():
    predictions = [
        judged(f"{device}{patient}", offset + patient / 100, "wheeze" if patient >= 20 else "normal", device, "icbhi")
        for device, offset in (("dull", 0.0), ("bright", 0.5))
        for patient in range(30)
    ]
    compared = {name: row["wheeze"]["value"] for name, row in comparison(predictions).items()}
    assert compared == {"all": 0.5, "icbhi": 0.5, "icbhi, bright": 1, "icbhi, dull": 1}
