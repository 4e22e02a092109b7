import numpy as np
import pytest
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st

from runtime_py.audio.signal import Scaled
from runtime_py.native.host import drive
from runtime_py.native.sources import opened
from tests.runtime_py.helpers import breathing, read_back, tone

RATES = [2000, 2003, 4001, 8000, 11_025, 44_100, 44_101, 48_000, 383_999, 384_000]


@pytest.mark.parametrize("new_rate", [4000, 22_050])
@pytest.mark.parametrize("rate", RATES)
def test_tones_keep_their_height_and_phase_and_nothing_folds_down(rate, new_rate):
    nyquist = min(rate, new_rate) / 2
    kept = [0.1 * nyquist, 0.95 * nyquist]
    removed = [1.05 * nyquist] if rate > 1.1 * new_rate else []
    samples, _ = read_back(sum(tone(hertz, 1, rate) for hertz in kept + removed), new_rate, sample_rate=rate)
    error = samples - sum(tone(hertz, 1, new_rate) for hertz in kept)
    assert np.abs(error[new_rate // 20 : -new_rate // 20]).max() < 4e-4


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(rate=st.integers(2000, 96_000) | st.sampled_from(RATES), frames=st.integers(1, 5000))
def test_any_rate_and_length_gives_the_right_length(rate, frames):
    samples, _ = read_back(np.ones(frames), 4000, sample_rate=rate)
    assert abs(len(samples) - frames * 4000 / rate) <= 0.5


@pytest.mark.parametrize("rate", [3000, 44_100, 44_101])
def test_the_ends_do_not_click(rate):
    samples, _ = read_back(np.linspace(-1, 1, rate), 4000, sample_rate=rate)
    np.testing.assert_allclose(samples, np.linspace(-1, 1, 4000), atol=2e-3)


@pytest.mark.parametrize("rate", [3000, 44_100, 44_101])
def test_where_blocks_fall_changes_nothing(rate, monkeypatch):
    sound = breathing(2, rate)
    whole, _ = read_back(sound, 4000, sample_rate=rate)
    monkeypatch.setattr("runtime_py.audio.resample.block_samples", lambda total: 999)
    monkeypatch.setattr("runtime_py.audio.signal.block_samples", lambda total: 666)
    monkeypatch.setattr("runtime_py.audio.interpolate.BLOCK_SAMPLES", 888)
    monkeypatch.setattr("runtime_py.native.samples.block_samples", lambda total: 777)
    monkeypatch.setattr("runtime_py.audio.survey._KEPT_SAMPLES", 0)
    monkeypatch.setattr("runtime_py.audio.recording._KEPT_SAMPLES", 0)
    np.testing.assert_allclose(read_back(sound, 4000, sample_rate=rate)[0], whole, atol=1e-6)


@pytest.mark.parametrize(("rate", "new_rate"), [(22_050, 4000), (44_100, 4000), (48_000, 4000), (96_000, 16_000)])
def test_nothing_above_the_band_comes_through_two_stages(rate, new_rate):
    time = np.arange(4 * rate) / rate
    sweep = scipy.signal.chirp(time, 0.53 * new_rate, time[-1], rate / 2)
    samples, _ = read_back(sweep, new_rate, sample_rate=rate)
    assert np.abs(samples[new_rate // 20 : -new_rate // 20]).max() < 10 ** (-75 / 20)


@pytest.mark.parametrize("rate", [11_025, 44_100, 44_101])
def test_scaling_before_or_after_the_filters_gives_the_same(rate, monkeypatch):
    sound = breathing(2, rate) + 0.019

    def normalised():
        with opened(sound, rate) as recording:
            signal = recording.signal(4000)
            return type(signal), drive(signal.read(0, signal.length))

    kind, after = normalised()
    monkeypatch.setattr("runtime_py.audio.recording._SLIGHT_OFFSET", 0)
    other_kind, before = normalised()
    assert kind is Scaled is not other_kind
    np.testing.assert_allclose(after, before, atol=1e-5)


@pytest.mark.parametrize("rate", [3000, 44_100, 48_000, 44_101])
def test_a_long_sources_ends_are_made_apart_and_come_out_the_same(rate, monkeypatch):
    random = np.random.default_rng(rate)
    for length in random.integers(1, 20_000, 12):
        sound = random.normal(0, 0.1, length)
        whole, _ = read_back(sound, 4000, sample_rate=rate)
        with monkeypatch.context() as patch:
            patch.setattr("runtime_py.audio.resample._LONG_SOURCE", 0)
            np.testing.assert_allclose(read_back(sound, 4000, sample_rate=rate)[0], whole, atol=1e-6)
