"""The page hears all of a compressed file, at the right times, though a browser's decoder would not."""

import io
import random
from contextlib import suppress

import pytest

from runtime_py import AudioError
from runtime_py.audio.containers import flac
from runtime_py.audio.formats import find_parts
from runtime_py.graphs.host import Decode
from tests.runtime_py.awkward_files import AWKWARD, assert_warned, ffmpeg
from web.driver.decoding import decode, stated_tracks


def test_the_page_hears_all_the_sound_at_its_time(visitor):
    visitor.choose_model("tracks")
    results = visitor.examine({name: case.make() for name, case in AWKWARD.items()})
    for name, case in AWKWARD.items():
        result = results[name]
        assert result["audio"]["duration_s"] == pytest.approx(case.duration_s, abs=0.15), name
        loudest = max((event for event in result["events"] if event["label"] == "wheeze"), key=lambda one: one["score"])
        assert loudest["start_s"] == pytest.approx(case.mark_s, abs=0.15), name
        assert_warned(result["warnings"], case.warning)


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("a.flac", "-ar 4000", 4000),
        ("a.flac", "-ar 192000", 192000),
        ("a.mp3", "-ar 8000", 8000),
        ("a.mp3", "-ar 22050 -id3v2_version 0", 22050),
        ("a.mp3", "-ar 44100", 44100),
        ("a.aac", "-ar 16000", 16000),
        ("a.m4a", "-ar 96000", 96000),
        ("a.m4a", "-ar 24000 -movflags frag_keyframe+empty_moov", 24000),
        ("a.ogg", "-ar 11025 -c:a libvorbis", 11025),
        ("a.ogg", "-ar 8000 -c:a libopus", 48000),
        ("a.webm", "-ar 32000 -c:a libvorbis", 32000),
        ("a.wav", "-ar 16000 -c:a adpcm_ms", 16000),
    ],
)
def test_the_rate_is_read_from_the_header_and_damage_never_raises(name, options, rate):
    content = ffmpeg(f"-i marked.wav -t 1 {options}", name)
    [(file, kind, _)] = find_parts(io.BytesIO(content), name)
    kind = kind.replace("WAV", "compressed WAV")
    assert [track.sample_rate for track in stated_tracks(file, kind)] == [rate]
    draw = random.Random(0)
    for _ in range(100):
        damaged = bytearray(content[: draw.choice([len(content), draw.randrange(1, 100)])])
        for _ in range(20):
            damaged[draw.randrange(-min(900, len(damaged)), min(600, len(damaged)))] = draw.choice([0, 1, 255])
        with suppress(AudioError):
            asked = next(decode(Decode(io.BytesIO(damaged), kind), lambda request: iter([request])))
            assert asked["sampleRate"] is None or 2000 <= asked["sampleRate"] <= 384000


def test_a_flac_file_from_a_pipe_shows_that_it_is_cut_short():
    content = AWKWARD["piped.flac"].make()
    files = (content, content + b"TAG" + bytes(125), content[:-10], content[:30_000])
    assert [flac.stops_within_a_frame(io.BytesIO(one), len(one)) for one in files] == [False, False, True, True]


def test_a_file_too_long_for_the_browser_is_refused_before_it_is_decoded():
    content = bytearray(ffmpeg("-i marked.wav", "a.flac"))
    content[22:26] = (31 * 60 * 16_000).to_bytes(4, "big")
    with pytest.raises(AudioError, match="would not fit in the browser's memory"):
        next(decode(Decode(io.BytesIO(content), "FLAC"), pytest.fail))


def test_a_compressed_wav_file_is_told_what_kind_of_wav_to_be():
    def refuse(request):
        raise AudioError("Export it as WAV.")

    content = ffmpeg("-i marked.wav -t 1 -ar 16000 -c:a adpcm_ms", "a.wav")
    with pytest.raises(StopIteration) as done:
        next(decode(Decode(io.BytesIO(content), "compressed WAV"), refuse))
    assert "uncompressed WAV (16-bit PCM)" in done.value.value[0].problem
