"""Uncompressed samples as every reader and decoder hands them over, and the limits on them."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from runtime_py.errors import AudioError

if TYPE_CHECKING:
    from runtime_py.audio.timeline import Gap

MIN_SAMPLE_RATE = 2_000
MAX_SAMPLE_RATE = 384_000
MAX_CHANNELS = 32
MAX_TRACKS = 32
MAX_HOURS = 12

# Small enough to stay in the processor's cache, large enough that a browser's awaits don't count.
BLOCK_SAMPLES = 2**16
# For steps that do so little to each sample that the cost of asking would outweigh that of leaving the cache.
LONG_BLOCK_SAMPLES = 2**20
_MOST_IN_LONG_BLOCKS = 2**21
SAMPLE_BYTES = {"int16": 2, "int24": 3, "int32": 4, "float32": 4, "float64": 8}
FULL_SCALE = {"int16": 2.0**15, "int24": 2.0**31, "int32": 2.0**31, "float32": 1.0, "float64": 1.0}
# A lossy decoder's rounding noise, in what was encoded as silence, stays below this.
DECODED_STEP = 2.0**-23

CUT_SHORT = "The file is cut short. It was analysed as far as it goes."
DAMAGED = "Part of the file is damaged and could not be decoded. The rest was analysed, so times may be early."
NO_TRACK = "The file holds no audio track."


class Pcm:
    """Interleaved little-endian samples, which `blocks()` gives from the start, in whole frames, each time it's called.

    `frames` is None where only decoding tells. `step` is the smallest change that the file can hold, as a share of
    full scale. A decoder may add to `warnings` while it reads, and notes in `gaps` where it put in silence.
    It clears `can_rule_out` where the recorder itself chose which sounds to drop.
    """

    def __init__(
        self,
        sample_rate: int,
        channels: int,
        dtype: str,
        blocks: Callable[[], Iterator[Any]],
        frames: int | None = None,
        step: float = 0.0,
        warnings: list[str] | None = None,
    ) -> None:
        check_layout(sample_rate, channels)
        check_length(frames or 0, sample_rate)
        self.sample_rate = sample_rate
        self.channels = channels
        self.dtype = dtype
        self.blocks = blocks
        self.frames = frames
        self.step = step
        self.warnings = [] if warnings is None else warnings
        self.gaps: list[Gap] = []
        self.can_rule_out = True


class Track(NamedTuple):
    """One of a file's sound tracks, or why it can't be read."""

    pcm: Pcm | None
    is_default: bool = False
    problem: str = ""

    def samples(self) -> Pcm:
        """Raises AudioError for a track that can't be read."""
        if self.pcm is None:
            raise AudioError(self.problem)
        return self.pcm


def planar_pcm(sample_rate: int, planes: Sequence[Any], gaps: "Sequence[Gap]" = ()) -> Pcm:
    """From one buffer of float32 for each channel, as a browser's decoder gives them, with silence for the `gaps`."""
    views = [memoryview(plane).cast("B") for plane in planes]
    held = min(map(len, views), default=0) // 4
    # Each is the first frame to take, how many, and the frames of silence that follow them.
    stretches = []
    taken = frames = 0
    for start_s, end_s in gaps:
        count = min(max(round(start_s * sample_rate) - frames, 0), held - taken)
        silent = round((end_s - start_s) * sample_rate)
        stretches.append((taken, count, silent))
        taken += count
        frames += count + silent
    stretches.append((taken, held - taken, 0))

    def blocks() -> Iterator["array[float] | bytes"]:
        stride = BLOCK_SAMPLES // len(views)
        for first, count, silent in stretches:
            for start in range(first, first + count, stride):
                stop = min(start + stride, first + count)
                block = array("f", bytes(4 * (stop - start) * len(views)))
                for channel, view in enumerate(views):
                    block[channel :: len(views)] = array("f", bytes(view[4 * start : 4 * stop]))
                yield block
            yield from (bytes(4 * len(views) * min(stride, silent - done)) for done in range(0, silent, stride))

    pcm = Pcm(sample_rate, len(views), "float32", blocks, frames + held - taken, DECODED_STEP)
    pcm.gaps = list(gaps)
    return pcm


def block_samples(total: int) -> int:
    """The block in which to read or resample so many samples. A long recording gets short ones, to spare memory."""
    return LONG_BLOCK_SAMPLES if total <= _MOST_IN_LONG_BLOCKS else BLOCK_SAMPLES


def check_layout(sample_rate: int, channels: int) -> None:
    """Raise an AudioError for a rate or a number of channels outside the limits."""
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE:
        advice = (
            "Its header is damaged." if sample_rate <= 0 else "If that is right, convert it to a rate in that range."
        )
        raise AudioError(
            f"The recording's sample rate is given as {sample_rate:,} Hz; "
            f"Laennec reads {MIN_SAMPLE_RATE:,} to {MAX_SAMPLE_RATE:,} Hz. {advice}"
        )
    if not 1 <= channels <= MAX_CHANNELS:
        advice = "Its header is damaged." if channels < 1 else "Export the stethoscope's channel alone."
        raise AudioError(f"The recording claims {channels:,} channels; Laennec reads 1 to {MAX_CHANNELS}. {advice}")


def check_tracks(count: int) -> None:
    """Raise an AudioError for a file with more sound tracks than the limit."""
    if count > MAX_TRACKS:
        raise AudioError(f"The file has {count:,} sound tracks; Laennec reads up to {MAX_TRACKS}. Export one alone.")


def most_frames(sample_rate: int) -> int:
    """The length of the longest recording that is read."""
    return round(MAX_HOURS * 3600 * sample_rate)


def past_the_limit() -> str:
    """A clause for why a live recording ended."""
    return f"it reached the limit of {MAX_HOURS} hours"


def check_length(frames: float, sample_rate: int) -> None:
    """Raise an AudioError for a recording longer than the limit."""
    if frames > most_frames(sample_rate):
        raise AudioError(f"The recording is longer than the limit of {MAX_HOURS} hours. Split it into parts.")
