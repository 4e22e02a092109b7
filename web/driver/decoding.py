"""Making up for what a browser's decoder leaves out.

It gives only the first sound track, resamples it without telling from what, and closes up its gaps. So the container
is read here, each track is decoded alone, and silence is put back where the timestamps show it.
"""

from collections.abc import Callable, Generator
from itertools import pairwise
from typing import Any, BinaryIO
from weakref import WeakKeyDictionary

from runtime_py.audio.boundaries import is_cut_short
from runtime_py.audio.containers import flac, matroska, mp4, mpeg, ogg
from runtime_py.audio.containers.stated import StatedTrack
from runtime_py.audio.formats import NOT_AUDIO
from runtime_py.audio.pcm import CUT_SHORT, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Pcm, Track, check_tracks, planar_pcm
from runtime_py.audio.stored import read_at
from runtime_py.audio.timeline import LENGTH_SLACK_S, SHORTEST_GAP_S, Clock, Packets, lost_time, usual_packet_s
from runtime_py.audio.view import source_of, view_of
from runtime_py.errors import AudioError
from runtime_py.graphs.host import Decode

# The decoder can't stream: it holds every sample at once, and a phone would close the page.
LONGEST_S = 30 * 60
_LARGEST_BYTES = 200e6
TOO_LONG = (
    "A compressed file this long would not fit in the browser's memory. "
    "Export it as uncompressed WAV and open that, or use the command line."
)
_UNDECODED_WAV = (
    "This browser can't decode this compressed WAV file, whose samples are in a codec such as ADPCM or GSM. "
    "Export it as uncompressed WAV (16-bit PCM) and open that, or use the command line."
)
_FIRST_TRACK_ONLY = (
    "Of such a file, a browser reads only the first sound track, and closes any gaps. The command line reads them all."
)
_PROBLEMS = {None: NOT_AUDIO, "compressed WAV": _UNDECODED_WAV}
_CONTAINERS = {"M4A": mp4.sound_tracks, "WebM": matroska.sound_tracks, "Ogg": ogg.sound_tracks}
_UNREAD_CONTAINERS = ("AVI", "WMA", "FLV", "MPEG")

# The limit is on all the parts and tracks of one file together.
_decoded_s: WeakKeyDictionary[BinaryIO, float] = WeakKeyDictionary()

Ask = Callable[[dict[str, Any]], Generator[Any, Any, Any]]


def decode(request: Decode, ask: Ask) -> Generator[Any, Any, list[Track]]:
    """The file's sound tracks. `ask` passes a request to the browser, and raises AudioError if that fails."""
    file, kind = request
    source = source_of(file)[0]
    if source.seek(0, 2) > _LARGEST_BYTES:
        raise AudioError(TOO_LONG)
    tracks = []
    for stated in stated_tracks(file, kind):
        spare_s = LONGEST_S - _decoded_s.get(source, 0.0)
        if _stated_s(stated) > spare_s:
            raise AudioError(TOO_LONG)
        pieces = source_of(view_of(file, stated.pieces))[1]
        rate = stated.sample_rate if MIN_SAMPLE_RATE <= stated.sample_rate <= MAX_SAMPLE_RATE else None
        asking = {"kind": "decode", "format": kind, "sampleRate": rate, "pieces": pieces}
        try:
            sound = yield from ask(asking)
        except AudioError as error:
            tracks.append(Track(None, problem=_PROBLEMS.get(kind, str(error))))
            continue
        if sound.channels[0].length > spare_s * sound.sampleRate:
            raise AudioError(TOO_LONG)
        pcm = _on_its_clock(sound, stated, file, kind)
        _decoded_s[source] = _decoded_s.get(source, 0.0) + (pcm.frames or 0) / pcm.sample_rate
        tracks.append(Track(pcm, stated.is_default))
    return tracks


def stated_tracks(file: BinaryIO, kind: str | None) -> list[StatedTrack]:
    """What the file says of each sound track. Where it says nothing, the whole file is one track."""
    end = file.seek(0, 2)
    tracks = _CONTAINERS[kind](file, end) if kind in _CONTAINERS else []
    check_tracks(len(tracks))
    if tracks:
        return tracks
    rate, samples = _rate_and_samples(file, kind, end)
    packets = [Packets(0.0, samples), Packets(samples / rate, 0)] if rate and samples else []
    return [StatedTrack([(0, end)], rate, packets)]


def _rate_and_samples(file: BinaryIO, kind: str | None, end: int) -> tuple[int, int]:
    if kind in ("MP3", "AAC") and (frame := mpeg.frame_at(file, 0)):
        return frame.layout.sample_rate, frame.layout.samples * mpeg.walk(file, 0, end, frame.layout)[1]
    if kind == "FLAC":
        return flac.rate_and_samples(file, end)
    if kind == "compressed WAV":
        header = read_at(file, 0, 2**16).partition(b"fmt ")[2]
        rate = int.from_bytes(header[8:12], "little")
        return rate, end * rate // (int.from_bytes(header[12:16], "little") or 2**32)
    return 0, 0


def _stated_s(stated: StatedTrack) -> float:
    return stated.packets[-1].start_s - stated.origin_s if stated.packets else 0.0


def _on_its_clock(sound: Any, stated: StatedTrack, file: BinaryIO, kind: str | None) -> Pcm:
    rate = sound.sampleRate
    planes = [channel.to_bytes() for channel in sound.channels]
    held_s = len(planes[0]) / 4 / rate
    clock = _follow(stated, held_s)
    pcm = planar_pcm(rate, planes, clock.gaps)
    pcm.warnings += clock.warnings()
    reached_s = (pcm.frames or 0) / rate
    # An MP3's count of frames takes in its index and its padding, which last long at a low rate.
    slack_s = LENGTH_SLACK_S + (2304 / rate if kind in ("MP3", "AAC") else 0)
    # A compressed WAV file's length is only an estimate, and the core has warned of a missing end.
    is_explained = kind == "compressed WAV" or is_cut_short(file, kind, 0, file.seek(0, 2))
    if reached_s < clock.elapsed_s - slack_s and not is_explained:
        pcm.warnings.append(CUT_SHORT if kind == "FLAC" else lost_time(reached_s, clock.elapsed_s))
    elif kind == "FLAC" and flac.stops_within_a_frame(file, file.seek(0, 2)):
        pcm.warnings.append(CUT_SHORT)
    if kind in _UNREAD_CONTAINERS:
        pcm.warnings.append(_FIRST_TRACK_ONLY)
    return pcm


def _follow(stated: StatedTrack, held_s: float) -> Clock:
    """The track's clock at its end. Packets' lengths are unknown, so a gap counts only if that much is missing."""
    clock = Clock(stated.origin_s)
    # What lies before the clock's start is the encoder's run-in, and is not played.
    packets = [one._replace(start_s=max(one.start_s, stated.origin_s)) for one in stated.packets]
    if not packets:
        return clock
    usual_s = usual_packet_s(stated.packets)
    end_s = packets[-1].start_s + packets[-1].number * usual_s
    missing_s = end_s - packets[0].start_s - held_s
    for one, following in pairwise([*packets, Packets(end_s, 0)]):
        length_s = following.start_s - one.start_s
        excess_s = length_s - one.number * usual_s
        if SHORTEST_GAP_S < excess_s < missing_s + LENGTH_SLACK_S and missing_s > SHORTEST_GAP_S:
            missing_s -= excess_s
            length_s -= excess_s
        clock.advance(one.start_s, length_s)
    return clock
