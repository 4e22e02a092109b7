"""The frames' bits are random, which decodes to noise: FFmpeg has no AMR encoder of its own."""

import shutil
import subprocess

import numpy as np
import pytest

from runtime_py import AudioError
from runtime_py.audio.pcm import CUT_SHORT
from tests.runtime_py.helpers import read_back

# The file's first bytes, then a frame's type and size for sound, and the type that describes a pause.
NARROW = (b"#!AMR\n", 7, 32, 8)
WIDE = (b"#!AMR-WB\n", 2, 33, 9)


def amr(pattern, band=NARROW):
    """Each letter of the pattern is half a second of sound (s) or of pause (p)."""
    magic, kind, size, noise = band
    random = np.random.default_rng(0)
    pause = bytes([noise << 3 | 4]) + bytes(5) + b"\x7c" * 24

    def sound():
        return b"".join(bytes([kind << 3 | 4]) + random.bytes(size - 1) for _ in range(25))

    return magic + b"".join(sound() if letter == "s" else pause for letter in pattern)


def as_3gp(content, folder):
    program = shutil.which("ffmpeg") or pytest.skip("needs ffmpeg")
    subprocess.run([program, "-v", "fatal", "-i", "-", "-c", "copy", folder / "a.3gp"], input=content, check=True)
    return folder / "a.3gp"


@pytest.mark.parametrize("band", [NARROW, WIDE])
@pytest.mark.parametrize("in_3gp", [False, True])
def test_pauses_keep_their_time(band, in_3gp, tmp_path):
    content = amr("pssppsp", band)
    samples, recording = read_back(as_3gp(content, tmp_path) if in_3gp else content, 4000)
    assert recording.duration_s == pytest.approx(3.5)
    assert recording.gaps == [pytest.approx(gap) for gap in ((0, 0.5), (1.5, 2.5), (3, 3.5))]
    assert [bool(np.abs(half[100:-100]).max() > 1e-4) for half in samples.reshape(7, -1)] == [0, 1, 1, 0, 0, 1, 0]
    assert "keeps no sound for 2.00 of its 3.50 s" in recording.warnings[0]
    assert not any("damaged" in warning or "cut short" in warning for warning in recording.warnings)


def test_only_a_file_that_stops_within_a_frame_is_cut_short():
    whole = amr("s" * 80)
    assert [CUT_SHORT in read_back(content)[1].warnings for content in (whole, whole[:-5])] == [False, True]


@pytest.mark.parametrize("joined", [False, True])
def test_nothing_is_ruled_out_in_a_file_with_pauses(frames_model, joined):
    assert frames_model.classify(amr("s" * 12)).findings["crackle"] == "not heard"
    result = frames_model.classify(amr("s" * 12) + amr("ps")[0 if joined else 6 :])
    assert result.findings["crackle"] is None
    assert "normal" not in (result.label, *(segment.label for segment in result.segments))


def test_a_file_of_pauses_alone_is_named():
    with pytest.raises(AudioError, match="took all of it for a pause"):
        read_back(amr("pppp"))
