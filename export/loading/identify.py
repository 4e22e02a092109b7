"""Finding the card's `loader` that gives the samples of the author's function."""

import itertools
import math
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy.io.wavfile
import scipy.signal

from export.errors import ExportError
from export.loading.authors import AuthorsLoader
from export.loading.resamplers import find_filter
from export.verify.recordings import read_as, survey_file
from runtime_py.model.loader import Filter, Loader

_SCALINGS = (
    *((one,) for one in ("centre", "peak", "highest", "rms", "deviation", "range")),
    ("centre", "peak"),
    ("centre", "deviation"),
    ("peak", "centre"),
)
_WORDS = {
    "mean": "the channels' mean",
    "first": "the first channel",
    "centre": "the mean taken away",
    "peak": "scaled to its peak",
    "highest": "scaled to its highest sample",
    "rms": "scaled to its RMS",
    "deviation": "scaled to its standard deviation",
    "range": "scaled to its range",
}
_LONGEST_PROBE_S = 60
_SHORT_PROBE_S = 1.0
# The rates at which a loader's resampler is tried, where the user's own files need none.
_OTHER_RATES = (44_100, 8000)
_OWN_EXAMPLES = 3
# A further step must make the error this much smaller.
_WORTH_A_STEP = 0.97
_ROUNDING = 2e-6
_MATCHES = 0.01
# Gains that are meant exactly.
_GAINS = (1.0, 2.0, 0.5, 2.0**15, 2.0**31)


@dataclass(frozen=True)
class Identified:
    """What an author's loader was found to do."""

    loader: Loader
    # The resampler's name; None if the function was not seen to resample.
    resampler: str | None
    # How it lengthens a short recording, "zeros" or "repeat"; None if it does not.
    fit: str | None
    # The largest relative RMS error of the runtime's samples, on a few of the user's files.
    error: float

    @property
    def is_matched(self) -> bool:
        """Whether the card's steps are all that the function does."""
        return self.error <= _MATCHES

    def describe(self) -> str:
        """Its steps, in words."""
        loader = self.loader
        words = _WORDS | {"resample": self.resampler or "", "cut": f"only the first {loader.cut_s or 0:g} s"}
        steps = [words.get(step, "") for step in (loader.channels, *loader.steps)]
        steps += [f"times {loader.gain:g}"] * (loader.gain != 1) + [f"plus {loader.offset:g}"] * (loader.offset != 0)
        return "; ".join(filter(None, steps)) or "the file's own values"


@dataclass(frozen=True)
class _Example:
    """A file, and the author's samples for it."""

    path: str
    rate: int
    duration_s: float
    samples: np.ndarray


def identify(authors: AuthorsLoader, files: Sequence[str], loaded: Sequence[np.ndarray], window_s: float) -> Identified:
    """From the function, the user's files, and what it `loaded` from each. Raises ExportError."""
    own = [_Example(path, *survey_file(path), samples) for path, samples in zip(files, loaded, strict=True)]
    rates = Counter(example.rate for example in own if example.rate != authors.sample_rate)
    rate = rates.most_common(1)[0][0] if rates else authors.sample_rate
    longest_s = min(max(2.5 * window_s, *(example.duration_s for example in own)), _LONGEST_PROBE_S)
    own = sorted(own, key=lambda example: (example.rate != rate, -example.duration_s))[:_OWN_EXAMPLES]
    with tempfile.TemporaryDirectory() as folder:
        probes = _Probes(authors, Path(folder))
        examples = probes.pair(rate, longest_s)
        if not rates:
            other = probes.pair(next(one for one in _OTHER_RATES if one != rate), longest_s)
            # Only a function that resamples gives the same length for the same time.
            if examples and other and abs(len(other[0].samples) - len(examples[0].samples)) <= 2:
                examples = other if _fit(other, authors.sample_rate)[2] <= _MATCHES else examples
        # A function that needs its data set's names or folders takes no other files.
        loader, resampler, _ = _fit(examples or own, authors.sample_rate)
        if loader.filter:
            loader = replace(loader, filter=replace(loader.filter, length=probes.length() or loader.filter.length))
        stereo = [probe] if (probe := probes.made(rate, window_s, channels=2)) else own * (not examples)
        loader = replace(loader, channels=_channels(loader, stereo, authors))
        fit = _padding(probes.made(rate, min(_SHORT_PROBE_S, 0.4 * window_s)), authors.sample_rate)
    loader, error = _with_gain(loader, own, authors.sample_rate)
    return Identified(loader, resampler, fit, error)


class _Probes:
    """Files of noise, for the author's function to read."""

    def __init__(self, authors: AuthorsLoader, folder: Path) -> None:
        self._authors = authors
        self._paths = (str(folder / f"{number}.wav") for number in itertools.count())
        self._random = np.random.default_rng(0)

    def made(self, rate: int, duration_s: float, channels: int = 1, is_dull: bool = False) -> _Example | None:
        """None if the function refuses the file."""
        count = round(rate * duration_s)
        noise = self._random.uniform(-1, 1, (count, channels))
        if is_dull:
            noise = 0.1 * scipy.signal.lfilter([0.3], [1, -0.8], noise, axis=0) - 0.02
        # It swells and has an offset, so that each way of scaling it gives other samples.
        sound = noise * np.linspace(0.3, 0.6, count)[:, None] + 0.05 * (not is_dull)
        path = next(self._paths)
        scipy.io.wavfile.write(path, rate, np.round(sound * 2**15).astype(np.int16))
        try:
            return _Example(path, rate, count / rate, self._authors(path))
        except ExportError:
            return None

    def pair(self, rate: int, duration_s: float) -> list[_Example]:
        """A loud, bright sound and a quiet, dull one; or none."""
        probes = [self.made(rate, duration_s), self.made(rate, duration_s, is_dull=True)]
        return [probe for probe in probes if probe] if all(probes) else []

    def length(self) -> str | None:
        """How a new length that is a little over a whole number is rounded; None if that can't be seen."""
        new_rate = self._authors.sample_rate
        rate = 44_100 if new_rate % 11_025 else 48_000
        count = next((one for one in range(rate, 2 * rate) if 0.1 < one * new_rate / rate % 1 < 0.4), rate)
        probe = self.made(rate, count / rate)
        below = count * new_rate // rate
        if not probe or len(probe.samples) < below:
            return None
        if len(probe.samples) == below:
            return "nearest"
        return "up" if probe.samples[below] else "padded"


def _fit(examples: list[_Example], sample_rate: int) -> tuple[Loader, str | None, float]:
    """The loader that comes nearest to the examples, its resampler's name, and its error."""
    first = examples[0]
    loader = Loader("mean")
    resampler = None
    if abs(len(first.samples) - first.duration_s * sample_rate) > 2:
        loader = replace(loader, cut_s=len(first.samples) / sample_rate)
    if first.rate != sample_rate:
        shared = min(len(first.samples), math.floor(first.duration_s * sample_rate))
        # The middle, since a loader may fade the ends.
        middle = slice(shared // 3, min(2 * shared // 3, shared // 3 + sample_rate))

        def misfit(sinc: Filter) -> np.ndarray:
            ours = read_as(first.path, Loader("mean", filter=sinc), sample_rate, middle.stop)
            return _regression(ours[middle], first.samples[middle])[2]

        resampler, sinc = find_filter(misfit)
        loader = replace(loader, filter=sinc)
    best, least = loader, math.inf
    for steps in _orders(has_cut=loader.cut_s is not None):
        candidate, error = _with_gain(replace(loader, steps=steps), examples, sample_rate)
        if error < _WORTH_A_STEP * least:
            best, least = candidate, error
        if least < _ROUNDING:
            break
    return best, resampler, least


def _orders(has_cut: bool) -> Iterator[tuple[str, ...]]:
    """Every order of steps that is tried, the simplest first."""
    bases = [("resample", "cut"), ("cut", "resample")] if has_cut else [("resample",)]
    yield from bases
    for scaling, base in itertools.product(_SCALINGS, bases):
        for place in range(len(base), -1, -1):
            yield (*base[:place], *scaling, *base[place:])


def _with_gain(loader: Loader, examples: Sequence[_Example], sample_rate: int) -> tuple[Loader, float]:
    """The loader with the gain and offset that suit the examples best, and its largest relative error on one."""
    plain = replace(loader, gain=1.0, offset=0.0)
    ours = [read_as(example.path, plain, sample_rate, len(example.samples)) for example in examples]
    theirs = [example.samples[: len(samples)] for example, samples in zip(examples, ours, strict=True)]
    gain, offset, _ = _regression(np.concatenate(ours), np.concatenate(theirs))
    gain = next((exact for exact in _GAINS if abs(gain / exact - 1) < 3e-4), float(f"{gain:.7g}"))
    offset = round(offset, 4) if abs(offset) > 1e-3 * np.concatenate(theirs).std() else 0.0
    if not 1e-12 <= abs(gain) <= 1e12:
        return plain, math.inf
    errors = [
        np.linalg.norm(gain * one + offset - other) / max(float(np.linalg.norm(other)), 1e-30)
        for one, other in zip(ours, theirs, strict=True)
    ]
    return replace(loader, gain=gain, offset=offset), float(max(errors))


def _regression(ours: np.ndarray, theirs: np.ndarray) -> tuple[float, float, np.ndarray]:
    """The gain and offset that bring ours nearest to theirs, and what is left, over the size of theirs."""
    x, y = (samples - samples.mean(dtype=np.float64) for samples in (ours.astype(float), theirs.astype(float)))
    gain = float(x @ y / max(x @ x, 1e-30))
    offset = float(theirs.mean(dtype=np.float64) - gain * ours.mean(dtype=np.float64))
    return gain, offset, (gain * x - y) / max(float(np.linalg.norm(y)), 1e-30)


def _channels(loader: Loader, stereo: list[_Example], authors: AuthorsLoader) -> str:
    """A function that takes no stereo file leaves the choice to the runtime."""
    if not stereo:
        return "chosen"
    errors = {
        channels: _with_gain(replace(loader, channels=channels), stereo, authors.sample_rate)[1]
        for channels in ("mean", "first")
    }
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < max(errors.values()) / 2 else "chosen"


def _padding(short: _Example | None, sample_rate: int) -> str | None:
    if short is None:
        return None
    length = round(short.duration_s * sample_rate)
    added = short.samples[length + 2 : 2 * length]
    if len(added) < length // 2:
        return None
    if not np.ptp(added):
        return "zeros"
    start = short.samples[2:][: len(added)]
    return "repeat" if np.corrcoef(start, added)[0, 1] > 0.9 else None
