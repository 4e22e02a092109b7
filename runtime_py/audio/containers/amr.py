"""AMR: frames of 20 ms. Where a phone hears no speech it keeps no sound, only a frame that marks the pause."""

from collections.abc import Iterator
from typing import NamedTuple

FRAME_S = 0.02
# For each of FFmpeg's decoders, the bytes in a frame of each type that holds sound, from 3GPP TS 26.101 and 26.201.
SOUND_BYTES = {"amrnb": (13, 14, 16, 18, 20, 21, 27, 32), "amrwb": (18, 24, 33, 37, 41, 47, 51, 59, 61)}
# The next type describes the noise in a pause, and the last stands for a frame that was not sent.
_NOISE_BYTES = 6
_NOT_SENT = 15
_ADVICE = "Record as WAV, FLAC or AAC."
ONLY_PAUSES = f"The AMR file holds no sound: the recorder took all of it for a pause in speech. {_ADVICE}"


class Frame(NamedTuple):
    """One frame's bytes, and what it holds: "sound", "pause", "damage", or "part" where it is cut short."""

    data: bytes
    holds: str


def frames_in(packet: bytes, codec: str) -> Iterator[Frame]:
    """The frames of a packet, of which a 3GP file may have many."""
    sizes = (*SOUND_BYTES[codec], _NOISE_BYTES)
    position = 0
    while position < len(packet):
        kind = packet[position] >> 3 & 15
        size = sizes[kind] if kind < len(sizes) else 1
        holds = "sound" if kind < len(sizes) - 1 else "pause" if kind in (len(sizes) - 1, _NOT_SENT) else "damage"
        data = packet[position : position + size]
        yield Frame(data, holds if len(data) == size else "part")
        position += size


def pauses_warning(paused_s: float, duration_s: float) -> str:
    """What is said of a file with pauses."""
    return (
        f"The AMR file keeps no sound for {paused_s:.2f} of its {duration_s:.2f} s, which the recorder took for pauses "
        f"in speech. A wheeze can be lost in that way, so nothing is ruled out. {_ADVICE}"
    )
