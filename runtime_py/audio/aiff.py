"""Uncompressed AIFF, which only Safari among browsers can decode."""

import math
import struct
from typing import BinaryIO

from runtime_py.audio.chunks import find_chunks
from runtime_py.audio.pcm import CUT_SHORT, Pcm, check_layout
from runtime_py.audio.sizes import end_before_tags
from runtime_py.audio.stored import Coding, Layout, read_at, stored_pcm
from runtime_py.errors import AudioError

_FIXED_CODINGS = {
    b"fl32": Coding.packed("float", 4, big_endian=True),
    b"fl64": Coding.packed("float", 8, big_endian=True),
    b"in24": Coding.packed("signed", 3, big_endian=True),
    b"in32": Coding.packed("signed", 4, big_endian=True),
    b"42n1": Coding.packed("signed", 3),
    b"23ni": Coding.packed("signed", 4),
    b"raw ": Coding.packed("unsigned", 1),
    b"ulaw": Coding.packed("mu-law", 1),
    b"alaw": Coding.packed("a-law", 1),
}


def read_aiff(file: BinaryIO, start: int, end: int) -> Pcm | None:
    """The samples of the AIFF file between these bytes; None when they are compressed, for the host to decode."""
    chunks = find_chunks(file, start + 12, end, "big", (b"COMM", b"SSND"))
    common = read_at(file, chunks[b"COMM"].start, 22) if b"COMM" in chunks else b""
    if len(common) < 18 or b"SSND" not in chunks:
        raise AudioError("The AIFF file's header is damaged or cut short.")
    channels, _, bits, exponent, mantissa = struct.unpack_from(">HIHHQ", common)
    # The rate is an 80-bit float.
    sample_rate = round(math.ldexp(mantissa, min(exponent - 16383 - 63, 0)))
    check_layout(sample_rate, channels)
    compression = common[18:].lower() if read_at(file, start + 8, 4) == b"AIFC" else b"none"
    coding = _FIXED_CODINGS.get(compression)
    if compression in (b"none", b"twos", b"sowt") and 1 <= bits <= 32:
        coding = Coding.packed("signed", (bits + 7) // 8, big_endian=compression != b"sowt")
    if coding is None:
        return None
    sound = chunks[b"SSND"]
    first = min(sound.start + 8 + int.from_bytes(read_at(file, sound.start, 4), "big"), end)
    unstated = sound.size <= 8 or sound.size >= 0x7F000000
    stop = end_before_tags(file, first, end, "big") if unstated else sound.start + sound.size
    warnings = [CUT_SHORT] if stop > end else []
    return stored_pcm(file, first, max(min(stop, end) - first, 0), Layout(sample_rate, channels, coding), warnings)
