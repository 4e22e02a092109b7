"""A recording as plain 16-bit sound, since no browser plays every form that the core reads."""

from collections.abc import Callable
from functools import cache

from runtime_py.audio.pcm import BLOCK_SAMPLES
from runtime_py.audio.recording import Recording
from runtime_py.graphs.builder import GraphBuilder
from runtime_py.graphs.host import Graph, Job, run, vector

# Below the largest sample, since resampling can raise a peak.
_PEAK = 26_000.0


def render(recording: Recording, sample_rate: int, write: Callable[[bytes], None]) -> Job[None]:
    """Pass the recording to `write` in blocks of mono 16-bit samples. Quiet recordings are made as loud as the rest."""
    signal = recording.signal(sample_rate)
    for start in range(0, signal.length, BLOCK_SAMPLES):
        samples = yield from signal.read(start, start + BLOCK_SAMPLES)
        [block] = yield from run(_sixteen_bit_graph(), samples=vector(samples))
        write(bytes(block.data))


@cache
def _sixteen_bit_graph() -> Graph:
    graph = GraphBuilder()
    scaled = graph.op("Clip", graph.op("Mul", graph.input("samples"), _PEAK), -32768.0, 32767.0)
    return graph.build(graph.cast(scaled, "int16"), dtype="int16")
