"""What the compiled front end loses: against references, against the paper's sample rate, and between runtimes."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import torch

from benchmarks._markdown import table
from benchmarks.emd import reference, shipped
from benchmarks.emd.reference import PAPER_RATE, correlation, decibels_apart, in_columns, most_alike, resampled
from benchmarks.emd.segments import RATE
from export.engine import Engine
from training.frontends._emd import best_mode, decompose
from training.frontends.emd_scalogram import EmdScalogram
from training.model import Model
from training.progress import Progress

# A name, a value, and whether a higher value is better.
Figure = tuple[str, float, bool]
# A rate as good as the paper's: what differs between the two is how unsteady EMD itself is.
_CONTROL_RATE = 24_000


@torch.no_grad()
def measure(segments: list[np.ndarray]) -> str:
    """A Markdown table of each comparison's median, ninth decile and worst value over the `segments`."""
    model, front_end = shipped.in_pytorch()
    graph = shipped.in_onnxruntime("features", "probabilities")
    figures = defaultdict(list)
    progress = Progress("comparing", len(segments))
    for segment in segments:
        for name, value, rising in (*_against_references(front_end, segment), *_between_runs(model, graph, segment)):
            figures[name, rising].append(value)
        progress.advance()
    rows = []
    for (name, rising), values in figures.items():
        shown = np.quantile(values, (0.5, 0.1, 0) if rising else (0.5, 0.9, 1))
        rows.append([name, *(format(value, ".4f" if rising else ".2g") for value in shown)])
    return table(["", "Median", "Nine in ten", "Worst"], rows)


def _against_references(front_end: EmdScalogram, segment: np.ndarray) -> Iterator[Figure]:
    rate = RATE * front_end.band_pass.factor
    frequencies = front_end.scalogram.frequencies
    signal = front_end.filtered(torch.from_numpy(segment[None]))[0]
    modes = decompose(signal, front_end.modes).numpy()
    samples = signal.numpy()
    ours = best_mode(signal, front_end.modes).numpy()
    power = front_end.scalogram(torch.from_numpy(ours[None]))[0].numpy()

    def pyemd(at: int) -> np.ndarray:
        other = resampled(samples, rate, at)
        return most_alike(reference.matlab_rule_modes(other), other)

    yield "Nine modes and the residue less the input: largest error", np.abs(modes.sum(0) - samples).max(), False
    yield "Ending early against sifting all nine: correlation", correlation(ours, most_alike(modes[:-1], samples)), True
    yield f"Chosen mode against PyEMD's at {rate:,} Hz: correlation", correlation(ours, pyemd(rate)), True
    for name, transform in (
        ("the full Morse transform", reference.morse_power),
        ("PyWavelets", reference.morlet_power),
    ):
        theirs = in_columns(transform(ours, rate, frequencies), power.shape[1])
        yield f"Scalogram against {name}: mean dB", decibels_apart(power, theirs), False

    paper = pyemd(PAPER_RATE)
    paper_slowed = resampled(paper, PAPER_RATE, RATE)
    for at in (RATE, 2 * RATE, rate):
        mode = best_mode(torch.from_numpy(resampled(samples, rate, at)).float(), front_end.modes).numpy()
        alike = correlation(resampled(mode, at, RATE), paper_slowed)
        yield f"Our mode at {at:,} Hz against PyEMD's at {PAPER_RATE:,}: correlation", alike, True
    alike = correlation(resampled(pyemd(_CONTROL_RATE), _CONTROL_RATE, RATE), paper_slowed)
    yield f"PyEMD's at {_CONTROL_RATE:,} Hz against its own at {PAPER_RATE:,}: correlation", alike, True
    theirs = in_columns(reference.morse_power(paper, PAPER_RATE, frequencies), power.shape[1])
    yield (
        f"Our picture against PyEMD and the full transform at {PAPER_RATE:,}: mean dB",
        decibels_apart(power, theirs),
        False,
    )


def _between_runs(model: Model, graph: Engine, segment: np.ndarray) -> Iterator[Figure]:
    picture = model.front_end(torch.from_numpy(segment[None]))
    expected = model.network(picture).softmax(1).numpy()
    loud = graph.run({"waveform": segment[None]})
    error = np.linalg.norm(loud["features"] - picture.numpy()) / np.linalg.norm(picture.numpy())
    yield "onnxruntime against PyTorch: the picture's relative error", float(error), False
    yield "The same: largest change in a probability", np.abs(loud["probabilities"] - expected).max(), False
    unit = segment / np.abs(segment).max()
    changes = {
        "37 dB quieter": unit * 10 ** (-37 / 20),
        "Saved in 16 bits at a tenth of full scale": np.round(unit * 3277) / 32768,
        "White hiss added, 60 dB below the peak": unit + 1e-3 * np.random.default_rng(0).standard_normal(len(unit)),
    }
    for name, changed in changes.items():
        moved = graph.run({"waveform": changed[None].astype(np.float32)})["probabilities"] - loud["probabilities"]
        yield f"{name}: largest change in a probability", np.abs(moved).max(), False
