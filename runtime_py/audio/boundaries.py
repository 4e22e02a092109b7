"""Where one file ends and the next begins, when several were joined end to end. Decoders stop at the first."""

from collections.abc import Collection, Iterator
from heapq import merge
from typing import BinaryIO, NamedTuple

from runtime_py.audio.containers import flac, matroska, mp4, mpeg, ogg
from runtime_py.audio.pcm import CUT_SHORT, DAMAGED
from runtime_py.audio.signatures import HEAD_BYTES, after_tags, kind_of
from runtime_py.audio.stored import read_at

# For each format, bytes that chance would not give, and how far into its files they stand.
_MARKS = {
    "WAV": (b"WAVE", 8),
    "AIFF": (b"AIF", 8),
    "AVI": (b"AVI LIST", 8),
    "FLAC": (b"fLaC", 0),
    "Ogg": (b"OggS\0\x02", 0),
    "WebM": (b"\x1aE\xdf\xa3", 0),
    "M4A": (b"ftyp", 4),
    "AMR": (b"#!AMR", 0),
    "CAF": (b"caff\0\x01\0\0", 0),
    "AU": (b".snd\0\0\0", 0),
    "Wave64": (b"riff\x2e\x91\xcf\x11", 0),
    "WMA": (b"0&\xb2u\x8e\x66\xcf\x11", 0),
    "WavPack": (b"wvpk", 0),
    "FLV": (b"FLV\x01", 0),
    "tagged": (b"ID3", 0),
}
_SEARCH_BYTES = 2**18
# Less than this after an MP3's last frame is some program's tag.
_LONGEST_UNKNOWN_TAG = 4096


class Extent(NamedTuple):
    """One file among those joined: its format, its stretches without tags, and where the next file begins."""

    kind: str | None
    pieces: list[tuple[int, int]]
    warnings: tuple[str, ...]
    stop: int


def read_part(file: BinaryIO, position: int, end: int) -> Extent:
    """The extent of the file that begins at `position`."""
    start = min(after_tags(file, position), end)
    kind = kind_of(read_at(file, start, HEAD_BYTES))
    if kind in ("MP3", "AAC", None):
        first = mpeg.find_frame(file, start, min(start + (_SEARCH_BYTES if kind or start else 8192), end))
        if first is not None and _find_file(file, start, first, _MARKS) is None:
            return _read_frames(file, first, end)
        return Extent(kind or ("MP3" if start else None), [(start, end)], (), end)
    stop = _next_file(file, kind, start, end)
    return Extent(kind, [(start, stop)], (CUT_SHORT,) if is_cut_short(file, kind, start, stop) else (), stop)


def is_cut_short(file: BinaryIO, kind: str | None, start: int, stop: int) -> bool:
    """Whether a container's own structure shows that its end is missing."""
    if kind == "Ogg":
        return ogg.is_cut_short(file, start, stop)
    stated = _stated_end(file, kind, start, stop) if kind in ("M4A", "WebM", "AVI") else None
    return stated is not None and stated > stop


def _next_file(file: BinaryIO, kind: str | None, start: int, end: int) -> int:
    if kind not in _MARKS:
        return end
    stated = _stated_end(file, kind, start, end)
    if stated == end:
        return end
    if stated is not None and start + 12 < stated < end:
        # An odd size may or may not be followed by a byte of padding.
        for position in (stated, stated + 1):
            if _begins_a_file(file, position, end):
                return position
    inside = start + 12
    kinds = {kind, "WAV", "tagged"}
    if kind == "FLAC":
        # An encoder may keep the WAV file's header among the metadata.
        inside = flac.after_metadata(file, start, end)
        kinds = set(_MARKS)
    elif kind == "Ogg":
        inside = ogg.after_first_pages(file, start, end)
        kinds = _MARKS.keys() - {"FLAC"}
    return _find_file(file, inside, end, kinds) or end


def _stated_end(file: BinaryIO, kind: str | None, start: int, end: int) -> int | None:
    head = read_at(file, start, 28)
    if kind == "WAV" and head[12:16] == b"ds64":
        return start + 8 + int.from_bytes(head[20:28], "little")
    if kind in ("WAV", "AIFF", "AVI"):
        size = int.from_bytes(head[4:8], "big" if head[:4] in (b"RIFX", b"FORM") else "little")
        return None if size == 0xFFFFFFFF else start + 8 + size
    if kind == "M4A":
        return mp4.stated_end(file, start, end)
    return matroska.stated_end(file, start) if kind == "WebM" else None


def _read_frames(file: BinaryIO, first: int, end: int) -> Extent:
    """MP3 and AAC have no header, only frames. A new index, rate or layout marks a new file."""
    opening = mpeg.frame_at(file, first)
    assert opening
    stated = mpeg.stated_frames(file, first)
    pieces = []
    warnings = []
    frames = 0
    position = first
    while True:
        # The index is a frame too, and does not count itself.
        most = stated + 1 - frames if stated and frames <= stated else None
        stop, count = mpeg.walk(file, position, end, opening.layout, most)
        pieces.append((position, stop))
        frames += count
        following = _after_frames(file, stop, end)
        frame = mpeg.frame_at(file, following) if following < end else None
        is_new = frame is None or frame.layout != opening.layout or mpeg.stated_frames(file, following) is not None
        if following == end and mpeg.frame_at(file, stop):
            warnings.append(CUT_SHORT)
        elif not _is_tag_or_padding(file, stop, following, _LONGEST_UNKNOWN_TAG if is_new else 0):
            warnings.append(DAMAGED)
        if is_new or (count == most and mpeg.is_stream(file, following, end)):
            break
        position = following
    if stated and frames < stated and not warnings:
        warnings.append(CUT_SHORT)
    return Extent(opening.kind, pieces, tuple(warnings), following)


def _after_frames(file: BinaryIO, position: int, end: int) -> int:
    """The next whole frame or file, past any tags and damage."""
    frame = mpeg.frame_at(file, position)
    if frame and position + frame.size <= end:
        return position
    position = min(after_tags(file, position), end)
    following = mpeg.find_frame(file, position, end) or end
    return min(after_tags(file, _find_file(file, position, following, _MARKS) or following), end)


def _is_tag_or_padding(file: BinaryIO, start: int, stop: int, longest_unknown: int) -> bool:
    if stop - start <= longest_unknown:
        return True
    head = read_at(file, start, min(stop - start, _LONGEST_UNKNOWN_TAG))
    return head.startswith((b"ID3", b"TAG", b"APETAGEX", b"LYRICS")) or (longest_unknown > 0 and not head.strip(b"\0"))


def _find_file(file: BinaryIO, start: int, stop: int, kinds: Collection[str]) -> int | None:
    for base in range(start, stop, _SEARCH_BYTES):
        block = read_at(file, base, min(_SEARCH_BYTES, stop - base) + 16)
        # In order of position, so that nothing past the first file is tried.
        for position in merge(*(_marked(block, base, *_MARKS[kind]) for kind in kinds)):
            if position < stop and _begins_a_file(file, position, None):
                return position
    return None


def _marked(block: bytes, base: int, mark: bytes, offset: int) -> Iterator[int]:
    """Where files with this mark would begin, in a block that stands at `base`."""
    index = offset - 1
    while (index := block.find(mark, index + 1)) >= 0:
        yield base + index - offset


def _begins_a_file(file: BinaryIO, position: int, end: int | None) -> bool:
    """Stricter than at a file's own start, since samples hold any four bytes sooner or later."""
    start = after_tags(file, position)
    head = read_at(file, start, HEAD_BYTES)
    kind = kind_of(head)
    if kind in ("MP3", "AAC"):
        return mpeg.is_stream(file, start, end)
    if kind not in _MARKS or not head.startswith(*_MARKS[kind]):
        return False
    if kind == "FLAC":
        return head[4:8] in (b"\0\0\0\x22", b"\x80\0\0\x22")
    if kind == "WavPack":
        # Every block has the mark. A file's first holds samples, from sample 0, of the first channels.
        return len(head) > 25 and not any(head[16:20]) and any(head[20:24]) and bool(head[25] & 8)
    if kind == "FLV":
        return head[5:9] == b"\0\0\0\x09"
    if kind == "WebM":
        return b"webm" in head[:64] or b"matroska" in head[:64]
    return head.startswith(b"\0\0\0") if kind == "M4A" else True
