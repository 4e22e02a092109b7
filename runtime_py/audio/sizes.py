"""Where the samples really end, in a file whose header does not say that they end with it."""

from typing import BinaryIO

from runtime_py.audio.chunks import SEARCH_BYTES, ByteOrder, Chunk, is_header, position_after
from runtime_py.audio.pcm import CUT_SHORT
from runtime_py.audio.stored import Coding, read_at

PROBE_SAMPLES = 4096
_TAGS = (b"LIST", b"id3 ", b"ID3 ", b"cue ", b"bext", b"iXML", b"_PMX", b"JUNK", b"smpl", b"fact", b"PEAK", b"fmt ")
_ID3V1_BYTES = 128


def true_size(
    file: BinaryIO, data: Chunk, end: int, samples_a_second: int, coding: Coding, order: ByteOrder
) -> tuple[int, list[str]]:
    """The bytes of audio, and any warning about them."""
    present = end - data.start
    if data.size == 0 or (data.size > present and is_placeholder(data.size, end)):
        return end_before_tags(file, data.start, end, order) - data.start, []
    if data.size > present:
        return present, [CUT_SHORT]
    tenth_of_a_second = samples_a_second * coding.width // 10
    if present - data.size < tenth_of_a_second or _is_followed_by_chunk(file, data, end, order):
        return data.size, []
    if _sound_goes_on(file, data, coding):
        warning = "The header gives too short a length, as when a recorder stops suddenly. The whole file was analysed."
        return end_before_tags(file, data.start, end, order) - data.start, [warning]
    return data.size, [passed_over(present - data.size)]


def passed_over(size: int) -> str:
    """The warning for so many bytes that are neither sound nor tags."""
    return f"{size:,} bytes after the stated end of the audio were passed over."


def is_placeholder(size: int, file_size: int = 0) -> bool:
    """Streaming recorders write about the largest number that fits; some others write the size of the whole file."""
    return any(abs(size - limit) <= 2**16 for limit in (2**31, 2**32, 2**63, 2**64)) or file_size - size in (0, 8)


def _sound_goes_on(file: BinaryIO, data: Chunk, coding: Coding) -> bool:
    """Whether the samples' top bytes are as alike after the stated end as before it, which text and junk are not."""
    span = PROBE_SAMPLES * coding.width
    boundary = data.size - data.size % coding.width
    before = read_at(file, data.start + max(boundary - span, 0), min(boundary, span))[coding.lanes[-1] :: coding.width]
    after = read_at(file, data.start + boundary, span)
    tops = after[coding.lanes[-1] :: coding.width]
    return len(set(after)) > 2 and len(tops.translate(None, before)) < len(tops) / 2


def _is_followed_by_chunk(file: BinaryIO, chunk: Chunk, end: int, order: ByteOrder) -> bool:
    position = position_after(file, chunk, end)
    header = read_at(file, position, 8)
    if header.startswith((*_TAGS, b"ID3", b"TAG", b"APET")):
        return True
    return is_header(header) and position + 8 + int.from_bytes(header[4:], order) <= end


def end_before_tags(file: BinaryIO, start: int, end: int, order: ByteOrder) -> int:
    """Where samples of unstated size stop: a tagger may have added chunks after them, which would sound as a click."""
    base = max(start, end - SEARCH_BYTES)
    tail = read_at(file, base, end - base)
    stop = len(tail)
    if stop >= _ID3V1_BYTES and tail.startswith(b"TAG", stop - _ID3V1_BYTES):
        stop -= _ID3V1_BYTES
    for _ in _TAGS:
        for name in _TAGS:
            index = tail.rfind(name, 0, max(stop - 4, 0))
            if index >= 0 and stop - index - 8 - int.from_bytes(tail[index + 4 : index + 8], order) in (0, 1):
                stop = index
                break
        else:
            break
    return base + stop
