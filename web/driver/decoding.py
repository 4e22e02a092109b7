"""The sample rate in a compressed file's header. A browser's decoder resamples, and never tells what it was."""

from collections.abc import Iterator
from typing import BinaryIO

from runtime_py.audio.formats import _id3_size
from runtime_py.audio.pcm import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from runtime_py.audio.stored import read_at

_HEAD_BYTES = 2**16
_MPEG_RATES = (44100, 48000, 32000, 0)
_MPEG_DIVISORS = (4, 0, 2, 1)
_AAC_RATES = (96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350, 0, 0, 0)
# Opus is decoded at this rate, whatever was recorded.
_OPUS_RATE = 48000


def stated_rate(file: BinaryIO, kind: str | None) -> int | None:
    """The rate in hertz of a file in the format named by `kind`, or None where it gives no believable one."""
    head = read_at(file, _id3_size(read_at(file, 0, 10)), _HEAD_BYTES)
    rate = _mp4_rate(file) if kind == "M4A" else _rate_in_head(head.ljust(4, b"\0"), kind)
    return rate if MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE else None


def _rate_in_head(head: bytes, kind: str | None) -> int:
    if kind == "MP3":
        divisor = _MPEG_DIVISORS[head[1] >> 3 & 3]
        return _MPEG_RATES[head[2] >> 2 & 3] // divisor if head[0] == 0xFF and divisor else 0
    if kind == "AAC":
        return _AAC_RATES[head[2] >> 2 & 15]
    if kind == "compressed WAV":
        return int.from_bytes(_after(head, b"fmt ")[8:12], "little")
    if kind not in ("FLAC", "Ogg", "WebM"):
        return 0
    flac = _after(head, b"fLaC")
    if flac:
        return int.from_bytes(flac[14:17], "big") >> 4
    return _OPUS_RATE if b"OpusHead" in head else int.from_bytes(_after(head, b"\x01vorbis")[5:9], "little")


def _after(head: bytes, mark: bytes) -> bytes:
    return head.partition(mark)[2]


def _mp4_rate(file: BinaryIO) -> int:
    """A sound track's clock ticks once a sample."""
    for movie in _boxes(file, (0, file.seek(0, 2)), b"moov"):
        for track in _boxes(file, movie, b"trak"):
            for media in _boxes(file, track, b"mdia"):
                if any(read_at(file, start + 8, 4) == b"soun" for start, _ in _boxes(file, media, b"hdlr")):
                    for start, _ in _boxes(file, media, b"mdhd"):
                        is_wide = read_at(file, start, 1) == b"\x01"
                        return int.from_bytes(read_at(file, start + (20 if is_wide else 12), 4), "big")
    return 0


def _boxes(file: BinaryIO, span: tuple[int, int], name: bytes) -> Iterator[tuple[int, int]]:
    """Where the content of each box of this name starts and ends."""
    position, end = span
    while position + 8 <= end:
        header = read_at(file, position, 16)
        size = int.from_bytes(header[:4], "big")
        skip = 8
        if size == 1:
            size = int.from_bytes(header[8:], "big")
            skip = 16
        if size < skip:
            return
        if header[4:8] == name:
            yield position + skip, min(position + size, end)
        position += size
