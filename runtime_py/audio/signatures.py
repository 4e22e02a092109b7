"""Knowing a format by the bytes that its files begin with."""

from typing import BinaryIO

from runtime_py.audio.stored import read_at

HEAD_BYTES = 512

_MAGIC = {
    b"fLaC": "FLAC",
    b"OggS": "Ogg",
    b"\x1aE\xdf\xa3": "WebM",
    b"#!AMR": "AMR",
    b"caff": "CAF",
    b".snd": "AU",
    b"riff": "Wave64",
    b"wvpk": "WavPack",
    b"0&\xb2u": "WMA",
    b"\x0b\x77": "AC-3",
    b"FLV\x01": "FLV",
    b"\0\0\x01\xba": "MPEG",
}
# Phones keep their photographs in the same container as their videos.
_PICTURE_BRANDS = (b"heic", b"heix", b"mif1", b"avif")
_OLD_QUICKTIME = (b"moov", b"mdat", b"wide", b"free")
_MOST_TAGS = 100


def kind_of(head: bytes) -> str | None:
    """The name of the format whose file begins with these HEAD_BYTES. "M4A" and "WebM" stand for their families."""
    if head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64"):
        return {b"WAVE": "WAV", b"AVI ": "AVI"}.get(head[8:12])
    if head[:4] == b"FORM":
        return "AIFF" if head[8:12] in (b"AIFF", b"AIFC") else None
    if head[4:8] == b"ftyp":
        return None if head[8:12] in _PICTURE_BRANDS else "M4A"
    if head[4:8] in _OLD_QUICKTIME and head[0] < 32:
        return "M4A"
    if b"\xff\xe2" <= head[:2] <= b"\xff\xfd":
        return "MP3" if head[1] & 6 else "AAC"
    # A transport stream marks each packet of 188 bytes, or of 192 from a camcorder.
    if b"GGG" in (head[0:377:188], head[4:389:192]) and b"\0" in head:
        return "MPEG"
    return next((kind for magic, kind in _MAGIC.items() if head.startswith(magic)), None)


def begins_as_audio(head: bytes) -> bool:
    """Whether a file's first HEAD_BYTES are those of a format that can be read."""
    return bool(_tag_size(head) or kind_of(head))


def after_tags(file: BinaryIO, position: int) -> int:
    """Where the ID3 tags that stand at `position` end. Cover art can make them larger than the sound."""
    for _ in range(_MOST_TAGS):
        size = _tag_size(read_at(file, position, 10))
        if not size:
            break
        position += size
    return position


def _tag_size(head: bytes) -> int:
    if len(head) < 10 or not head.startswith(b"ID3") or head[3] > 4:
        return 0
    footer = 10 if head[3] == 4 and head[5] & 0x10 else 0
    return 10 + footer + sum((byte & 127) << 7 * place for place, byte in enumerate(reversed(head[6:10])))
