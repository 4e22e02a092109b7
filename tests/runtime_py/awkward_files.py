"""Files from which a plain decoder loses sound or time, made by ffmpeg from synthetic breathing with one loud mark."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from tests.runtime_py.helpers import breathing, chunk, fmt, riff, tone

RATE = 16_000
MARK_S = 4.5
MARKED = 0.1 * breathing(6, RATE)
MARKED[round(MARK_S * RATE) : 5 * RATE] += 0.5 * tone(400, 0.5, RATE)
PLAIN = 0.1 * breathing(3, RATE, seed=1)

_VIDEO = "-f lavfi -i color=s=16x16:r=5:d=6"
_MP4 = "-c:v mpeg4 -c:a aac"
_WEBM = "-c:v libvpx -c:a libopus"
_GAP = r"-af aselect=not(between(t\,1\,3))"
_SILENT_FIRST = f"{_VIDEO} -f lavfi -i anullsrc=r={RATE}:d=6 -i marked.wav -map 0 -map 1 -map 2"
_DEFAULT_SECOND = (
    f"{_VIDEO} -i louder.wav -i marked.wav -map 0 -map 1 -map 2 -disposition:a:0 0 -disposition:a:1 default"
)
_COVER = "-f lavfi -i nullsrc=s=300x300:d=0.04,geq=255*random(1) -map 0 -map 1 -c:v png"


class Awkward(NamedTuple):
    make: Callable[[], bytes]
    duration_s: float
    mark_s: float
    # A part of its one warning, or None if it needs none.
    warning: str | None


def wav(samples, order="<"):
    """16-bit, with a header that says little-endian whatever the `order` is."""
    return riff(fmt(RATE), chunk(b"data", np.round(samples * 32767).astype(f"{order}i2").tobytes()))


@cache
def ffmpeg(options, target):
    """The `target` made from marked.wav, plain.wav or louder.wav. "-" is a pipe, in which sizes stay unstated."""
    program = shutil.which("ffmpeg") or pytest.skip("needs ffmpeg")
    with tempfile.TemporaryDirectory() as folder:
        for name, samples in (("marked", MARKED), ("plain", PLAIN), ("louder", 2 * breathing(6, RATE, seed=2))):
            Path(folder, f"{name}.wav").write_bytes(wav(samples))
        done = subprocess.run([program, "-v", "error", *options.split(), target], cwd=folder, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout if target == "-" else Path(folder, target).read_bytes()


def _joined(first, second, first_options="", second_options=""):
    def make():
        return ffmpeg(f"-i plain.wav {first_options}", first) + ffmpeg(f"-i marked.wav {second_options}", second)

    return Awkward(make, 9, 3 + MARK_S, "2 files joined end to end")


def _low_24_of_32():
    return riff(fmt(RATE, bits=32), chunk(b"data", (np.round(MARKED * 2**23).astype("<i4") & 0xFFFFFF).tobytes()))


def _made(options, target, warning, late_s=0):
    return Awkward(lambda: ffmpeg(options, target), 6 + late_s, MARK_S + late_s, warning)


AWKWARD = {
    "joined.wav": _joined("a.wav", "a.wav"),
    "joined-pipes.wav": _joined("-", "-", "-f wav", "-f wav"),
    "joined-unlike.wav": _joined("a.wav", "a.wav", "-ar 8000 -ac 2 -c:a pcm_s24le"),
    "joined-to-mp3.wav": _joined("a.wav", "a.mp3"),
    "joined.mp3": _joined("a.mp3", "a.mp3"),
    "joined.flac": _joined("a.flac", "a.flac"),
    "joined-to-ogg.flac": _joined("a.flac", "a.ogg"),
    "joined.m4a": _joined("a.m4a", "a.m4a"),
    "chained.ogg": _joined("a.ogg", "a.ogg"),
    "chained-unlike.ogg": _joined("a.opus", "a.ogg"),
    "silent-first.mp4": _made(f"{_SILENT_FIRST} {_MP4}", "a.mp4", "Track 2 was analysed"),
    "default-second.mov": _made(f"{_DEFAULT_SECOND} {_MP4}", "a.mov", "Track 2 was analysed"),
    "default-second.webm": _made(f"{_DEFAULT_SECOND} {_WEBM}", "a.webm", "Track 2 was analysed"),
    "late.mp4": _made(f"{_VIDEO} -itsoffset 2 -i marked.wav {_MP4}", "a.mp4", "s late", late_s=2),
    "late.webm": _made(f"{_VIDEO} -itsoffset 2 -i marked.wav {_WEBM}", "a.webm", "s late", late_s=2),
    "gap.webm": _made(f"{_VIDEO} -i marked.wav {_GAP} {_WEBM}", "a.webm", "has a gap from 1."),
    "gap.m4a": _made(f"-i marked.wav {_GAP}", "a.m4a", "has a gap from 1."),
    "gap-fragments.m4a": _made(f"-i marked.wav {_GAP} -frag_duration 500000", "a.m4a", "has a gap from 1."),
    "no-index.mp3": _made("-i marked.wav -q:a 4 -write_xing 0", "a.mp3", None),
    "piped.flac": _made("-i marked.wav -f flac", "-", None),
    "cover-cut.mp3": Awkward(lambda: ffmpeg(f"-i marked.wav {_COVER}", "a.mp3")[:-2400], 5.2, MARK_S, "cut short"),
    "swapped.wav": Awkward(lambda: wav(MARKED, ">"), 6, MARK_S, "bytes are swapped"),
    "swapped-faint.wav": Awkward(lambda: wav(MARKED / 40, ">"), 6, MARK_S, "bytes are swapped"),
    "low-24-of-32.wav": Awkward(_low_24_of_32, 6, MARK_S, "read as 24-bit"),
}


def mark_in(samples, rate):
    """When the mark begins, in seconds."""
    return np.argmax(np.abs(samples) > 0.6 * np.abs(samples).max()) / rate


def assert_warned(warnings, part):
    assert [part in warning for warning in warnings] == ([True] if part else []), warnings
