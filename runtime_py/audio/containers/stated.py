"""A sound track as its container describes it."""

from typing import NamedTuple

from runtime_py.audio.timeline import Packets
from runtime_py.audio.view import Piece


class StatedTrack(NamedTuple):
    """All that a host needs to know if its decoder gives only the first track's samples, with no times."""

    # The file as it would be with no other sound track.
    pieces: list[Piece]
    # 0 where it is not known.
    sample_rate: int
    packets: list[Packets]
    is_default: bool = False
    # Where the file's clock starts, in the packets' time.
    origin_s: float = 0.0


def patched(end: int, patches: dict[int, bytes]) -> list[Piece]:
    """A whole file, with other bytes at these positions."""
    pieces: list[Piece] = []
    position = 0
    for start, data in sorted(patches.items()):
        if position <= start <= end - len(data):
            pieces += [(position, start), data]
            position = start + len(data)
    return [*pieces, (position, end)]
