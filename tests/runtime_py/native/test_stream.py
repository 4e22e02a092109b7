import errno
import io
import itertools

import numpy as np
import pytest

import runtime_py
from runtime_py import AudioError, LaennecError, ModelError
from runtime_py.demo import demo_wav
from runtime_py.model.model_file import ModelFile
from tests.runtime_py.helpers import breathing, tone

DEMO = np.frombuffer(demo_wav()[44:], "<i2")


@pytest.fixture(scope="module")
def sounds():
    return runtime_py.load("sounds")


def fed(stream, samples, size):
    return [stream.feed(samples[start : start + size]) for start in range(0, len(samples), size)]


@pytest.mark.parametrize("seed", range(12))
def test_the_final_result_is_that_of_the_whole_however_it_was_divided(frames_model, seed):
    random = np.random.default_rng(seed)
    rate = int(random.choice([2000, 4000, 8000, 11_025, 44_100]))
    samples = breathing(random.uniform(0.3, 7), rate, seed=seed) + random.choice([0, 0.2])
    samples[: random.integers(len(samples)) * (seed % 2)] = 0
    if seed % 3 == 0:
        samples = (samples * 30_000).astype(np.int16)
    channels = 1 + (seed % 4 == 1)
    if channels == 2:
        samples = np.stack([0 * samples, samples], axis=1)
    stream = frames_model.stream(sample_rate=rate, channels=channels)
    cuts = sorted([0, 0, 1, 3, *random.integers(len(samples), size=random.integers(20)), len(samples)])
    for start, end in itertools.pairwise(cuts):
        stream.feed(samples[start:end])
    assert stream.finish() == frames_model.classify(samples, sample_rate=rate)


def test_a_provisional_result_says_so_and_rules_nothing_out(frames_model):
    samples = breathing(8)
    stream = frames_model.stream(sample_rate=4000)
    results = fed(stream, samples, 1000)
    assert results[0] is None
    for result in filter(None, results):
        assert result.to_dict()["provisional"]
        assert "provisional" in result.message
        assert result.findings["crackle"] is None
        assert "normal" not in (result.label, *(segment.label for segment in result.segments))
    assert (stream.finish().provisional, stream.finish().findings["crackle"]) == (False, "not heard")


def test_the_model_hears_no_more_for_each_second_as_time_goes_on_and_marks_keep_their_times(frames_model, monkeypatch):
    def counted(model, samples, *others):
        lengths.append(len(samples))
        return run(model, samples, *others)

    lengths = []
    run = ModelFile.probabilities
    monkeypatch.setattr(ModelFile, "probabilities", counted)
    samples = np.random.default_rng(0).normal(0, 0.01, 100 * 4000).astype(np.float32)
    samples[::8000] = 1
    samples[95 * 4000 : 96 * 4000] += tone(400, 1)
    result = fed(frames_model.stream(sample_rate=4000), samples, 4000)[-1]
    assert max(lengths) < 9 * 4000
    assert (result.audio.duration_s, result.segments[0].start_s) == pytest.approx((100, 70), abs=0.1)
    assert [(event.start_s, event.end_s) for event in result.events] == [pytest.approx((95, 96), abs=0.25)]


def test_the_demos_first_wheeze_is_marked_within_two_and_a_half_seconds_and_its_breaths_are_counted(sounds):
    stream = sounds.stream(sample_rate=4000)
    results = filter(None, fed(stream, DEMO, 1000))
    first = next(result for result in results if any(event.label == "wheeze" for event in result.events))
    onset_s = next(event.start_s for event in stream.finish().events if event.label == "wheeze")
    assert onset_s < first.audio.duration_s < onset_s + 2.5
    assert 3 <= stream.clear_breaths <= 6


def test_silence_is_named_and_one_long_block_is_judged_by_its_end(frames_model):
    stream = frames_model.stream(sample_rate=4000)
    assert "silence" in stream.feed(np.zeros(8000)).message
    assert stream.feed(breathing(70)).segments[0].start_s == pytest.approx(42, abs=0.1)


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        ([0.1, np.nan], "not numbers"),
        (np.zeros((50, 2)), "channels=1"),
        (np.int16([1]), "same type"),
        (np.int32([1]), "same type"),
        ("a", "samples"),
        *((raw(b"\1\2\3\4"), "frombuffer") for raw in (bytes, bytearray, memoryview)),
    ],
)
def test_a_bad_block_is_refused_and_leaves_the_stream_as_it_was(frames_model, block, cause):
    stream = frames_model.stream(sample_rate=4000)
    stream.feed(breathing(2))
    with pytest.raises(AudioError, match=cause):
        stream.feed(block)
    assert stream.finish() == frames_model.classify(breathing(2), sample_rate=4000)
    with pytest.raises(LaennecError, match="finished"):
        stream.feed([0.0])


def test_what_can_not_stream_is_refused_at_once(frames_model, windows_model):
    with pytest.raises(ModelError, match="can't follow a recording live"):
        windows_model.stream(sample_rate=4000)
    with pytest.raises(AudioError, match="sample rate"):
        frames_model.stream(sample_rate=40)
    with pytest.raises(AudioError, match="empty"):
        frames_model.stream(sample_rate=4000).finish()


@pytest.mark.parametrize("kind", ["uint32", "uint64", "int32"])
@pytest.mark.parametrize("middle", [2048, 2**31 - 2**20])
def test_wide_integers_are_read_in_a_stream_as_they_are_whole(frames_model, kind, middle):
    counts = np.round(middle + 4000 * breathing(4).astype(float)).astype(kind)
    stream = frames_model.stream(sample_rate=4000)
    fed(stream, counts, 5000)
    assert stream.finish() == frames_model.classify(counts, sample_rate=4000)


class SmallDisk(io.BytesIO):
    def write(self, data):
        if self.tell() >= 60_001:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(data[: 60_001 - self.tell()])


@pytest.mark.parametrize(("fault", "cause"), [("disk", "No space left"), ("length", "the limit of")])
def test_what_was_kept_is_judged_and_the_rest_is_said_to_be_missing(frames_model, monkeypatch, fault, cause):
    if fault == "disk":
        monkeypatch.setattr("runtime_py.native.store._MEMORY_BYTES", 20_000)
        monkeypatch.setattr("tempfile.TemporaryFile", lambda buffering: SmallDisk())
    else:
        monkeypatch.setattr("runtime_py.audio.pcm.MAX_HOURS", 5 / 3600)
    samples = breathing(9)
    stream = frames_model.stream(sample_rate=4000)
    stream.feed(samples[:12_000])
    for start in (12_000, 24_000):
        with pytest.raises(AudioError, match=cause) as raised:
            stream.feed(samples[start : start + 12_000])
        assert isinstance(raised.value, OSError) == (fault == "disk")
    result = stream.finish()
    [warning] = result.warnings
    assert all(part in warning for part in ("cut short at 5.0 s", cause, "The 4.0 s that came after are missing"))
    assert result.scores == frames_model.classify(samples[:20_000], sample_rate=4000).scores
