"""MP4, M4A, 3GP and QuickTime: boxes within boxes, with tables of how long each packet lasts."""

import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from runtime_py.audio.containers.stated import StatedTrack, patched
from runtime_py.audio.pcm import check_tracks
from runtime_py.audio.stored import read_at
from runtime_py.audio.timeline import Packets, clock_origin

_LARGEST_TABLE = 2**24
# Packets of one length are listed singly up to this many, so that a gap after each would be placed.
_FEW_PACKETS = 100
# Past this many in all, runs stay whole, or a small table could stand for millions.
_MOST_SINGLE_PACKETS = 5000
# Which fields a fragment's header and its list of packets have, and the bytes that each takes.
_HAS_DEFAULT_DURATION = 0x8
_BEFORE_DEFAULT_DURATION = {0x1: 8, 0x2: 4}
_BEFORE_PACKETS = {0x1: 4, 0x4: 4}
_HAS_DURATIONS = 0x100
_FOR_EACH_PACKET = {0x100: 4, 0x200: 4, 0x400: 4, 0x800: 4}


class _Box(NamedTuple):
    name: bytes
    header: int
    start: int
    stop: int


def stated_end(file: BinaryIO, start: int, end: int) -> int:
    """Where the boxes of the file that begins here say that it ends."""
    stop = start
    for box in _boxes(file, start, end):
        if box.name == b"ftyp" and box.header > start:
            break
        stop = box.stop
    return stop


def sound_tracks(file: BinaryIO, end: int) -> list[StatedTrack]:
    """Each sound track, with the times of its packets. Raises AudioError for too many."""
    whole = _Box(b"", 0, 0, end)
    movie_rate = _after_dates(_content(file, whole, b"moov", b"mvhd")) or 1
    every = list(_find(file, whole, b"moov", b"trak"))
    sounds = [track for track in every if _content(file, track, b"mdia", b"hdlr")[8:12] == b"soun"]
    check_tracks(len(sounds))
    tracks = []
    starts = [_edits(file, track, movie_rate)[0] for track in every if track not in sounds]
    for track in sounds:
        header = _content(file, track, b"tkhd")
        # A sound track's clock ticks once a sample.
        rate = _after_dates(_content(file, track, b"mdia", b"mdhd"))
        delay_s, skipped = _edits(file, track, movie_rate)
        runs = _packet_runs(file, whole, track, _after_dates(header)) if rate else ()
        packets = [Packets(delay_s + (time - skipped) / rate, count) for time, count in runs]
        starts += [max(first.start_s, delay_s) for first in packets[:1]]
        patches = {other.header + 4: b"free" for other in sounds if other is not track}
        if len(sounds) > 1:
            patches |= {box.start + 3: b"\x03" for box in _find(file, track, b"tkhd")}
        tracks.append(StatedTrack(patched(end, patches), rate, packets, is_default=bool(_integer(header, 0) & 1)))
    return [track._replace(origin_s=clock_origin(min(starts, default=0.0))) for track in tracks]


def _edits(file: BinaryIO, track: _Box, movie_rate: int) -> tuple[float, int]:
    """The seconds before a track starts, and the ticks of it that are then skipped."""
    table = _content(file, track, b"edts", b"elst")
    delay = 0
    for length, first, _ in _rows(table, ">QqI" if table[:1] == b"\x01" else ">IiI"):
        if first >= 0:
            return delay / movie_rate, first
        delay += length
    return delay / movie_rate, 0


def _packet_runs(file: BinaryIO, whole: _Box, track: _Box, number: int) -> Iterator[tuple[int, int]]:
    """The time in ticks of each run of packets, and their count: from the track's table, and then from fragments."""
    time = 0
    spare = _MOST_SINGLE_PACKETS
    for count, duration in _rows(_content(file, track, b"mdia", b"minf", b"stbl", b"stts"), ">II"):
        step = 1 if count <= min(_FEW_PACKETS, spare) and duration > 1 else max(count, 1)
        spare -= max(count // step - 1, 0)
        yield from ((time + index * duration, step) for index in range(0, count, step))
        time += count * duration
    defaults = [_read(file, box) for box in _find(file, whole, b"moov", b"mvex", b"trex")]
    usual = next((_integer(data, 12) for data in defaults if _integer(data, 4) == number), 0)
    for fragment in _find(file, whole, b"moof", b"traf"):
        header = _content(file, fragment, b"tfhd")
        if _integer(header, 4) != number:
            continue
        flags = _integer(header, 0)
        default = _integer(header, 8 + _bytes_of(_BEFORE_DEFAULT_DURATION, flags))
        if start := _content(file, fragment, b"tfdt"):
            time = _integer(start, 4, 8 if start[0] else 4)
        for run in _find(file, fragment, b"trun"):
            for count, duration in _durations(_read(file, run), default if flags & _HAS_DEFAULT_DURATION else usual):
                yield time, count
                time += count * duration
    yield time, 0


def _durations(run: bytes, default: int) -> list[tuple[int, int]]:
    flags = _integer(run, 0)
    if not flags & _HAS_DURATIONS:
        return [(_integer(run, 4), default)]
    positions = range(8 + _bytes_of(_BEFORE_PACKETS, flags), len(run) - 3, _bytes_of(_FOR_EACH_PACKET, flags))
    return [(1, _integer(run, position)) for position in positions]


def _boxes(file: BinaryIO, position: int, end: int) -> Iterator[_Box]:
    while position + 8 <= end:
        header = read_at(file, position, 16)
        size = _integer(header, 0) or end - position
        skip = 8
        if size == 1:
            size = _integer(header, 8, 8)
            skip = 16
        if size < skip or not header[4:8].replace(b" ", b"").isalnum() or header.startswith((b"RIFF", b"TAG")):
            return
        yield _Box(header[4:8], position, position + skip, position + size)
        position += size


def _find(file: BinaryIO, parent: _Box, name: bytes, *inner: bytes) -> Iterator[_Box]:
    for box in _boxes(file, parent.start, parent.stop):
        if box.name == name:
            box = box._replace(stop=min(box.stop, parent.stop))
            yield from _find(file, box, *inner) if inner else [box]


def _content(file: BinaryIO, parent: _Box, *names: bytes) -> bytes:
    return next((_read(file, box) for box in _find(file, parent, *names)), b"")


def _read(file: BinaryIO, box: _Box) -> bytes:
    return read_at(file, box.start, min(max(box.stop - box.start, 0), _LARGEST_TABLE))


def _rows(table: bytes, form: str) -> Iterator[tuple[int, ...]]:
    size = struct.calcsize(form)
    count = min(_integer(table, 4), max(len(table) - 8, 0) // size)
    return struct.iter_unpack(form, table[8 : 8 + count * size])


def _after_dates(header: bytes) -> int:
    """The field after two dates, which version 1 makes wider: a clock's rate, or a track's number."""
    return _integer(header, 20 if header[:1] == b"\x01" else 12)


def _bytes_of(fields: dict[int, int], flags: int) -> int:
    return sum(size for flag, size in fields.items() if flags & flag)


def _integer(data: bytes, position: int, width: int = 4) -> int:
    return int.from_bytes(data[position : position + width], "big")
