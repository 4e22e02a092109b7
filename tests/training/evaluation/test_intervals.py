"""Intervals against exact ones, and against the truth of simulated patients."""

import numpy as np
import pytest
from scipy.stats import binomtest, norm
from sklearn.metrics import average_precision_score, balanced_accuracy_score, roc_auc_score

from training.evaluation.intervals import Resampling, as_percent, difference, patients_for, share_of, with_interval

THRESHOLD = 1.3


@pytest.mark.parametrize(("right", "patients"), [(1, 1), (0, 5), (8, 8), (7, 10), (45, 60)])
def test_with_one_outcome_each_the_interval_is_clopper_and_pearsons(right, patients):
    figure = share_of([(str(patient), patient < right) for patient in range(patients)])
    exact = binomtest(right, patients).proportion_ci()
    assert (figure["low"], figure["high"]) == pytest.approx((exact.low, exact.high), abs=0.02)
    assert figure["too_few"] == (patients < 10)


def test_many_recordings_of_one_patient_are_not_many_patients():
    assert as_percent(share_of([("only", True)] * 500)) in {"100% (2-100; too few)", "100% (3-100; too few)"}
    assert as_percent(share_of([])) == "-"


@pytest.mark.parametrize("seed", range(3))
def test_values_agree_with_scikit_learn(seed):
    random = np.random.default_rng(seed)
    holds, scores, patients = random.random(300) < 0.3, random.random(300).round(2), random.integers(40, size=300)
    resampling = Resampling(patients)
    sides, whole = resampling.sides(holds), resampling.weights()
    assert resampling.auroc(holds, scores).value == pytest.approx(roc_auc_score(holds, scores, sample_weight=sides))
    assert resampling.average_precision(holds, scores).value == pytest.approx(
        average_precision_score(holds, scores, sample_weight=whole)
    )
    assert resampling.mean_recall((scores > 0.5) == holds, holds).value == pytest.approx(
        balanced_accuracy_score(holds, scores > 0.5, sample_weight=sides)
    )


def simulated(ill, well, recordings, separation, runs):
    """For each figure, how often its interval held the truth, and its mean width. A patient's recordings are alike."""
    random = np.random.default_rng(0)
    patients = np.arange(ill + well).repeat(recordings)
    holds = patients < ill
    resampling, paired = Resampling(patients), Resampling(patients, imagined=0.5)
    sensitivity, specificity = norm.sf(THRESHOLD - separation), norm.cdf(THRESHOLD)
    auroc, weaker_auroc = norm.cdf(separation / 2**0.5), norm.cdf(separation / 8**0.5)
    truth = np.array([sensitivity, specificity, (sensitivity + specificity) / 2, auroc, auroc - weaker_auroc])
    ends = []
    for _ in range(runs):
        scores, weaker = (
            holds * apart + 0.8 * random.normal(size=ill + well)[patients] + 0.6 * random.normal(size=len(patients))
            for apart in (separation, separation / 2)
        )
        is_right = (scores > THRESHOLD) == holds
        estimates = (
            resampling.share(is_right, holds),
            resampling.share(is_right, ~holds),
            resampling.mean_recall(is_right, holds),
            resampling.auroc(holds, scores),
            difference(paired.auroc(holds, scores), paired.auroc(holds, weaker)),
        )
        ends.append([(figure["low"], figure["high"]) for figure in (one.figure() for one in estimates)])
    low, high = np.moveaxis(ends, 2, 0)
    return ((low <= truth) & (truth <= high)).mean(0), (high - low).mean(0)


@pytest.mark.parametrize("study", [(5, 5, 1, 1.2), (5, 5, 3, 3.0), (2, 8, 3, 2.0)])
def test_with_ten_patients_the_intervals_cover_the_truth(study):
    covered, _ = simulated(*study, runs=150)
    assert covered.min() >= 0.9


def test_with_many_patients_they_are_narrow():
    _, widths = simulated(150, 150, 1, 1.3, runs=3)
    assert widths.max() < 0.2


def test_a_specificity_needs_enough_normal_patients():
    assert [patients_for(specificity) for specificity in (0.8, 0.9, 0.95, 0.99)] == [4, 9, 19, 99]
    holds = np.arange(30) >= 18
    figure = Resampling(np.arange(30)).sensitivity_at(0.95, np.arange(30.0), holds, ~holds).figure()
    assert figure == {"value": 1, "low": 0, "high": 1, "too_few": True}


def test_a_bootstrap_draws_patients_and_not_examples():
    right = np.repeat([1.0, 0.0], 500)
    two_patients = with_interval(lambda rows: right[rows].mean(), np.repeat(["a", "b"], 500))
    many_patients = with_interval(lambda rows: right[rows].mean(), np.arange(1000), draws=200)
    assert two_patients == {"value": 0.5, "low": 0, "high": 1, "too_few": True}
    assert 0.45 < many_patients["low"] < 0.5 < many_patients["high"] < 0.55
