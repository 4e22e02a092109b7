from dataclasses import asdict

import numpy as np
import pytest
from scipy.special import expit, logit, softmax

from runtime_py.errors import ModelError
from runtime_py.model.card import Card, Windows
from runtime_py.scoring.windows import judge_scores

LABELS = ("a", "b", "c")
SPANS = [(0, 1), (1, 2), (2, 3)]


def card(**windows):
    return Card("m", LABELS, 4000, Windows(1, 1, **windows))


def test_a_temperature_softens_the_pooled_scores_and_changes_no_label():
    warm = card(calibration=dict.fromkeys(LABELS, (0.25, 0.0)))
    for rows in softmax(np.random.default_rng(0).normal(0, 8, (50, 3, 3)), axis=2):
        before, after = (judge_scores(one, SPANS, rows.tolist(), None) for one in (card(), warm))
        assert [one.label for one in (after, *after.segments)] == [one.label for one in (before, *before.segments)]
        assert list(after.scores.values()) == pytest.approx(softmax(np.log(rows.mean(0)) / 4))
        assert list(after.segments[1].scores.values()) == pytest.approx(softmax(np.log(rows[1]) / 4))


def test_thresholds_apply_to_calibrated_scores():
    own = card(thresholds=dict.fromkeys(LABELS, 0.5), calibration={"a": (2.0, 3.0)})
    judgement = judge_scores(own, SPANS, [[0.3, 0.3, 0.0], [], [0.3, 0.3, 0.0]], None)
    assert judgement.scores == pytest.approx({"a": expit(2 * logit(0.3) + 3), "b": 0.3, "c": 0})
    assert judgement.findings == {"a": "heard", "b": "not heard", "c": "not heard"}
    assert judgement.segments[1].scores == {}


def test_a_calibration_needs_format_4():
    assert Card.from_dict(asdict(card(calibration={"a": (0.5, 0.0)}))).format == 4


@pytest.mark.parametrize("lines", [{"d": (1, 0)}, {"a": (0, 0)}, {"a": (-1, 0)}, {"a": (1e300, 0)}, {"a": (1, -1e9)}])
def test_a_calibration_that_makes_no_sense_is_named(lines):
    with pytest.raises(ModelError, match=r"`windows\.calibration"):
        Card.from_dict(asdict(card(calibration=lines)))
