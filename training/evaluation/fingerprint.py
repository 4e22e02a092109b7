"""Sixteen bytes by which a recording is known again, even after it was renamed, resampled, scaled or saved anew.

Each bit says whether the difference in level between two neighbouring bands rose or fell from one half second to the
next, as in Haitsma and Kalker's audio fingerprints. No sound can be made from them.
"""

import numpy as np

from runtime_py.audio.recording import Recording
from runtime_py.native.host import drive

RATE = 4000
BITS = 128
_BLOCKS = 17
_BLOCK_SAMPLES = 2048
_SHORTEST_BLOCK = 128
# Above what the copies of ICBHI filter away, and below the end of a recording at 2 kHz.
_EDGES_HZ = np.linspace(200, 830, 10)
# Copies differ in a few bits, and other recordings in about half of them.
_MOST_DIFFERENT = 20


def fingerprint(recording: Recording) -> bytes:
    """Of the first 9 s. Empty for a recording that is too short, or too still, to be told from others."""
    samples = np.asarray(drive(recording.signal(RATE).read(0, _BLOCKS * _BLOCK_SAMPLES)))
    # In steps, so that a copy that is a few samples longer is cut alike.
    length = (len(samples) + _BLOCKS) // (_BLOCKS * _SHORTEST_BLOCK) * _SHORTEST_BLOCK
    if not length:
        return b""
    blocks = np.resize(samples, (_BLOCKS, length)) * np.hanning(length)
    edges = np.round(_EDGES_HZ * length / RATE).astype(int)
    power = np.add.reduceat(np.abs(np.fft.rfft(blocks)) ** 2, edges, axis=1)[:, :-1]
    changes = np.diff(np.diff(np.log(power + 1e-12), axis=1), axis=0)
    return np.packbits(changes > 0).tobytes() if (np.abs(changes) > 1e-3).mean() > 0.7 else b""


class Fingerprints:
    """Some recordings' fingerprints, end to end in `joined`, to look others up in."""

    def __init__(self, joined: bytes) -> None:
        self._signs = _signs(joined).reshape(-1, BITS)

    def find(self, wanted: bytes) -> list[int]:
        """The places of those that are of the same recording."""
        if not wanted:
            return []
        return np.flatnonzero(self._signs @ _signs(wanted) >= BITS - 2 * _MOST_DIFFERENT).tolist()


def _signs(bits: bytes) -> np.ndarray:
    return np.unpackbits(np.frombuffer(bits, np.uint8)).astype(np.float32) * 2 - 1
