import math
import random
from itertools import pairwise

import pytest

from runtime_py.model.card import Card, Frames
from runtime_py.scoring.findings import label_of
from runtime_py.scoring.frames import judge_frames

PER_SECOND = 10


def judge(wheeze, crackle=None, unusable=None, breath=None, intervals=None, ward=None, **settings):
    count = len(wheeze)
    tracks = [wheeze, *(track or [0.01] * count for track in (crackle, unusable, breath)), *(ward or {}).values()]
    settings = {"thresholds": {"wheeze": 0.5, "crackle": 0.5}} | settings
    frames = Frames(400, 0, ("wheeze", "crackle", "unusable", "breath", *(ward or {})), **settings)
    card = Card("test", ("wheeze", "crackle"), 4000, frames=frames)
    return judge_frames(card, [value for frame in zip(*tracks, strict=True) for value in frame], count / 10, intervals)


def breathing(period, count):
    return [math.exp(2 * (math.cos(2 * math.pi * (frame - 10) / period) - 1)) for frame in range(count)]


def test_an_interval_is_scored_by_its_mean_odds():
    # Odds of 9 and 1/9, five frames each, have a mean of 41/9.
    [segment] = judge([0.9] * 5 + [0.1] * 25, intervals=[(0, 1)]).segments
    assert (segment.start_s, segment.end_s, segment.label) == (0, 1, "wheeze")
    assert segment.scores["wheeze"] == pytest.approx(41 / 50)


@pytest.mark.parametrize(
    ("wheeze", "crackle", "label", "uncertain"),
    [
        (0.1, 0.1, "normal", False),
        (0.49, 0.1, "normal", True),
        (0.51, 0.1, "wheeze", True),
        (0.1, 0.9, "crackle", False),
        (0.9, 0.9, "both", False),
    ],
)
def test_labels_on_both_sides_of_the_threshold(wheeze, crackle, label, uncertain):
    judgement = judge([wheeze] * 30, [crackle] * 30)
    assert (judgement.label, judgement.uncertain) == (label, uncertain)


def test_each_label_pools_its_own_share_of_a_recording():
    track = [0.9] * 300 + [0.1] * 300
    scores = judge(track, track, strongest_share={"crackle": 1}).scores
    assert scores["wheeze"] == pytest.approx(0.9)
    assert 0.5 < scores["crackle"] < 0.55


def test_intervals_and_recordings_have_their_own_calibration():
    lines = {"interval_calibration": {"wheeze": (2, 0)}, "recording_calibration": {"wheeze": (1, -math.log(3))}}
    judgement = judge([0.75] * 30, intervals=[(0, 3)], **lines)
    assert judgement.segments[0].scores["wheeze"] == pytest.approx(0.9)
    assert judgement.scores["wheeze"] == pytest.approx(0.5)


def test_intervals_can_have_their_own_thresholds():
    judgement = judge([0.3] * 30, intervals=[(0, 3)], interval_thresholds={"wheeze": 0.2})
    assert (judgement.label, judgement.segments[0].label) == ("normal", "wheeze")


def test_the_verdict_does_not_drift_with_length():
    draw = random.Random(0)
    track = [1 / (1 + math.exp(-draw.gauss(-3, 1.5))) for _ in range(20_000)]
    assert judge(track[:200] * 20).scores == pytest.approx(judge(track[:200]).scores)
    short = [judge(track[start : start + 200]).scores["wheeze"] for start in range(0, 20_000, 200)]
    assert judge(track).scores["wheeze"] == pytest.approx(sum(short) / len(short), abs=0.02)


def test_a_wheeze_is_marked_where_it_is():
    [event] = judge([0.01] * 33 + [0.99] * 12 + [0.01] * 35).events
    assert (event.label, event.start_s, event.end_s) == ("wheeze", 3.2, 4.6)


def test_regular_breaths_become_segments_with_a_rate_and_a_share():
    judgement = judge([0.01] * 45 + [0.99] * 10 + [0.01] * 95, breath=breathing(30, 150))
    assert judgement.breaths_per_minute == pytest.approx(20)
    assert [segment.start_s for segment in judgement.segments] == [0, 1, 4, 7, 10, 13]
    assert judgement.breath_share == {"wheeze": 1 / 6, "crackle": 0}


def test_no_rhythm_gives_windows_and_no_rate():
    judgement = judge([0.01] * 100, breath=[0.3] * 100)
    assert (judgement.breaths_per_minute, judgement.breath_share) == (None, None)
    assert [segment.start_s for segment in judgement.segments] == [0, 2, 4, 6, 8]


def test_a_bad_stretch_is_marked_and_left_out():
    bad = [0.01] * 40 + [0.99] * 30 + [0.01] * 50
    judgement = judge(wheeze=bad, unusable=bad)
    assert judgement.label == "normal"
    assert [(event.label, event.start_s, event.end_s) for event in judgement.events] == [("unusable", 4, 7)]
    assert all(segment.end_s <= 4 or segment.start_s >= 7 for segment in judgement.segments)


def test_mostly_bad_audio_gets_advice_and_keeps_its_scores():
    judgement = judge([0.9] * 100, unusable=[0.9] * 70 + [0.1] * 30)
    assert (judgement.label, judgement.segments) == (None, ())
    assert "Record again" in judgement.message
    assert judgement.scores["wheeze"] == pytest.approx(0.9)


@pytest.mark.parametrize("seed", range(60))
def test_any_frames_give_a_consistent_judgement(seed):
    draw = random.Random(seed)
    count = draw.choice([1, 2, 7, 40, 300])

    def track(*levels):
        return [level for _ in range(count) for level in [draw.choice(levels)] * draw.randint(1, 20)][:count]

    judgement = judge(track(0, 0, 0.3, 1), track(0, 0.6), track(0, 0, 1), track(0, 0.5, 1))
    assert all(0 <= score <= 1 for score in judgement.scores.values())
    assert all(0 <= part.start_s < part.end_s <= count / 10 for part in (*judgement.segments, *judgement.events))
    assert all(first.end_s <= second.start_s for first, second in pairwise(judgement.segments))
    marked = {event.label for event in judgement.events}
    assert {label for label, found in judgement.findings.items() if found in ("heard", "possible")} <= marked
    assert (judgement.label is None) == (judgement.message is not None)
    assert (judgement.label is None) == {"heard", "not heard"}.isdisjoint(judgement.findings.values())


RULE_OUT = {"rule_out_thresholds": {"wheeze": 0.2, "crackle": 0.2}}


@pytest.mark.parametrize(
    ("wheeze", "crackle", "label", "findings"),
    [
        (0.19, 0.19, "normal", ["not heard", "not heard"]),
        (0.19, 0.21, "normal", ["not heard", "possible"]),
        (0.51, 0.49, "wheeze", ["heard", "possible"]),
        (0.21, 0.49, None, ["possible", "possible"]),
    ],
)
def test_a_sound_is_ruled_out_only_below_a_threshold_of_its_own(wheeze, crackle, label, findings):
    judgement = judge([wheeze] * 50, [crackle] * 50, **RULE_OUT)
    assert (judgement.label, list(judgement.findings.values())) == (label, findings)


@pytest.mark.parametrize(
    ("kind", "frames", "findings"),
    [
        ("tone", 9, ["not heard", "not heard", "heard", "heard"]),
        ("heart", 90, ["not heard", "not heard", "heard", "heard"]),
        ("tone", 11, ["not heard", "possible", "possible", "heard"]),
    ],
)
def test_possible_is_a_wider_band_in_a_noisy_recording(kind, frames, findings):
    # Odds of 1/4 and 1 become 1/8 and 3.
    margins = {"noise_margins": {"wheeze": (math.log(2), math.log(3))}}
    noise = {kind: [0.9] * frames + [0.01] * (100 - frames)}
    given = [
        judge([score] * 100, [0.51] * 100, ward=noise, **RULE_OUT, **margins) for score in (0.11, 0.12, 0.74, 0.76)
    ]
    assert [one.findings["wheeze"] for one in given] == findings
    assert {one.findings["crackle"] for one in given} == {"heard"}


def test_one_plain_wheeze_among_many_breaths_is_not_ruled_out():
    judgement = judge([0.01] * 300 + [0.99] * 10 + [0.01] * 290, **RULE_OUT)
    assert judgement.scores["wheeze"] < 0.2
    assert judgement.findings == {"wheeze": "possible", "crackle": "not heard"}


def test_a_short_clip_can_hold_a_sound_but_rules_none_out():
    assert judge([0.9] * 15).findings == {"wheeze": "heard", "crackle": None}
    judgement = judge([0.01] * 15, intervals=[(0, 1)])
    assert (judgement.label, judgement.findings) == (None, {"wheeze": None, "crackle": None})
    assert "too short" in judgement.message
    assert judgement.segments[0].label == "normal"


@pytest.mark.parametrize(("kind", "advice"), [("voice", "talking"), ("hum", "hum"), ("clicks", "cable")])
def test_what_masks_every_breath_is_named_and_rules_nothing_out(kind, advice):
    track = [0.01] * 10 + [0.99] * 90
    judgement = judge([0.01] * 100, ward={"masked": track, kind: track, "noise": track})
    assert (judgement.label, judgement.findings["wheeze"]) == (None, None)
    assert advice in judgement.message
    assert (1, 10, kind) in [(one.start_s, one.end_s, one.kind) for one in judgement.interference]


def test_one_clear_breath_beside_interference_is_enough():
    track = [0.01] * 40 + [0.99] * 60
    assert judge([0.01] * 100, ward={"masked": track, "voice": track}).label == "normal"


def test_beeps_are_one_stretch_and_a_blip_is_none():
    judgement = judge([0.01] * 100, ward={"tone": [0.9, 0.9, 0, 0, 0] * 10 + [0] * 50, "voice": [0.9] + [0] * 99})
    assert [(one.start_s, one.end_s, one.kind) for one in judgement.interference] == [(0, 4.7, "tone")]


def test_a_heart_is_refused_with_its_own_advice():
    judgement = judge([0.9] * 100, unusable=[0.9] * 100, ward={"heart": [0.9] * 100})
    assert (judgement.label, judgement.findings["wheeze"]) == (None, None)
    assert "move the chest piece" in judgement.message


def test_a_long_good_stretch_is_judged_however_much_noise_follows():
    assert judge([0.01] * 400, unusable=[0.01] * 100 + [0.99] * 300).label == "normal"


def test_a_model_that_scores_normal_itself_gives_no_all_clear_by_default():
    assert label_of({"normal": "not heard", "crackle": "not heard"}) is None
    assert label_of({"normal": "heard", "crackle": "not heard"}) == "normal"
