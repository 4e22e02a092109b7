"""MP3 and bare AAC: frames one after another, each with a header that gives its size."""

from functools import lru_cache
from typing import BinaryIO, NamedTuple

from runtime_py.audio.stored import read_at

_MPEG_1 = 3
_RATES = (44100, 48000, 32000, 0)
_RATE_DIVISORS = (4, 0, 2, 1)
# In kilobits a second, for MPEG-1 and for the later versions, by layer.
_BIT_RATES = {
    (True, 1): tuple(range(0, 480, 32)),
    (True, 2): (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, 3): (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_AAC_RATES = (96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350, 0, 0, 0)
# So many frames in a row are not chance.
_CONVINCING_FRAMES = 4
_SEARCH_BYTES = 2**13


class Layout(NamedTuple):
    """What stays the same throughout one file."""

    sample_rate: int
    channels: int
    samples: int


class Frame(NamedTuple):
    """A frame's header."""

    kind: str
    size: int
    layout: Layout


def frame_at(file: BinaryIO, position: int) -> Frame | None:
    """The header at this position, if there is one."""
    header = read_at(file, position, 6)
    if len(header) < 6 or header[0] != 0xFF or header[1] < 0xE0:
        return None
    return _mp3_frame(header[:4]) if header[1] & 6 else _aac_frame(header)


def walk(file: BinaryIO, position: int, end: int | None, layout: Layout, most: int | None = None) -> tuple[int, int]:
    """Where the whole frames of this layout stop, or the next index stands, and how many frames that is."""
    count = 0
    while count != most:
        frame = frame_at(file, position)
        if frame is None or frame.layout != layout or (end is not None and position + frame.size > end):
            break
        if count and stated_frames(file, position) is not None:
            break
        position += frame.size
        count += 1
    return position, count


def is_stream(file: BinaryIO, position: int, end: int | None) -> bool:
    """Whether several frames follow one another from here."""
    frame = frame_at(file, position)
    return frame is not None and walk(file, position, end, frame.layout, _CONVINCING_FRAMES)[1] == _CONVINCING_FRAMES


def find_frame(file: BinaryIO, start: int, stop: int) -> int | None:
    """The first position in this stretch from which several frames follow."""
    for base in range(start, stop, _SEARCH_BYTES):
        block = read_at(file, base, min(_SEARCH_BYTES, stop - base))
        # Erased flash memory is all 0xFF, and no header begins with two of them.
        index = block.find(b"\xff", max(len(block) - len(block.lstrip(b"\xff")) - 1, 0))
        while index >= 0:
            if is_stream(file, base + index, None):
                return base + index
            index = block.find(b"\xff", index + 1)
    return None


def stated_frames(file: BinaryIO, position: int) -> int | None:
    """The frames that follow, if this one is an encoder's index: 0 if it does not count them. None for a sound's."""
    frame = read_at(file, position, 54)
    for offset in (13, 21, 36):
        if frame.startswith((b"Xing\0\0\0", b"Info\0\0\0"), offset) and len(frame) >= offset + 12:
            return int.from_bytes(frame[offset + 8 : offset + 12], "big") if frame[offset + 7] & 1 else 0
    return int.from_bytes(frame[50:54], "big") if frame.startswith(b"VBRI", 36) else None


@lru_cache(256)
def _mp3_frame(header: bytes) -> Frame | None:
    version = header[1] >> 3 & 3
    layer = 4 - (header[1] >> 1 & 3)
    bit_rate_index = header[2] >> 4
    rate = _RATES[header[2] >> 2 & 3]
    if not (_RATE_DIVISORS[version] and rate and 0 < bit_rate_index < 15):
        return None
    rate //= _RATE_DIVISORS[version]
    samples = {1: 384, 2: 1152, 3: 1152 if version == _MPEG_1 else 576}[layer]
    slot_bytes = 4 if layer == 1 else 1
    slots = samples * 125 * _BIT_RATES[version == _MPEG_1, layer][bit_rate_index] // (rate * slot_bytes)
    padding = header[2] >> 1 & 1
    channels = 1 if header[3] >> 6 == 3 else 2
    return Frame("MP3", (slots + padding) * slot_bytes, Layout(rate, channels, samples))


def _aac_frame(header: bytes) -> Frame | None:
    rate = _AAC_RATES[header[2] >> 2 & 15]
    channels = int.from_bytes(header[2:4], "big") >> 6 & 7
    size = int.from_bytes(header[3:6], "big") >> 5 & 0x1FFF
    return Frame("AAC", size, Layout(rate, channels, 1024)) if header[1] >= 0xF0 and rate and size > 7 else None
