"""Matroska and WebM: elements within elements, with a time on every block of sound."""

import math
import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from runtime_py.audio.containers.ogg import OPUS_RATE
from runtime_py.audio.containers.stated import StatedTrack, patched
from runtime_py.audio.pcm import check_tracks
from runtime_py.audio.stored import read_at
from runtime_py.audio.timeline import Packets, clock_origin

_SEGMENT = 0x18538067
_INFO = 0x1549A966
_TICK = 0x2AD7B1
_TRACKS = 0x1654AE6B
_TRACK = 0xAE
_TRACK_NUMBER = 0xD7
_TRACK_TYPE = 0x83
_IS_DEFAULT = 0x88
_CODEC = 0x86
_AUDIO = 0xE1
_SAMPLE_RATE = 0xB5
_OUTPUT_RATE = 0x78B5
_CLUSTER = 0x1F43B675
_CLUSTER_TIME = 0xE7
_BLOCK_GROUP = 0xA0
_BLOCKS = (0xA1, 0xA3)
# Their children are read as if they stood beside them, since a live recorder can't state these sizes.
_ENTERED = (_SEGMENT, _INFO, _TRACKS, _AUDIO, _CLUSTER, _BLOCK_GROUP)
_SOUND_TYPE = 2
# Decoders pass over a track of this type.
_CONTROL_TYPE = b"\x20"
_LACED = 6


class _Element(NamedTuple):
    id: int
    start: int
    # None where the size is not stated.
    stop: int | None


def stated_end(file: BinaryIO, start: int) -> int | None:
    """Where the file that begins here says that it ends, if it does."""
    header = _element_at(file, start)
    segment = _element_at(file, header.stop) if header and header.stop else None
    return segment.stop if segment and segment.id == _SEGMENT else None


def sound_tracks(file: BinaryIO, end: int) -> list[StatedTrack]:
    """Each audio track, with the times of its blocks. Raises AudioError for too many."""
    tick_s = 0.001
    cluster_time = 0
    entries = []
    blocks: dict[int, list[Packets]] = defaultdict(list)
    for element in _elements(file, 0, end):
        if element.id in _BLOCKS:
            head = read_at(file, element.start, 12).ljust(12, b"\0")
            number, width = _variable_integer(head)
            time = cluster_time + int.from_bytes(head[width : width + 2], "big", signed=True)
            blocks[number].append(Packets(time * tick_s, head[width + 3] + 1 if head[width + 2] & _LACED else 1))
        elif element.id == _CLUSTER_TIME:
            cluster_time = _integer(file, element)
        elif element.id == _TICK:
            tick_s = _integer(file, element) / 1e9
        elif element.id == _TRACK:
            entries.append({child.id: child for child in _elements(file, element.start, min(element.stop or 0, end))})
    sounds = [entry for entry in entries if _integer(file, entry.get(_TRACK_TYPE)) == _SOUND_TYPE]
    check_tracks(len(sounds))
    origin_s = clock_origin(min((times[0].start_s for times in blocks.values()), default=0.0))
    tracks = []
    for entry in sounds:
        hidden = {(other[_TRACK_TYPE].stop or 0) - 1: _CONTROL_TYPE for other in sounds if other is not entry}
        packets = blocks[_integer(file, entry.get(_TRACK_NUMBER))]
        is_default = _IS_DEFAULT not in entry or bool(_integer(file, entry[_IS_DEFAULT]))
        tracks.append(StatedTrack(patched(end, hidden), _sample_rate(file, entry), packets, is_default, origin_s))
    return tracks


def _sample_rate(file: BinaryIO, entry: dict[int, _Element]) -> int:
    if _content(file, entry.get(_CODEC)) == b"A_OPUS":
        return OPUS_RATE
    data = _content(file, entry.get(_OUTPUT_RATE) or entry.get(_SAMPLE_RATE))
    rate = struct.unpack(">f" if len(data) == 4 else ">d", data)[0] if len(data) in (4, 8) else 0.0
    return round(rate) if math.isfinite(rate) else 0


def _elements(file: BinaryIO, position: int, end: int) -> Iterator[_Element]:
    while position < end and (element := _element_at(file, position)):
        if element.id in _ENTERED:
            position = element.start
        elif element.stop is None:
            return
        else:
            yield element
            position = element.stop


def _element_at(file: BinaryIO, position: int) -> _Element | None:
    head = read_at(file, position, 12)
    id_width = 9 - head[0].bit_length() if head else 9
    if id_width > 4 or len(head) <= id_width or not head[id_width]:
        return None
    size, size_width = _variable_integer(head[id_width:])
    start = position + id_width + size_width
    is_stated = size != (1 << 7 * size_width) - 1
    return _Element(int.from_bytes(head[:id_width], "big"), start, start + size if is_stated else None)


def _variable_integer(data: bytes) -> tuple[int, int]:
    """Its value and its width in bytes, which its leading zeros give."""
    width = min(9 - data[0].bit_length(), 8)
    return int.from_bytes(data[:width], "big") & ((1 << 7 * width) - 1), width


def _content(file: BinaryIO, element: _Element | None) -> bytes:
    return read_at(file, element.start, min((element.stop or 0) - element.start, 8)) if element else b""


def _integer(file: BinaryIO, element: _Element | None) -> int:
    return int.from_bytes(_content(file, element), "big")
