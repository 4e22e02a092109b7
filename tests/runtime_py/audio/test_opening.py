"""All of a recording is heard, at the right times, or the user is told."""

import random
from contextlib import suppress

import numpy as np
import pytest

from runtime_py import AudioError
from runtime_py.audio.timeline import Clock
from tests.runtime_py.awkward_files import AWKWARD, MARK_S, MARKED, PLAIN, RATE, assert_warned, ffmpeg, mark_in, wav
from tests.runtime_py.helpers import chunk, fmt, read_back, riff, tone

# From about 2.0 to 2.4 s: too short to be passed over as silence.
SHORT_GAP = (r"-i marked.wav -af aselect=not(between(t\,2\,2.4)) -c:a pcm_s16le", "a.mka")


@pytest.mark.parametrize("name", AWKWARD)
def test_all_the_sound_is_there_at_its_time(name):
    case = AWKWARD[name]
    samples, recording = read_back(case.make(), 4000)
    assert recording.duration_s == pytest.approx(case.duration_s, abs=0.15)
    assert mark_in(samples, 4000) == pytest.approx(case.mark_s, abs=0.1)
    assert_warned(recording.warnings, case.warning)


@pytest.mark.parametrize("suffix", ["wv", "flv"])
def test_rarer_formats_are_joined_too(suffix):
    assert read_back(2 * ffmpeg("-i plain.wav -ar 22050", f"a.{suffix}"))[1].duration_s == pytest.approx(6, abs=0.15)


@pytest.mark.parametrize("between", [b"", b"\r\n", bytes(512)])
def test_joined_wavs_give_exactly_their_samples(between):
    expected = np.concatenate([read_back(wav(part))[0] for part in (PLAIN, MARKED)])
    assert np.array_equal(read_back(wav(PLAIN) + between + wav(MARKED))[0], expected)


def test_a_part_that_cannot_be_read_is_named_and_the_rest_are_heard():
    _, recording = read_back(wav(PLAIN) + riff(fmt(RATE, tag=0x1234), chunk(b"data", bytes(900))) + wav(PLAIN))
    assert recording.duration_s == 6
    assert "Part 2 could not be read" in recording.warnings[0]


def test_too_many_parts_are_refused():
    with pytest.raises(AudioError, match="more than 1,000 files"):
        read_back(1001 * wav(PLAIN[:10]))


def test_an_unknown_codec_is_named():
    with pytest.raises(AudioError, match="in a codec that can't be decoded"):
        read_back(riff(fmt(tag=0x1234), chunk(b"data", bytes(9000))))


def test_the_user_can_choose_the_track():
    content = AWKWARD["silent-first.mp4"].make()
    assert [read_back(content, track=track)[1].is_silent for track in (1, 2)] == [True, False]
    with pytest.raises(AudioError, match="no sound track 3: the file has 2"):
        read_back(content, track=3)


@pytest.mark.parametrize("width", [2, 3, 4])
def test_swapped_bytes_give_exactly_the_samples(width):
    lanes = np.round(MARKED * 2.0**31).astype("<i4").view("u1").reshape(-1, 4)[:, -width:]
    right, swapped = (riff(fmt(RATE, bits=8 * width), chunk(b"data", one.tobytes())) for one in (lanes, lanes[:, ::-1]))
    assert np.array_equal(read_back(swapped)[0], read_back(right)[0])


def test_swapped_hiss_is_noticed_though_it_is_as_rough_either_way():
    hiss = np.random.default_rng(0).laplace(0, 0.05, 20_000)
    assert np.array_equal(read_back(wav(hiss, ">"))[0], read_back(wav(hiss))[0])


@pytest.mark.parametrize("step", [1, 16, 256, 257])
def test_noise_and_coarse_samples_are_not_taken_for_swapped(step):
    for samples in (MARKED, np.random.default_rng(0).uniform(-0.9, 0.9, 20_000)):
        assert read_back(wav(np.round(samples * 32767 / step) * step / 32767))[1].warnings == []


def test_a_burst_over_a_faint_hum_in_12_bits_is_not_taken_for_swapped():
    levels = 6 * tone(100, 1, RATE)
    levels[:1000] = np.random.default_rng(0).normal(0, 500, 1000)
    assert read_back(wav(np.round(levels) * 16 / 32767))[1].warnings == []


def test_an_avi_file_says_that_its_gap_could_not_be_placed():
    content = ffmpeg(r"-i marked.wav -af aselect=not(between(t\,1\,3)) -c:a mp3", "a.avi")
    assert_warned(read_back(content)[1].warnings, "times may be early")


def test_the_clock_lets_jitter_be_and_closes_a_jump():
    clock = Clock(0.0)
    assert [clock.advance(time_s, 1) for time_s in (0, 1.01, 1.99, 5, 6, 9000, 9001)] == [0, 0, 0, 2, 0, 0, 0]
    assert (clock.gaps, clock.elapsed_s) == ([(3, 5)], 9)
    assert "jumps ahead by 8,993 s at 7.0 s" in clock.warnings()[1]


@pytest.mark.parametrize("model", ["frames_model", "windows_model"])
def test_a_gap_is_left_out_of_the_judgement(model, request):
    model = request.getfixturevalue(model)
    content = ffmpeg(*SHORT_GAP)
    [(start_s, end_s)] = read_back(content)[1].gaps
    assert 0.3 < end_s - start_s < 0.6
    segments = model.classify(content).segments
    assert {segment.end_s <= start_s + 0.001 for segment in segments} == {True, False}
    assert all(segment.end_s <= start_s + 0.001 or segment.start_s >= end_s - 0.001 for segment in segments)
    inside, marked = model.classify(content, intervals=[(start_s, end_s), (MARK_S, 5)]).segments
    assert inside.label is None
    assert marked.scores == pytest.approx(
        model.classify(wav(MARKED), intervals=[(MARK_S, 5)]).segments[0].scores, abs=0.01
    )


@pytest.mark.parametrize("name", ["joined-pipes.wav", "joined.mp3", "joined.flac", "chained.ogg", "gap.webm"])
def test_damage_gives_a_recording_or_a_message(name):
    content = AWKWARD[name].make()
    draw = random.Random(0)
    opened = 0
    for _ in range(15):
        damaged = bytearray(content[: draw.choice([len(content), draw.randrange(1, len(content))])])
        for _ in range(4):
            damaged[draw.randrange(min(draw.choice([300, 10**6]), len(damaged)))] = draw.choice([0, 1, 255])
        with suppress(AudioError):
            opened += read_back(bytes(damaged))[1].duration_s > 0
    assert opened
