import math

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from training.evaluation import metrics

# Ten normal examples, of which eight are right; ten abnormal ones, of which five get their own class.
MATRIX = np.array([[8, 1, 1, 0], [1, 3, 0, 0], [1, 1, 2, 0], [0, 1, 1, 0]])


def test_confusion_has_a_row_for_each_true_class():
    assert metrics.confusion([0, 0, 1, 2], [0, 1, 1, 0], 3).tolist() == [[1, 1, 0], [0, 1, 0], [1, 0, 0]]


def test_confusion_takes_booleans_and_no_examples():
    assert metrics.confusion([True, False], [True, True], 2).tolist() == [[0, 1], [0, 1]]
    assert metrics.confusion([], [], 2).tolist() == [[0, 0], [0, 0]]


def test_challenge_scores_worked_on_paper():
    assert metrics.specificity(MATRIX) == 0.8
    assert metrics.sensitivity(MATRIX) == 0.5
    assert metrics.icbhi_score(MATRIX) == pytest.approx(0.65)
    assert metrics.sprsound_score(MATRIX) == pytest.approx((0.65 + 0.8 / 1.3) / 2)
    assert metrics.balanced_accuracy(MATRIX) == pytest.approx((0.8 + 0.75 + 0.5 + 0) / 4)


def test_always_saying_normal_scores_half_on_icbhi_and_a_quarter_on_sprsound():
    matrix = np.array([[90, 0], [10, 0]])
    assert (metrics.icbhi_score(matrix), metrics.sprsound_score(matrix)) == (0.5, 0.25)


def test_a_class_with_no_examples_is_left_out_of_balanced_accuracy():
    assert metrics.balanced_accuracy(np.array([[3, 1, 0], [0, 0, 0], [0, 1, 1]])) == 0.625


def test_auroc_counts_ties_as_half():
    # Of the four pairs, three are in order and one is tied.
    assert metrics.auroc([0, 0, 1, 1], [0.1, 0.5, 0.5, 0.9]) == 0.875
    assert math.isnan(metrics.auroc([1, 1], [0.2, 0.3]))


@pytest.mark.parametrize("seed", range(5))
def test_auroc_agrees_with_scikit_learn(seed):
    random = np.random.default_rng(seed)
    truth, scores = random.integers(2, size=60), random.random(60).round(1)
    assert metrics.auroc(truth, scores) == pytest.approx(roc_auc_score(truth, scores))


def test_calibration_error_worked_on_paper():
    # Four at 0.75 with three right are exact; two at 0.25, both positive, are 0.75 off.
    assert metrics.calibration_error([1, 1, 1, 0, 1, 1], [0.75] * 4 + [0.25] * 2) == pytest.approx(0.25)
