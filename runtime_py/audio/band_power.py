"""Power over time and frequency, for finding breaths, choosing a channel and drawing."""

from array import array
from functools import lru_cache
from typing import NamedTuple

from runtime_py.audio.pcm import BLOCK_SAMPLES
from runtime_py.audio.signal import Signal
from runtime_py.graphs.builder import GraphBuilder
from runtime_py.graphs.fourier import fourier_filters, squared_magnitudes
from runtime_py.graphs.host import Graph, Job, Tensor, run

SPECTRA_RATE = 4000
FRAMES_PER_SECOND = 100
HOP = SPECTRA_RATE // FRAMES_PER_SECOND
# 50 ms of Hann window keeps heart sounds, far louder and just below, out of a band that starts at 80 Hz.
_WINDOW = 200


class Bands(NamedTuple):
    """A `number` of bands of equal width, each measured at the centres of `points` equal parts."""

    low_hz: float
    high_hz: float
    number: int
    points: int

    @property
    def spacing_hz(self) -> float:
        """From one point to the next."""
        return (self.high_hz - self.low_hz) / (self.number * self.points)


BREATH_BAND = Bands(80, 1000, number=1, points=46)


def band_power(signal: Signal, bands: Bands, pool: int = 1, stop: int | None = None) -> Job["array[float]"]:
    """Mean power as [columns, bands], flattened, of a signal at SPECTRA_RATE. A column is `pool` frames of 10 ms."""
    stride = HOP * pool
    margin = (_WINDOW - HOP) // 2
    columns = -(-min(stop or signal.length, signal.length) // stride)
    at_once = max(BLOCK_SAMPLES // stride, 1)
    hertz = tuple(bands.low_hz + (point + 0.5) * bands.spacing_hz for point in range(bands.number * bands.points))
    filters = yield from fourier_filters(hertz, _WINDOW, SPECTRA_RATE)
    power = array("f")
    for first in range(0, columns, at_once):
        samples = yield from signal.read_mirrored(
            first * stride - margin, min(first + at_once, columns) * stride + margin
        )
        given = Tensor("float32", (1, 1, len(samples)), samples)
        [block] = yield from run(_power_graph(bands, pool), samples=given, filters=filters)
        power += block.floats()
    return power


@lru_cache(16)
def _power_graph(bands: Bands, pool: int) -> Graph:
    graph = GraphBuilder()
    points = squared_magnitudes(graph, bands.number * bands.points, HOP)
    by_frame = graph.op("ReduceSum", graph.op("Reshape", points, [bands.number, bands.points, -1]), [1], keepdims=0)
    pooled = graph.op("ReduceMean", graph.op("Reshape", by_frame, [bands.number, -1, pool]), axes=[2], keepdims=0)
    # Scaled so that the bands add up to the signal's mean square.
    scale = 2 * bands.spacing_hz / (SPECTRA_RATE * _WINDOW * 3 / 8)
    return graph.build(graph.op("Transpose", graph.op("Mul", pooled, scale)))
