"""Resampling with the filter that a model's card gives.

A network that was trained on upsampled sound learns what its resampler left above the old Nyquist frequency, 100 dB
down and more. So these weights are computed in doubles, and no shortcut is taken with the filter's tails.
"""

import math
from array import array
from functools import lru_cache

from runtime_py.audio.interpolate import Interpolated
from runtime_py.audio.pcm import BLOCK_SAMPLES
from runtime_py.audio.resample import MAX_RATIO_PRODUCT, polyphase_graph
from runtime_py.audio.signal import Signal, zeros
from runtime_py.graphs.host import Job, Tensor, run, vector
from runtime_py.model.loader import Filter

# A matrix product is slow with fewer rows or columns.
_NARROWEST = 32
# The most weights to each side of the middle, for one ratio of rates.
_MAX_HALF_KERNEL = 400_000


def resample_with(sinc: Filter, signal: Signal, rate: int, new_rate: int) -> Signal:
    """The signal at `new_rate`. Nothing is computed until it is read."""
    if rate == new_rate:
        return signal
    nearest = (2 * signal.length * new_rate + rate) // (2 * rate)
    most = -(-signal.length * new_rate // rate)
    resampled = _resampled(sinc, signal, rate, new_rate, most if sinc.length == "up" else nearest)
    return _Padded(resampled, most) if sinc.length == "padded" else resampled


def _resampled(sinc: Filter, signal: Signal, rate: int, new_rate: int, length: int) -> Signal:
    common = math.gcd(rate, new_rate)
    up = new_rate // common
    down = rate // common
    if up * down <= MAX_RATIO_PRODUCT and max(up, down) * sinc.reach <= _MAX_HALF_KERNEL:
        return _Filtered(signal, length, sinc, up, down, max(up, down))
    # Filter at a simple ratio to at least twice the rate needed; a short kernel can then read between those samples.
    up = -(-2 * new_rate // rate)
    down = max(rate // (2 * new_rate), 1)
    filtered = _Filtered(signal, -(-signal.length * up // down), sinc, up, down, up * max(rate / new_rate, 1))
    return Interpolated(filtered, length, rate * up, new_rate * down)


class _Padded(Signal):
    def __init__(self, source: Signal, length: int) -> None:
        super().__init__(length)
        self._source = source

    def _make_block(self, start: int) -> Job[Tensor]:
        samples = yield from self._source.read(start, start + BLOCK_SAMPLES)
        return vector(samples or zeros(self.length - start))


class _Filtered(Signal):
    """Positions are counted in 1/up of a source sample, and a sample at the lower rate is `unit` of those."""

    def __init__(self, source: Signal, length: int, sinc: Filter, up: int, down: int, unit: float) -> None:
        super().__init__(length)
        self._source = source
        self._design = (sinc, up, down, unit)

    def _make_block(self, start: int) -> Job[Tensor]:
        weights, lead = _weights(*self._design)
        taps, down, up = weights.shape
        rows = min(BLOCK_SAMPLES // max(up, down) + 1, -(-(self.length - start) // up))
        first = start // up * down - lead
        count = (rows + taps - 1) * down
        samples = zeros(max(-first, 0)) + (yield from self._source.read(max(first, 0), first + count))
        block = Tensor("float32", (rows + taps - 1, down), samples + zeros(count - len(samples)))
        return (yield from run(polyphase_graph(up, taps), rows=block, weights=weights))[0]


@lru_cache(8)
def _weights(sinc: Filter, up: int, down: int, unit: float) -> tuple[Tensor, int]:
    """The weights for `polyphase_graph`, and the source samples that they read before the first output."""
    widening = -(-_NARROWEST // min(up, down)) if max(up, down) < _NARROWEST else -(-_NARROWEST // (2 * up))
    phases = up * widening
    width = down * widening
    half = _half_kernel(sinc, unit, up / unit)
    lead = -(-len(half) // up)
    taps = 1 + -(-2 * lead // width)
    margin = zeros(taps * width * up)
    kernel = margin + half[:0:-1] + half + margin
    middle = len(kernel) // 2
    values = array("f")
    for tap in range(taps):
        for column in range(width):
            first = middle - (tap * width + column - lead) * up
            values += kernel[first : first + phases * down : down]
    return Tensor("float32", (taps, width, phases), values), lead


def _half_kernel(sinc: Filter, unit: float, bandwidth: float) -> "array[float]":
    height = sinc.gain * sinc.cutoff * bandwidth
    peak = _bessel(sinc.beta)
    values = array("f", [height])
    for position in range(1, math.floor(sinc.reach * unit + 1e-9) + 1):
        angle = math.pi * sinc.cutoff * position / unit
        x = min(position / unit / sinc.reach, 1)
        if sinc.window == "hann":
            window = math.cos(math.pi * x / 2) ** 2
        else:
            window = _bessel(sinc.beta * math.sqrt(1 - x * x)) / peak
        values.append(height * window * math.sin(angle) / angle)
    return values


def _bessel(x: float) -> float:
    """The modified Bessel function of order 0, by its series."""
    total = term = 1.0
    order = 1
    while term > 1e-10 * total:
        term *= (x / 2 / order) ** 2
        total += term
        order += 1
    return total
