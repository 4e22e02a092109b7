"""Changing the sample rate with a windowed sinc: flat to 0.95 of the lower Nyquist frequency, 75 dB down from 1.05.

Each output sample is computed from its own exact position, so the result does not depend on where blocks fall.
"""

import math
from functools import lru_cache
from weakref import WeakKeyDictionary

from runtime_py.audio.pcm import block_samples
from runtime_py.audio.signal import Signal
from runtime_py.audio.sinc import windowed_sinc
from runtime_py.graphs.builder import END, GraphBuilder
from runtime_py.graphs.host import Graph, Job, Tensor, run

# The filter's reach to each side, in samples at the lower rate.
_REACH = 60
# With that reach, the share of the Nyquist frequency to each side of it over which the filter falls.
_TRANSITION = 0.05
# A first, short filter brings a high rate down to no less than this many times the one wanted.
_HEADROOM = 1.5
# Rates with no small ratio, such as 44,101 to 4,000, would need more weights than this.
MAX_RATIO_PRODUCT = 400_000
# A matrix product is slow with fewer columns.
_MIN_PHASES = 16
# Beyond this share of its reach the filter is 85 dB down, and is left out if a whole row is then saved.
_SUPPORT = 0.93
# Copying this many samples costs as much as two more requests.
_LONG_SOURCE = 2**18
POLYPHASE = "polyphase"

# What each graph of weights gave, for as long as that graph is cached.
_weights: WeakKeyDictionary[Graph, Tensor] = WeakKeyDictionary()


def resample(signal: Signal, rate: int, new_rate: int) -> Signal:
    """The signal at `new_rate`. Nothing is computed until it is read."""
    if rate == new_rate:
        return signal
    length = (2 * signal.length * new_rate + rate) // (2 * rate)
    lower = min(rate, new_rate)
    common = math.gcd(rate, new_rate)
    up = new_rate // common
    down = rate // common
    if up * down <= MAX_RATIO_PRODUCT:
        signal, down = _decimated(signal, up, down)
        return _Polyphase(signal, length, up, down, min(up / down, 1.0))
    from runtime_py.audio.interpolate import Interpolated

    # Filter at a simple ratio to at least twice the rate needed; a short kernel can then read between those samples.
    up = 1 if rate >= 2 * lower else 2
    down = max(rate // (2 * lower), 1)
    filtered = _Polyphase(signal, -(-signal.length * up // down), up, down, lower / rate)
    return Interpolated(filtered, length, rate * up, new_rate * down)


def _decimated(signal: Signal, up: int, down: int) -> tuple[Signal, int]:
    """The signal at a rate nearer the one wanted, and what is left of `down`.

    A steep filter's cost grows with the rate that it reads. This one need only keep what would fold into the final
    band out of it, so it can be short.
    """
    factor = max((one for one in range(3, int(down / up / _HEADROOM) + 1) if down % one == 0), default=None)
    if factor is None:
        return signal, down
    slack = 1 - (1 + _TRANSITION) * up * factor / down
    reach = math.ceil(_REACH * _TRANSITION / slack)
    return _Polyphase(signal, -(-signal.length // factor), 1, factor, 1 / factor, reach), down // factor


class _Polyphase(Signal):
    """Every row of `down` samples, with the few rows after it, gives `up` samples by one matrix product."""

    def __init__(self, source: Signal, length: int, up: int, down: int, bandwidth: float, reach: int = _REACH) -> None:
        super().__init__(length)
        widening = -(-_MIN_PHASES // up)
        self._source = source
        self._up = up * widening
        self._down = down * widening
        # A row's last output lies one step short of the row's end, and reads as far ahead as the first does behind.
        last = (self._up - 1) * down // up
        self._taps = 1 + (2 * math.ceil(_SUPPORT * reach / bandwidth) + last) // self._down
        self._lead = min(math.ceil(reach / bandwidth), (self._taps * self._down - 1 - last) // 2)
        self._design = _weights_graph(self._up, self._down, self._taps, self._lead, bandwidth, reach)

    def _make_block(self, start: int) -> Job[Tensor]:
        up = self._up
        down = self._down
        taps = self._taps
        if self._design not in _weights:
            [_weights[self._design]] = yield from run(self._design)
        first = start // up * down - self._lead
        rows = min(self._rows_from(first), -(-(self.length - start) // up))
        samples = yield from self._source.read_mirrored(first, first + (rows + taps - 1) * down)
        block = Tensor("float32", (rows + taps - 1, down), samples)
        return (yield from run(polyphase_graph(up, taps), rows=block, weights=_weights[self._design]))[0]

    def _rows_from(self, first: int) -> int:
        """The rows of the block that starts at this sample. Mirroring copies, so a long source's ends go apart."""
        length = self._source.length
        most = block_samples(length) // max(self._taps * self._up, self._down) + self._taps
        if length < _LONG_SOURCE:
            return most
        if first < 0:
            return -(first // self._down)
        inside = (length - first) // self._down - self._taps + 1
        return min(most, inside) if inside > 0 else most


@lru_cache(16)
def _weights_graph(up: int, down: int, taps: int, lead: int, bandwidth: float, reach: int) -> Graph:
    """Gives [taps, down, up]. Positions are counted in 1/up of a sample, so that float32 holds them exactly."""
    graph = GraphBuilder()
    tap_start = graph.op("Sub", graph.op("Mul", graph.count(taps, [-1, 1, 1]), float(down)), float(lead))
    source = graph.op("Mul", graph.op("Add", graph.count(down, [1, -1, 1]), tap_start), float(up))
    target = graph.op("Mul", graph.count(up, [1, 1, -1]), float(down))
    distance = graph.op("Mul", graph.op("Sub", source, target), bandwidth / up)
    return graph.build(graph.op("Mul", windowed_sinc(graph, distance, reach), bandwidth))


@lru_cache(16)
def polyphase_graph(up: int, taps: int) -> Graph:
    """From `rows` [rows + taps - 1, down] of samples and `weights` [taps, down, up], to samples [1, rows * up]."""
    graph = GraphBuilder()
    by_tap = graph.op("MatMul", graph.input("rows", rank=2), graph.input("weights", rank=3))
    # Each tap's products lie together, so a slice of them is one copy.
    products = graph.op("Reshape", by_tap, [taps, -1])
    shifted = [
        graph.op("Slice", products, [tap, tap * up], [tap + 1, (tap + 1 - taps) * up or END]) for tap in range(taps)
    ]
    return graph.build(graph.op("Sum", *shifted), name=POLYPHASE)
