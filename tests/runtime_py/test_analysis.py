import tracemalloc
from dataclasses import replace

import numpy as np
import onnxruntime
import pytest

import runtime_py
from runtime_py.scoring.frames import judge_frames
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD, breathing, model_bytes, tone


def bare(card, samples):
    session = onnxruntime.InferenceSession(model_bytes(card))
    return session.run(["probabilities"], {"waveform": np.asarray(samples, np.float32)[None]})[0].ravel()


@pytest.mark.parametrize("chunk_s", [1, 3, 40])
def test_chunks_give_what_one_run_gives(write_model, monkeypatch, chunk_s):
    monkeypatch.setattr("runtime_py.scoring.frame_runner.CHUNK_S", chunk_s)
    sound, intervals = 2 * breathing(9.03), [(0.9, 1.1), (2.95, 3.05), (8.9, 9.03)]
    model = runtime_py.load(write_model(FRAMES_CARD, level="recorded"))
    result = model.classify(sound, sample_rate=4000, intervals=intervals)
    expected = judge_frames(FRAMES_CARD, bare(FRAMES_CARD, sound).tolist(), 9.03, intervals)
    for got, wanted in zip((result, *result.segments), (expected, *expected.segments), strict=True):
        assert got.scores == pytest.approx(wanted.scores, abs=1e-6)


@pytest.mark.parametrize("chunk_s", [3, 40])
@pytest.mark.parametrize(("before_s", "after_s"), [(0, 30), (12, 0), (2, 2)])
def test_silence_around_a_recording_counts_for_nothing(frames_model, monkeypatch, chunk_s, before_s, after_s):
    monkeypatch.setattr("runtime_py.scoring.frame_runner.CHUNK_S", chunk_s)
    sound = breathing(8)
    alone = frames_model.classify(sound, sample_rate=4000)
    padded = frames_model.classify(np.pad(sound, (before_s * 4000, after_s * 4000)), sample_rate=4000)
    assert padded.findings == alone.findings
    assert padded.scores == pytest.approx(alone.scores, abs=0.01)
    assert all(before_s <= one.start_s and one.end_s <= before_s + 8 for one in padded.segments)


def test_silence_is_no_breath_and_gets_no_score(frames_model):
    result = frames_model.classify(np.pad(breathing(1.5), (0, 40_000)), sample_rate=4000, intervals=[(0, 1), (5, 6)])
    assert "not heard" not in result.findings.values()
    assert [bool(segment.scores) for segment in result.segments] == [True, False]
    moment = frames_model.classify(np.pad(breathing(0.3), (0, 40_000)), sample_rate=4000)
    assert "silent, but for a moment" in moment.message


@pytest.mark.parametrize("model", ["frames_model", "windows_model"])
@pytest.mark.parametrize(
    ("samples", "named"),
    [
        (np.zeros(8000), "silent"),
        (np.full(8000, 0.3), "silent"),
        (np.random.default_rng(0).integers(-1, 2, 8000, dtype=np.int16), "silent"),
        (breathing(0.4), "too short: 0.40 s"),
    ],
    ids=["zeros", "constant", "dither", "short"],
)
def test_what_cannot_be_judged_gets_a_reason_and_no_label(request, model, samples, named):
    result = request.getfixturevalue(model).classify(samples, sample_rate=4000, intervals=[(0, 0.3)])
    assert (result.status, result.label, result.scores) == ("unreliable", None, {})
    assert named in result.message
    assert [segment.label for segment in result.segments] == [None]


@pytest.mark.parametrize(
    ("seconds", "starts"), [(1.5, [0]), (2, [0]), (4, [0, 1, 2]), (4.05, [0, 1, 2]), (4.5, [0, 1, 2, 2.5])]
)
def test_windows_cover_the_recording_and_their_mean_is_its_score(windows_model, seconds, starts):
    result = windows_model.classify(breathing(seconds), sample_rate=4000)
    assert [segment.start_s for segment in result.segments] == starts
    assert result.scores["low"] == pytest.approx(np.mean([segment.scores["low"] for segment in result.segments]))


@pytest.mark.parametrize("fit", ["repeat", "zeros"])
def test_intervals_are_fitted_cropped_or_covered_and_keep_their_order(write_model, fit):
    sound = np.concatenate([tone(100, 4), tone(1500, 4)])
    model = runtime_py.load(write_model(WINDOWS_CARD, windows=replace(WINDOWS_CARD.windows, fit=fit), level="recorded"))
    result = model.classify(sound, sample_rate=4000, intervals=[(5, 5.5), (1.5, 5), (2, 7)])
    short = np.resize(sound[20_000:22_000], 8000) if fit == "repeat" else np.pad(sound[20_000:22_000], (0, 6000))
    covering = [bare(WINDOWS_CARD, sound[start : start + 8000]) for start in range(8000, 20_001, 4000)]
    expected = [bare(WINDOWS_CARD, short), bare(WINDOWS_CARD, sound[6000:14_000]), np.mean(covering, axis=0)]
    np.testing.assert_allclose([list(segment.scores.values()) for segment in result.segments], expected, atol=1e-6)
    assert [segment.label for segment in result.segments] == ["high", "low", "high"]


def test_a_silent_window_is_left_out(windows_model):
    result = windows_model.classify(np.concatenate([np.zeros(8000), tone(100, 2)]), sample_rate=4000)
    assert [segment.label for segment in result.segments] == [None, "low", "low"]


def test_a_cycle_model_scores_breaths_and_falls_back_to_windows(write_model):
    windows = replace(WINDOWS_CARD.windows, breaths_s=(1.25, 5.5))
    model = runtime_py.load(write_model(WINDOWS_CARD, windows=windows, subject="sound"))
    result = model.classify(breathing(21, 8000, period_s=3), sample_rate=8000)
    assert result.breaths_per_minute == pytest.approx(20, abs=1)
    assert np.median([segment.end_s - segment.start_s for segment in result.segments]) == pytest.approx(3, abs=0.2)
    assert sum(result.breath_share.values()) == pytest.approx(1)
    child = model.classify(breathing(12, period_s=0.8), sample_rate=4000, breaths_s=(0.5, 1.2))
    assert child.breaths_per_minute == pytest.approx(75, abs=4)
    steady = model.classify(tone(300, 4), sample_rate=4000)
    assert (steady.breaths_per_minute, [segment.start_s for segment in steady.segments]) == (None, [0, 1, 2])


def test_a_long_recording_is_never_held_whole(windows_model):
    samples, shares = np.tile(breathing(10, 8000), 120), []
    tracemalloc.start()
    windows_model.classify(samples, sample_rate=8000, intervals=[(1190, 1192), (1, 3)], progress=shares.append)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < samples.nbytes / 4
    assert shares == sorted(shares)
    assert shares[-1] == 1
