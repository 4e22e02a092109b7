"""Running a frames model over a recording of any length, around its silences and gaps."""

import math
from array import array
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from runtime_py.audio.recording import Recording
from runtime_py.audio.signal import zeros
from runtime_py.graphs.builder import GraphBuilder
from runtime_py.graphs.host import Graph, Job, Tensor, run
from runtime_py.model.model_file import ModelFile
from runtime_py.scoring.feeding import signal_for
from runtime_py.scoring.runs import Span, flags_of, runs
from runtime_py.scoring.self_similarity import band_powers

CHUNK_S = 40
# A frame is silent when its samples span no more than this share of the peak, or than this many steps of the format.
_SILENT_SHARE_OF_PEAK = 1e-4
_SILENT_STEPS = 3
# A shorter silence is part of the sound: a stethoscope's gate makes them between breaths.
_SHORTEST_SILENCE_S = 1.0


class Heard(NamedTuple):
    """What is known of each frame of a recording, one frame after another."""

    probabilities: "array[float]"
    # The `band_powers`, at the recorded level. Empty unless the card finds its rhythm in the spectrum.
    power: "array[float]"
    # The stretches that are not silent.
    sounding: list[Span]


def run_frames(model: ModelFile, recording: Recording, progress: Callable[[float], None]) -> Job[Heard]:
    """Every frame's probabilities, and the stretches that are not silent.

    The model hears each of those alone, so silence changes nothing; its own frames get zeros. Each chunk is run with
    all the context that its frames can depend on, which is then trimmed off.
    """
    card = model.card
    assert card.frames
    hop = card.frames.hop_samples
    tracks = len(card.frames.tracks)
    signal, scale = yield from signal_for(card, recording)
    count = signal.length // hop
    chunk = max(CHUNK_S * card.sample_rate // hop, 1)
    shortest = max(round(_SHORTEST_SILENCE_S * card.sample_rate / hop), 1)
    context = -(-card.frames.context_samples // hop) + shortest
    silence = scale * max(_SILENT_SHARE_OF_PEAK * recording.peak, _SILENT_STEPS * recording.step)

    is_in_gap = _gap_flags(recording, card.sample_rate / hop, count)
    probabilities = array("f")
    power = array("f")
    is_sounding: list[bool] = []
    for first in range(0, count, chunk):
        read_from = max(first - context, 0)
        samples = yield from signal.read(read_from * hop, (first + chunk + context) * hop)
        frames = len(samples) // hop
        stretches = yield from _sounding(samples, hop, silence, shortest)
        if recording.gaps:
            flags = zip(flags_of(stretches, frames), is_in_gap[read_from : read_from + frames], strict=True)
            stretches = runs([has_sound and not is_missing for has_sound, is_missing in flags])
        values = zeros(frames * tracks)
        for start, end in stretches:
            stretch = samples[start * hop : end * hop if end < frames else None]
            values[start * tracks : end * tracks] = yield from model.probabilities(stretch, (end - start) * tracks)
        kept_from = first - read_from
        probabilities += values[kept_from * tracks : (kept_from + chunk) * tracks]
        is_sounding += flags_of(stretches, frames)[kept_from : kept_from + chunk]
        if card.frames.rhythm == "spectrum":
            kept = samples[kept_from * hop : (kept_from + chunk) * hop]
            power += yield from band_powers(kept, card.sample_rate, hop, 1 / scale)
        progress(len(is_sounding) / count)
    return Heard(probabilities, power, runs(is_sounding))


def _gap_flags(recording: Recording, frames_a_second: float, count: int) -> list[bool]:
    """However short a gap is, the steps at its ends would pass for crackles, so a frame on each side goes with it."""
    spans = (
        (max(math.floor(start_s * frames_a_second) - 1, 0), min(math.ceil(end_s * frames_a_second) + 1, count))
        for start_s, end_s in recording.gaps
    )
    return flags_of(spans, count)


def _sounding(samples: "array[float]", hop: int, silence: float, shortest: int) -> Job[list[Span]]:
    frames = len(samples) // hop
    # A few samples of each stretch settle it for nearly every recording, with no graph to open.
    block = max(shortest * hop // 2, 1)
    starts = range(0, len(samples) - block + 1, block)
    in_doubt = (start for start in starts if abs(samples[start] - samples[start + block // 2]) <= silence)
    glimpses = (samples[start : start + block : 1 + block // 16] for start in in_doubt)
    if all(max(glimpse) - min(glimpse) > silence for glimpse in glimpses):
        return [(0, frames)]
    [ranges] = yield from run(_range_graph(), frames=Tensor("float32", (frames, hop), samples[: frames * hop]))
    silences = [
        # The frame in which the sound stops holds a step, which would pass for a crackle.
        (max(start - 1, 0), min(end + 1, frames))
        for start, end in runs([value <= silence for value in ranges.floats()])
        if end - start >= shortest
    ]
    return runs([not is_silent for is_silent in flags_of(silences, frames)])


@cache
def _range_graph() -> Graph:
    graph = GraphBuilder()
    frames = graph.input("frames", rank=2)
    return graph.build(
        graph.op("Sub", graph.op("ReduceMax", frames, axes=[1]), graph.op("ReduceMin", frames, axes=[1]))
    )
