"""Ogg: pages, each of one stream, that say how many samples have passed by their end."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO, NamedTuple

from runtime_py.audio.containers.stated import StatedTrack
from runtime_py.audio.stored import read_at
from runtime_py.audio.timeline import Packets, usual_packet_s

# Opus is decoded at this rate, whatever was recorded.
OPUS_RATE = 48000
_LONGEST_PAGE = 65_307
_BEGINS_A_STREAM = 2
# A first page's start is only estimated, and nearly every stream starts at 0.
_START_SLACK_S = 0.5


class _Page(NamedTuple):
    start: int
    stop: int
    flags: int
    samples: int
    stream: int
    packets: int


def is_cut_short(file: BinaryIO, start: int, end: int) -> bool:
    """Ogg states no length, but its last page says how long that page is."""
    base = max(end - _LONGEST_PAGE, start)
    tail = read_at(file, base, end - base)
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])


def after_first_pages(file: BinaryIO, start: int, end: int) -> int:
    """Streams that play together all begin first. A stream that begins later is another file's."""
    return next((page.start for page in _pages(file, start, end) if not page.flags & _BEGINS_A_STREAM), end)


def sound_tracks(file: BinaryIO, end: int) -> list[StatedTrack]:
    """Each stream of Vorbis, Opus or FLAC."""
    streams = defaultdict(list)
    for page in _pages(file, 0, end):
        streams[page.stream].append(page)
    rates = {stream: _sample_rate(read_at(file, pages[0].start, 100)) for stream, pages in streams.items()}
    tracks = []
    for stream, pages in streams.items():
        if rates[stream]:
            packets = _packets(pages, rates[stream])
            stretches = [(page.start, min(page.stop, end)) for page in pages] if len(streams) > 1 else [(0, end)]
            tracks.append(StatedTrack([*stretches], rates[stream], packets))
    starts = [track.packets[0].start_s for track in tracks if track.packets]
    origin_s = min(starts, default=0.0) if len(tracks) == len(streams) else 0.0
    return [track._replace(origin_s=origin_s) for track in tracks]


def _pages(file: BinaryIO, position: int, end: int) -> Iterator[_Page]:
    while position + 27 <= end:
        header = read_at(file, position, 27 + 255)
        if not header.startswith(b"OggS\0"):
            skipped = read_at(file, position + 1, _LONGEST_PAGE).find(b"OggS\0")
            position += 1 + skipped if skipped >= 0 else _LONGEST_PAGE - 4
            continue
        sizes = header[27 : 27 + header[26]]
        stop = position + 27 + header[26] + sum(sizes)
        samples = int.from_bytes(header[6:14], "little", signed=True)
        stream = int.from_bytes(header[14:18], "little")
        yield _Page(position, stop, header[5], samples, stream, len(sizes) - sizes.count(255))
        position = stop


def _sample_rate(first_page: bytes) -> int:
    packet = first_page[27 + first_page[26] :]
    if packet.startswith(b"OpusHead"):
        return OPUS_RATE
    if packet.startswith(b"\x7fFLAC"):
        return int.from_bytes(packet[27:30], "big") >> 4
    return int.from_bytes(packet[12:16], "little") if packet.startswith(b"\x01vorbis") else 0


def _packets(pages: list[_Page], rate: int) -> list[Packets]:
    sounding = [page for page in pages if page.samples > 0 and page.packets]
    if len(sounding) < 2:
        return []
    packets = [Packets(before.samples / rate, page.packets) for before, page in pairwise(sounding)]
    packets.append(Packets(sounding[-1].samples / rate, 0))
    start_s = packets[0].start_s - sounding[0].packets * usual_packet_s(packets)
    return [Packets(start_s if start_s > _START_SLACK_S else 0.0, sounding[0].packets), *packets]
