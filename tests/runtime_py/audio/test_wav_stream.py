"""A stream gives the samples and the warnings that the same bytes give as a file, however they arrive."""

import io
from itertools import pairwise

import numpy as np
import pytest

from runtime_py.audio.wav_stream import WavStream
from tests.runtime_py.helpers import breathing, chunk, fmt, read_back, riff

INTEGERS = np.round(breathing(3) * 32767).astype("<i2")
BYTES = INTEGERS.tobytes()
THREE_BYTES = (INTEGERS.astype("<i4") << 16).view("u1").reshape(-1, 4)[:, 1:].tobytes()
TAGS = chunk(b"LIST", b"INFO" + chunk(b"ICMT", b"z" * 99))


def in_chunks(data, size, stated=None, after=b"", bits=16):
    parts = (data[start : start + size] for start in range(0, len(data), size))
    return b"".join(riff(fmt(bits=bits), chunk(b"data", part, stated), after) for part in parts)


STREAMS = {
    "one header": riff(fmt(), chunk(b"data", BYTES)),
    "no stated size": riff(fmt(), chunk(b"data", BYTES, 0xFFFFFFFF), size=0xFFFFFFFF),
    "tags last": riff(fmt(), chunk(b"data", BYTES), TAGS),
    "junk last": riff(fmt(), chunk(b"data", BYTES)) + b"some words " * 1000,
    "stale size": riff(fmt(), chunk(b"data", BYTES, 8000), size=8036),
    "cut short": riff(fmt(), chunk(b"data", BYTES))[:-1001],
    "a header each second": in_chunks(BYTES, 8000),
    "headers with no sizes": in_chunks(BYTES, 800, stated=0),
    "headers and tags": in_chunks(BYTES, 8000, after=TAGS),
    "chunks of odd size": in_chunks(THREE_BYTES, 3003, bits=24),
}


@pytest.mark.parametrize("name", STREAMS)
@pytest.mark.parametrize("pieces", [1, 7, 3000])
def test_a_stream_is_read_as_its_file_is(name, pieces):
    data = STREAMS[name]
    cuts = [0, *sorted(np.random.default_rng(pieces).integers(len(data), size=pieces - 1)), len(data)]
    stream = WavStream()
    samples = b"".join(stream.feed(data[start:end]) for start, end in pairwise(cuts)) + stream.feed(b"", is_last=True)
    expected, recording = read_back(data)
    np.testing.assert_array_equal(read_back(stream.header.without_sizes() + samples)[0], expected)
    assert stream.warnings(was_stopped=False) == recording.warnings


def test_padding_that_silence_hid_is_noticed_once_there_is_sound():
    stream = WavStream()
    silence = stream.feed(riff(fmt(align=4), chunk(b"data", bytes(16_000), 0)))
    sound = stream.feed(INTEGERS.astype("<i4").tobytes())
    assert stream.layout(io.BytesIO(silence[:400])) is None
    assert stream.layout(io.BytesIO(silence + sound)).coding.lanes == (0, 1)
