"""The samples of a WAV stream, as it arrives. Some senders put a header before every chunk, or tags after it."""

import io
import re
from typing import BinaryIO

from runtime_py.audio.chunks import Chunk
from runtime_py.audio.joining import joined_warning
from runtime_py.audio.pcm import CUT_SHORT
from runtime_py.audio.sizes import PROBE_SAMPLES, end_before_tags, is_placeholder, passed_over, true_size
from runtime_py.audio.stored import TELLING_FRAMES, Layout, in_true_order
from runtime_py.audio.wav import StreamHeader, stream_header
from runtime_py.errors import AudioError

_HEADER = re.compile(rb"(?:RIFF|RIFX|RF64|BW64)....WAVE", re.S)
# The last bytes to have come may be the beginning of a header.
_HELD_BYTES = 11


class WavStream:
    """Passes over whatever a reader of the same bytes in a file would, by the same rules."""

    def __init__(self) -> None:
        # The first header, once it has all come.
        self.header: StreamHeader | None = None
        # Set when a later header gives another format, or makes no sense. From it on, bytes are passed on as they are.
        self.has_changed = False
        self._pending = bytearray()
        self._is_at_header = True
        self._headers = 0
        self._warnings: list[str] = []
        # Of the present chunk: the bytes that its header states, if it does; those taken; and the last of them.
        self._stated: int | None = None
        self._taken = 0
        self._recent = b""
        self._is_past_sound = False
        self._is_in_junk = False
        self._junk_bytes = 0

    def feed(self, data: bytes, is_last: bool = False) -> bytes:
        """The samples that these next bytes complete. Raises AudioError unless the stream is uncompressed WAV.

        Once `has_changed`, it gives no more, and `rest` gives the bytes.
        """
        self._pending += data
        samples = bytearray()
        while not self.has_changed and (not self._is_at_header or self._take_header()):
            following = _HEADER.search(self._pending)
            if following is None:
                samples += self._take_samples(len(self._pending) - (0 if is_last else _HELD_BYTES), is_last)
                break
            after = len(self._pending) - following.start()
            samples += self._take_samples(following.start(), is_whole=True)
            del self._pending[:-after]
            self._is_at_header = True
        return bytes(samples)

    def rest(self) -> bytes:
        """The bytes that were not read as samples or passed over, since this was last called."""
        data = bytes(self._pending)
        self._pending.clear()
        return data

    def layout(self, samples: BinaryIO) -> Layout | None:
        """How a file of the samples so far would be read; None while they are too few to tell."""
        assert self.header
        size = samples.seek(0, io.SEEK_END)
        layout = self.header.layout(samples, size)
        return in_true_order(samples, 0, size, layout) if size >= TELLING_FRAMES * layout.frame_bytes else None

    def warnings(self, was_stopped: bool) -> list[str]:
        """What a file's result would say. A stream that `was_stopped` from this end is not blamed for being short."""
        warnings = [one for one in self._warnings if one != CUT_SHORT or not was_stopped]
        warnings += [passed_over(self._junk_bytes)] if self._junk_bytes else []
        return [*dict.fromkeys(warnings), *([joined_warning(self._headers)] if self._headers > 1 else [])]

    def _take_header(self) -> bool:
        try:
            header = stream_header(bytes(self._pending))
        except AudioError:
            if self.header is None:
                raise
            self.has_changed = True
            return False
        if header is None:
            return False
        self.header = self.header or header
        if not header.is_like(self.header):
            self.has_changed = True
            return False
        del self._pending[: len(header.content)]
        self._is_at_header = self._is_past_sound = False
        self._headers += 1
        self._stated = None if header.size == 0 or is_placeholder(header.size) else header.size
        self._taken = 0
        self._recent = b""
        return True

    def _take_samples(self, available: int, is_whole: bool) -> bytes:
        """From the first `available` bytes that are pending. `is_whole` says that the chunk ends with those."""
        assert self.header
        available = max(available, 0)
        if self._is_past_sound:
            del self._pending[:available]
            self._junk_bytes += available if self._is_in_junk else 0
            return b""
        if self._stated is not None and self._taken + available > self._stated:
            return self._take_across_stated_end(self._stated - self._taken, available, is_whole)
        if is_whole and self._stated is None:
            available = end_before_tags(io.BytesIO(self._pending[:available]), 0, available, self.header.order)
        elif is_whole and self._stated is not None:
            size = self._taken + available
            if size < self._stated and not is_placeholder(self._stated, len(self.header.content) + size):
                self._warnings.append(CUT_SHORT)
        return self._take(available)

    def _take_across_stated_end(self, due: int, available: int, is_whole: bool) -> bytes:
        """What follows may be more sound, or tags. It waits until there is enough to tell which."""
        assert self.header
        samples = self._take(due)
        due -= len(samples)
        available -= len(samples)
        layout = self.header.layout(io.BytesIO(self._recent), len(self._recent))
        samples_a_second = layout.sample_rate * layout.channels
        if not is_whole and available - due < max(PROBE_SAMPLES, samples_a_second // 10 + 1) * layout.coding.width:
            return samples
        known = io.BytesIO(self._recent + self._pending[:available])
        stated = Chunk(0, len(self._recent) + due)
        end = len(self._recent) + available
        size, warnings = true_size(known, stated, end, samples_a_second, layout.coding, self.header.order)
        self._stated = None
        self._is_past_sound = size <= stated.size
        self._is_in_junk = bool(warnings)
        self._warnings += [] if self._is_past_sound else warnings
        return samples + self._take_samples(available, is_whole)

    def _take(self, count: int) -> bytes:
        """Whole frames only, so that a chunk which ends amid one does not shift those of the next."""
        assert self.header
        unit = self.header.frame_bytes
        samples = bytes(self._pending[: count - count % unit])
        del self._pending[: len(samples)]
        self._taken += len(samples)
        # An even number of frames is dropped, since a chunk of odd size is followed by a byte of padding.
        kept = 2 * PROBE_SAMPLES * unit + self._taken % (2 * unit)
        self._recent = (self._recent + samples)[-kept:]
        return samples
