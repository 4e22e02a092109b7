"""The rhythm that is found in the spectrum, on synthetic breaths of a known rate."""

from array import array
from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import runtime_py
from runtime_py.native.host import drive
from runtime_py.scoring.rhythm import _starts, spectral_rhythm
from runtime_py.scoring.self_similarity import band_powers
from tests.runtime_py.helpers import FRAMES_CARD, model_bytes

PER_SECOND = 4000 / 256


def noise(count, low_hz, high_hz, random):
    band = scipy.signal.butter(2, (low_hz, high_hz), "bandpass", fs=4000, output="sos")
    sound = scipy.signal.sosfilt(band, random.standard_normal(count))
    return sound / sound.std()


def breaths(per_minute, seconds, seed=0):
    """Breathing out is as loud as breathing in, so loudness alone would count double. It is only duller."""
    random = np.random.default_rng(seed)
    count = seconds * 4000
    flow = np.sin(2 * np.pi * per_minute / 60 * np.arange(count) / 4000)
    sound = flow.clip(0) * noise(count, 200, 800, random) - flow.clip(max=0) * noise(count, 120, 350, random)
    return (0.1 * (sound + 0.05 * random.standard_normal(count))).astype(np.float32)


def rhythm_of(samples, usable=None, track=None):
    frames = len(samples) // 256
    power = drive(band_powers(array("f", samples.tobytes()), 4000, 256, 1.0))
    return drive(spectral_rhythm(power, track or [0.0] * frames, usable or [(0, frames)], PER_SECOND))


@pytest.mark.parametrize("per_minute", [6, 8, 12, 17, 25, 40, 60])
def test_the_rate_is_right_from_six_to_sixty_at_any_level(per_minute):
    for seed, gain in enumerate((1, 1e-4)):
        assert rhythm_of(breaths(per_minute, 25, seed) * gain).per_minute == pytest.approx(per_minute, rel=0.04)


@pytest.mark.parametrize("seconds", range(2, 14))
def test_too_short_a_part_of_slow_breathing_gets_no_rate_and_never_double(seconds):
    rhythm = rhythm_of(breaths(8, seconds, seconds))
    assert rhythm is None or rhythm.per_minute == pytest.approx(8, abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_steady_noise_and_a_heart_have_no_rhythm(seed):
    random = np.random.default_rng(seed)
    steady = noise(80_000, 100, 900, random).astype(np.float32)
    phase = np.arange(80_000) / 4000 * random.uniform(70, 130) / 60 % 1
    beats = ((phase < 0.12) | (abs(phase - 0.4) < 0.04)) * noise(80_000, 40, 160, random)
    assert rhythm_of(steady) is None
    assert rhythm_of((beats + 0.03 * steady).astype(np.float32)) is None


def test_what_is_not_usable_has_no_say():
    samples = breaths(12, 40)
    samples[48_000:72_000] = 30 * breaths(40, 6, 1)
    assert rhythm_of(samples, [(0, 185), (284, 625)]).per_minute == pytest.approx(12, abs=0.4)


def test_breaths_start_at_the_tracks_higher_peaks_one_period_apart():
    phase = np.arange(937) / PER_SECOND / 6 * 2 * np.pi - 2
    track = np.exp(4 * (np.cos(phase) - 1)) + 0.7 * np.exp(4 * (-np.cos(phase) - 1))
    starts_s = np.array(rhythm_of(breaths(10, 60), track=list(track / 2)).starts) / PER_SECOND
    assert starts_s == pytest.approx(6 / np.pi + 6 * np.arange(10), abs=0.15)


def test_a_recording_whose_halves_disagree_gets_no_rate():
    assert rhythm_of(np.r_[breaths(10, 30), breaths(25, 30)]) is None


def test_the_live_count_is_of_whole_breaths_and_never_falls(tmp_path):
    frames = replace(FRAMES_CARD.frames, rhythm="spectrum")
    (path := tmp_path / "model.onnx").write_bytes(model_bytes(FRAMES_CARD, frames=frames))
    stream = runtime_py.load(path).stream(sample_rate=4000)
    samples = np.r_[breaths(10, 50), 0.02 * noise(160_000, 100, 900, np.random.default_rng(0))].astype(np.float32)
    counts = []
    for start in range(0, len(samples), 8000):
        stream.feed(samples[start : start + 8000])
        counts.append(stream.clear_breaths)
    assert counts == sorted(counts)
    assert 6 <= counts[24] <= 8


@pytest.mark.parametrize("period", [14.2, 40.5, 150.0])
def test_searching_for_starts_in_groups_finds_what_trying_every_frame_does(period, monkeypatch):
    track = np.random.default_rng(0).random(500) ** 8
    grouped = _starts(list(track), period)
    monkeypatch.setattr("runtime_py.scoring.rhythm._GROUP", 1)
    assert grouped == _starts(list(track), period)
