"""The parts of the driver that are plain Python."""

import io
import random

import pytest

from web.driver.blob_file import BlobFile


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
