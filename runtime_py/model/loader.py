"""The card's `loader`: how a model's author turns a file into samples, which the runtime then does too."""

from collections.abc import Iterator
from dataclasses import dataclass

CHANNELS = ("chosen", "mean", "first")
SCALINGS = ("centre", "peak", "highest", "rms", "deviation", "range")
WINDOWS = ("hann", "kaiser")
LENGTHS = ("up", "nearest", "padded")
LONGEST_REACH = 256
LARGEST_BETA = 30


@dataclass(frozen=True)
class Filter:
    """A windowed sinc that resamples, with silence beyond the recording's ends."""

    window: str
    # As a share of the lower Nyquist frequency.
    cutoff: float
    # The window's half width, in samples at the lower rate.
    reach: float
    # The shape of Kaiser's window.
    beta: float = 0.0
    gain: float = 1.0
    # How the new length is rounded: "up", to the "nearest", or "padded": to the nearest, and then up with a zero.
    length: str = "up"


@dataclass(frozen=True)
class Loader:
    """One channel is made, goes through the `steps` in order, and is then multiplied by `gain` and given `offset`."""

    channels: str = "chosen"
    # "resample" once, and any of "cut" and the scalings.
    steps: tuple[str, ...] = ("resample",)
    # Without one, "resample" uses the runtime's own.
    filter: Filter | None = None
    # What "cut" keeps of the recording's start.
    cut_s: float | None = None
    gain: float = 1.0
    offset: float = 0.0


def loader_rules(loader: Loader) -> Iterator[tuple[bool, str]]:
    """Whether each rule for a valid loader holds, and its words."""
    steps = loader.steps
    known = ("resample", "cut", *SCALINGS)
    yield loader.channels in CHANNELS, f"`loader.channels` must be one of {', '.join(CHANNELS)}"
    yield set(steps) <= set(known), f"`loader.steps` may hold only {', '.join(known)}"
    yield "resample" in steps and len(set(steps)) == len(steps), "`loader.steps` needs resample, and no step twice"
    yield "cut" not in steps or 0.01 <= (loader.cut_s or 0) <= 3600, "`loader.cut_s` must be from 0.01 to 3600"
    yield 1e-12 <= abs(loader.gain) <= 1e12 and abs(loader.offset) <= 1e12, "`loader.gain` or `offset` is out of range"
    if sinc := loader.filter:
        yield sinc.window in WINDOWS, "`loader.filter.window` must be hann or kaiser"
        yield sinc.length in LENGTHS, f"`loader.filter.length` must be one of {', '.join(LENGTHS)}"
        yield 0 < sinc.cutoff <= 2 and 0 < sinc.gain <= 2, "`loader.filter.cutoff` and `gain` must be from 0 to 2"
        yield 1 <= sinc.reach <= LONGEST_REACH, f"`loader.filter.reach` must be from 1 to {LONGEST_REACH}"
        yield 0 <= sinc.beta <= LARGEST_BETA, f"`loader.filter.beta` must be from 0 to {LARGEST_BETA}"
