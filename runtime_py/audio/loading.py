"""Making a model's signal by the steps of its card's `loader`."""

import math
from collections.abc import Callable
from functools import cache, partial

from runtime_py.audio.given_filter import resample_with
from runtime_py.audio.pcm import BLOCK_SAMPLES
from runtime_py.audio.recording import Recording
from runtime_py.audio.resample import resample
from runtime_py.audio.signal import Scaled, Signal
from runtime_py.graphs.builder import GraphBuilder
from runtime_py.graphs.host import Graph, Job, run, vector
from runtime_py.model.loader import Loader

# A signal is read forward only, so a step that measures it makes it twice.
_Maker = Callable[[], Signal]


def load(recording: Recording, loader: Loader, sample_rate: int, is_whole: bool = False) -> Job[tuple[Signal, float]]:
    """The signal at `sample_rate`, and what the file's full scale has become in it. `is_whole` leaves out the cut."""
    make: _Maker = partial(recording.mixed, loader.channels)
    rate = recording.sample_rate
    scale = abs(loader.gain)
    for step in loader.steps:
        if step == "resample":
            change = partial(resample_with, loader.filter) if loader.filter else resample
            make = _then(make, partial(change, rate=rate, new_rate=sample_rate))
            rate = sample_rate
        elif step != "cut":
            origin, size = yield from _measure(step, make())
            make = _then(make, partial(Scaled, offset=origin, gain=1 / size))
            scale /= size
        elif loader.cut_s and not is_whole:
            make = _then(make, partial(Scaled, longest=round(loader.cut_s * rate)))
    return Scaled(make(), -loader.offset / loader.gain, loader.gain), scale


def _then(make: _Maker, step: Callable[[Signal], Signal]) -> _Maker:
    return lambda: step(make())


def _measure(scaling: str, signal: Signal) -> Job[tuple[float, float]]:
    """What this scaling takes away from the signal, and what it then divides by."""
    blocks = []
    for start in range(0, signal.length, BLOCK_SAMPLES):
        samples = yield from signal.read(start, start + BLOCK_SAMPLES)
        [figures] = yield from run(_statistics_graph(), samples=vector(samples))
        blocks.append((len(samples) / signal.length, *figures.floats()))
    low = min(block[1] for block in blocks)
    high = max(block[2] for block in blocks)
    mean = sum(share * middle for share, _, _, middle, _ in blocks)
    variance = sum(share * (spread + (middle - mean) ** 2) for share, _, _, middle, spread in blocks)
    origin, size = {
        "centre": (mean, 1.0),
        "peak": (0.0, max(high, -low)),
        "highest": (0.0, high),
        "rms": (0.0, math.sqrt(variance + mean**2)),
        "deviation": (0.0, math.sqrt(variance)),
        "range": (low, high - low),
    }[scaling]
    # Silence stays as it is.
    return origin, size if size > 1e-20 else 1.0


@cache
def _statistics_graph() -> Graph:
    """Gives the lowest sample, the highest, the mean and the variance."""
    graph = GraphBuilder()
    samples = graph.input("samples")
    mean = graph.op("ReduceMean", samples)
    centred = graph.op("Sub", samples, mean)
    variance = graph.op("ReduceMean", graph.op("Mul", centred, centred))
    extremes = [graph.op(kind, samples) for kind in ("ReduceMin", "ReduceMax")]
    return graph.build(graph.op("Concat", *extremes, mean, variance, axis=0))
