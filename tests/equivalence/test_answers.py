"""What the bundled `sounds` tells people who set nothing of it. Each recording counts alike."""

from functools import cache

import numpy as np
import pytest

import runtime_py
from training.data.audio import read_audio
from training.data.public import rrujo
from training.data.public.loaders import load_public


@cache
def answers(data, *sets):
    model = runtime_py.load("sounds")
    records = [record for name in sets for record in load_public(data, name) if record.side == "test"]
    return [(record, model.classify(record.audio)) for record in records]


def share(pairs, labels, holds):
    return np.mean([holds(result.findings) for record, result in pairs if record.label in labels])


@pytest.mark.parametrize("sets", [("icbhi", "sprsound"), ("rrujo",)])
def test_a_normal_recording_is_seldom_given_a_finding_and_usually_cleared(real_data, sets):
    pairs = answers(real_data, *sets)
    for sound in ("wheeze", "crackle"):
        assert share(pairs, ["normal"], lambda findings, sound=sound: findings[sound] == "heard") <= 0.06
    assert share(pairs, ["normal"], lambda findings: set(findings.values()) == {"not heard"}) >= 0.5


@pytest.mark.parametrize(("sound", "heard", "or_possible"), [("wheeze", 0.4, 0.6), ("crackle", 0.2, 0.5)])
def test_a_sound_is_often_heard_and_usually_not_passed_over(real_data, sound, heard, or_possible):
    pairs = answers(real_data, "icbhi", "sprsound")
    assert share(pairs, [sound, "both"], lambda findings: findings[sound] == "heard") >= heard
    assert share(pairs, [sound, "both"], lambda findings: findings[sound] in ("heard", "possible")) >= or_possible


def test_a_sound_that_is_not_heard_has_three_marks_at_most(real_data):
    counts = [
        sum(event.label == sound for event in result.events)
        for _, result in answers(real_data, "rrujo")
        for sound, finding in result.findings.items()
        if finding != "heard"
    ]
    assert max(counts) == 3


def test_twenty_seconds_of_paced_breathing_get_their_rate_and_seldom_double(real_data):
    model = runtime_py.load("sounds")
    paces, rates = np.array(
        [
            (rrujo.paced_rate(record), model.classify(half, sample_rate=4000).breaths_per_minute or np.nan)
            for record, _ in answers(real_data, "rrujo")
            for half in np.array_split(read_audio(record.audio, 4000), 2)
        ]
    ).T
    is_given = ~np.isnan(rates)
    assert is_given.mean() >= 0.7
    assert np.mean(abs(rates - paces)[is_given] <= 2) >= 0.85
    assert np.mean(abs(rates / paces - 2)[is_given] <= 0.4) <= 0.05
