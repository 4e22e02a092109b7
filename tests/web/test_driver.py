"""The parts of the driver that are plain Python."""

import io
import random

import pytest

from tests.web.harness import converted
from web.driver.blob_file import BlobFile
from web.driver.decoding import stated_rate


@pytest.mark.parametrize(
    ("name", "options", "kind", "rate"),
    [
        ("a.flac", "-ar 4000", "FLAC", 4000),
        ("a.flac", "-ar 192000", "FLAC", 192000),
        ("a.mp3", "-ar 8000", "MP3", 8000),
        ("a.mp3", "-ar 22050 -id3v2_version 0", "MP3", 22050),
        ("a.mp3", "-ar 44100", "MP3", 44100),
        ("a.aac", "-ar 16000", "AAC", 16000),
        ("a.m4a", "-ar 96000", "M4A", 96000),
        ("a.m4a", "-ar 24000 -movflags frag_keyframe+empty_moov", "M4A", 24000),
        ("a.ogg", "-ar 11025 -c:a libvorbis", "Ogg", 11025),
        ("a.ogg", "-ar 8000 -c:a libopus", "Ogg", 48000),
        ("a.webm", "-ar 32000 -c:a libvorbis", "WebM", 32000),
        ("a.wav", "-ar 16000 -c:a adpcm_ms", "compressed WAV", 16000),
    ],
)
def test_the_rate_is_read_from_the_header_and_damage_never_raises(name, options, kind, rate):
    content = converted(name, f"-t 1 {options}")
    assert stated_rate(io.BytesIO(content), kind) == rate
    draw = random.Random(0)
    for _ in range(200):
        damaged = bytearray(content[: draw.choice([len(content), draw.randrange(1, 100)])])
        for _ in range(20):
            damaged[draw.randrange(-min(900, len(damaged)), min(100, len(damaged)))] = draw.choice([0, 1, 255])
        found = stated_rate(io.BytesIO(damaged), kind)
        assert found is None or 2000 <= found <= 384000


def test_a_blob_reads_like_a_file():
    class Buffer(bytes):
        to_bytes = bytes.__bytes__

    content, draw = bytes(range(200)), random.Random(0)
    blob, file = BlobFile(200, lambda start, stop: Buffer(content[start:stop])), io.BytesIO(content)
    for _ in range(300):
        place, size = draw.choice([(draw.randrange(220), 0), (-draw.randrange(200), 2), (3, 1)]), draw.randrange(-1, 50)
        assert (blob.seek(*place), blob.read(size), blob.tell()) == (file.seek(*place), file.read(size), file.tell())
    with pytest.raises(OSError, match="moved or changed"):
        BlobFile(200, lambda *_: None).read()
