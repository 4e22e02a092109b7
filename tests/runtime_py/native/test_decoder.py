import io
from functools import cache

import av
import numpy as np
import pytest
import scipy.signal

from runtime_py import AudioError
from runtime_py.audio.pcm import CUT_SHORT
from runtime_py.native.decoder import decode
from tests.runtime_py.helpers import breathing, float_wav, read_back

CODECS = [
    ("flac", "flac", 16_000),
    ("ipod", "alac", 16_000),
    ("ipod", "aac", 16_000),
    ("3gp", "aac", 16_000),
    ("adts", "aac", 16_000),
    ("mp3", "libmp3lame", 16_000),
    ("ogg", "libopus", 48_000),
    ("webm", "libopus", 48_000),
    ("wav", "adpcm_ima_wav", 16_000),
    ("wav", "adpcm_ms", 16_000),
    ("aiff", "adpcm_ima_qt", 16_000),
    ("caf", "pcm_s16be", 16_000),
    ("w64", "pcm_s24le", 16_000),
    ("au", "pcm_mulaw", 8000),
]
SOUND = breathing(4)


@cache
def encoded(container, codec, rate, gain=1.0):
    """In stereo, with the sound on the right."""
    samples = gain * scipy.signal.resample_poly(SOUND, rate, 4000).astype(np.float32)
    frame = av.AudioFrame.from_ndarray(np.stack([0 * samples, samples]), "fltp", "stereo")
    frame.sample_rate, frame.pts = rate, 0
    file = io.BytesIO()
    with av.open(file, "w", container) as output:
        stream = output.add_stream(codec, rate, layout="stereo")
        output.mux(stream.encode(frame) + stream.encode(None))
    return file.getvalue()


@pytest.mark.parametrize(("container", "codec", "rate"), CODECS)
def test_compressed_files_give_their_sound(container, codec, rate):
    samples, recording = read_back(encoded(container, codec, rate), 4000)
    assert (recording.sample_rate, recording.channels, recording.channel) == (rate, 2, 1)
    assert recording.duration_s == pytest.approx(4, abs=0.15)
    assert [warning for warning in recording.warnings if "channels" not in warning] == []
    likeness = scipy.signal.correlate(samples, SOUND).max() / np.linalg.norm(samples) / np.linalg.norm(SOUND)
    assert likeness > 0.97


@pytest.mark.parametrize(("container", "codec", "rate"), [CODECS[index] for index in (0, 5, 6, 7, 8)])
def test_a_file_cut_short_is_read_as_far_as_it_goes(container, codec, rate):
    data = encoded(container, codec, rate)
    _, recording = read_back(data[: len(data) * 2 // 3])
    assert 1.5 < recording.duration_s < 3.2
    assert recording.warnings.count(CUT_SHORT) == 1


@pytest.mark.parametrize("codec", ["ac3", "eac3"])
def test_a_whole_file_of_bare_frames_is_neither_damaged_nor_cut_short(codec):
    _, recording = read_back(encoded(codec, codec, 48_000), channel=2)
    assert (recording.duration_s, recording.warnings) == (pytest.approx(4, abs=0.1), [])


def test_an_m4a_file_without_its_index_is_named():
    with pytest.raises(AudioError, match="M4A file is damaged, cut short"):
        read_back(encoded("ipod", "aac", 16_000)[:5000])


@pytest.mark.parametrize(("container", "codec", "rate"), [CODECS[index] for index in (0, 2, 5, 6, 8)])
def test_encoded_silence_is_silent(container, codec, rate):
    assert read_back(encoded(container, codec, rate, gain=0.0))[1].is_silent


def test_a_stated_length_past_the_limit_is_refused_at_once():
    data = bytearray(encoded(*CODECS[0]))
    data[22:26] = (13 * 3600 * 16_000).to_bytes(4, "big")
    with pytest.raises(AudioError, match="limit of 12 hours"):
        decode(io.BytesIO(data), "FLAC")[0].samples()


def test_two_passes_over_one_file_do_not_disturb_each_other(monkeypatch):
    monkeypatch.setattr("runtime_py.native.decoder.BLOCK_SAMPLES", 1000)
    pcm = decode(io.BytesIO(encoded("w64", "pcm_s24le", 16_000)), "Wave64")[0].samples()
    assert list(zip(pcm.blocks(), pcm.blocks(), strict=True)) == [(block, block) for block in pcm.blocks()]


def test_a_rate_that_changes_midway_is_followed():
    _, recording = read_back(encoded("adts", "aac", 16_000) + encoded("adts", "aac", 8000))
    assert recording.duration_s == pytest.approx(8, abs=0.4)


@pytest.mark.parametrize(
    "playlist",
    [
        "ffconcat version 1.0\nfile other.wav\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:9\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:4,\nother.wav\n#EXT-X-ENDLIST\n",
    ],
)
def test_the_decoder_itself_follows_no_playlist(tmp_path, monkeypatch, playlist):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.wav").write_bytes(float_wav(SOUND))
    with pytest.raises(AudioError, match="not an audio file"):
        decode(io.BytesIO(playlist.encode()), None)[0].samples()
