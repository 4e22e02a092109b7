"""One segment's EMD and scalogram, by the shipped graph and by PyEMD with PyWavelets, in turn and on one thread."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from threadpoolctl import threadpool_limits

from benchmarks._markdown import table
from benchmarks.emd import reference, shipped
from benchmarks.emd.segments import RATE
from training.progress import Progress

_OURS = "Laennec's graph, with its filter and colour map"
_REPEATS = 5


def measure(segments: list[np.ndarray]) -> str:
    """A Markdown table of each pipeline's processor time on the `segments`."""
    _, front_end = shipped.in_pytorch()
    graph = shipped.in_onnxruntime("features")
    working_rate = RATE * front_end.band_pass.factor
    rivals: dict[str, tuple[int, Callable[[np.ndarray], np.ndarray]]] = {
        "PyEMD as it comes + PyWavelets, at the paper's 22,050 Hz": (reference.PAPER_RATE, reference.default_modes),
        "The same, with our stopping rule for a mode": (reference.PAPER_RATE, reference.matlab_rule_modes),
        "The same, with our sample rate and early end as well": (
            working_rate,
            partial(reference.matlab_rule_modes, stop_when_spent=True),
        ),
    }

    def rival(signal: np.ndarray, rate: int, decompose: Callable[[np.ndarray], np.ndarray]) -> None:
        reference.morlet_power(reference.most_alike(decompose(signal), signal), rate, front_end.scalogram.frequencies)

    times: dict[str, list[float]] = {name: [] for name in (_OURS, *rivals)}
    progress = Progress("timing", len(segments))
    with threadpool_limits(1):
        for segment in segments:
            ours = partial(graph.run, {"waveform": segment[None]})
            times[_OURS].append(float(np.median([_seconds(ours) for _ in range(_REPEATS)])))
            filtered = front_end.filtered(torch.from_numpy(segment[None]))[0].numpy()
            for name, (rate, decompose) in rivals.items():
                signal = reference.resampled(filtered, working_rate, rate)
                times[name].append(_seconds(partial(rival, signal, rate, decompose)))
            progress.advance()
    rows = []
    for name, seconds in times.items():
        ratios = np.divide(seconds, times[_OURS])
        rows.append([name, f"{1000 * np.median(seconds):,.0f} ms", f"{np.median(ratios):.0f}", f"{ratios.min():.0f}"])
    return table(["", "Median CPU time", "Times as long", "At least"], rows)


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
