"""A wheeze's pitch and share of the time, against signals that were made with them."""

import hashlib

import numpy as np
import pytest

import runtime_py
from runtime_py.model.bundled import bundled_models
from runtime_py.native.host import drive
from runtime_py.native.sources import opened
from runtime_py.scoring.judgement import Event
from runtime_py.scoring.pitch import with_pitches
from tests.runtime_py.helpers import breathing, tone


def pitches_of(samples, rate, *events):
    with opened(samples, rate) as recording:
        return [event.pitch_hz for event in drive(with_pitches(events, recording))]


@pytest.mark.parametrize("seed", range(12))
def test_the_pitch_is_the_fundamentals_at_any_rate(seed):
    random = np.random.default_rng(seed)
    rate = int(random.choice([4000, 8000, 44_100]))
    hertz = float(np.exp(random.uniform(np.log(130), np.log(900))))
    samples = breathing(4, rate, seed=seed)
    samples[rate : 2 * rate] += 0.1 * tone(hertz, 1, rate) + 0.03 * tone(2 * hertz, 1, rate)
    assert pitches_of(samples, rate, Event(0.9, 2.1, "wheeze", 0.9)) == [pytest.approx(hertz, abs=8)]


def test_breath_noise_crackles_and_a_moment_have_no_pitch():
    samples = breathing(8)
    samples[24_000:] += 0.2 * tone(400, 2)
    events = [Event(0.5, 3, "wheeze", 0.9), Event(6, 8, "crackle", 0.9), Event(7.95, 8, "wheeze", 0.9)]
    assert pitches_of(samples, 4000, *events, Event(6, 7, "wheeze", 0.9)) == [None, None, None, 400]


def test_a_result_gives_the_share_of_the_time_that_could_be_judged_and_each_pitch(frames_model):
    samples = np.random.default_rng(0).normal(0, 0.01, 40_000).astype(np.float32)
    samples[4000:12_000] += tone(312, 2)
    samples[24_000:28_000] += tone(600, 1)
    result = frames_model.classify(np.pad(samples, (0, 40_000)), sample_rate=4000).to_dict()
    assert result["time_share"] == {"wheeze": pytest.approx(0.33, abs=0.04), "crackle": 0.0}
    assert [event["pitch_hz"] for event in result["events"]] == [312, 600]
    assert frames_model.classify(np.zeros(20_000), sample_rate=4000).time_share is None


def test_a_result_names_its_model_by_the_files_hash():
    with open(bundled_models()["sounds"], "rb") as file:
        digest = hashlib.sha256(file.read()).hexdigest()
    assert runtime_py.load().classify(breathing(), sample_rate=4000).to_dict()["model"]["sha256"] == digest
