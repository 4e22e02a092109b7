"""A model's own numbers over the length of a recording, for a researcher's analysis."""

from array import array
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from runtime_py.analysis import classify
from runtime_py.audio.opening import no_progress
from runtime_py.audio.recording import Recording
from runtime_py.graphs.host import Job
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive
from runtime_py.scoring.feeding import signal_for
from runtime_py.scoring.frame_runner import run_frames
from runtime_py.scoring.runs import flags_of
from runtime_py.scoring.tracks import WINDOW_S
from runtime_py.scoring.windows import fit_to_window, windows_over


class FrameScores(NamedTuple):
    """When each frame starts, in seconds, and for each track's name its probability in each frame."""

    times: np.ndarray
    tracks: dict[str, np.ndarray]


class Embeddings(NamedTuple):
    """When each window starts, in seconds, and its vector: [windows, size]."""

    times: np.ndarray
    vectors: np.ndarray


class _Embedder(ModelFile):
    """Gives a graph's `embedding` for its probabilities, so that a recording is cut and fed just as for those."""

    def __init__(self, model: ModelFile, size: int) -> None:
        self.graph = model.graph
        self.card = model.card
        if frames := model.card.frames:
            frames = replace(frames, tracks=tuple(map(str, range(size))), rhythm="track")
            self.card = replace(model.card, frames=frames)

    def probabilities(self, samples: "array[float]", expected: int) -> Job["array[float]"]:
        [output] = yield from self._run(samples, "embedding")
        return output.floats()


def frame_scores(model: ModelFile, recording: Recording) -> FrameScores:
    """A frames model's tracks, or a windows model's labels in each of its segments that has scores."""
    card = model.card
    if card.frames:
        times, values, _ = _frames(model, recording)
        return FrameScores(times, dict(zip(card.frames.tracks, values.T, strict=True)))
    scored = [segment for segment in drive(classify(model, recording)).segments if segment.scores]
    tracks = {label: np.array([segment.scores[label] for segment in scored], np.float32) for label in card.labels}
    return FrameScores(np.array([segment.start_s for segment in scored]), tracks)


def embeddings(model: ModelFile, recording: Recording, size: int) -> Embeddings:
    """The graph's `embedding`, which has `size` values, for each window that is not silent."""
    embedder = _Embedder(model, size)
    windows = _of_frames(embedder, recording) if model.card.frames else _of_windows(embedder, recording)
    vectors = np.array(list(windows.values()), np.float32).reshape(-1, size)
    return Embeddings(np.array(list(windows)), vectors)


def _frames(model: ModelFile, recording: Recording) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each frame's start, its values, and whether it has any sound."""
    frames = model.card.frames
    assert frames
    probabilities, _, sounding = drive(run_frames(model, recording, no_progress))
    values = np.array(probabilities, np.float32).reshape(-1, len(frames.tracks))
    times = np.arange(len(values)) * frames.hop_samples / model.card.sample_rate
    return times, values, np.array(flags_of(sounding, len(values)), bool)


def _of_frames(embedder: _Embedder, recording: Recording) -> dict[float, np.ndarray]:
    """The mean of the sounding frames in each window. The last window may be shorter."""
    times, values, is_sounding = _frames(embedder, recording)
    numbers, vectors = times[is_sounding] // WINDOW_S, values[is_sounding]
    distinct, firsts = np.unique(numbers, return_index=True)
    return {one * WINDOW_S: part.mean(0) for one, part in zip(distinct, np.split(vectors, firsts[1:]), strict=False)}


def _of_windows(embedder: _Embedder, recording: Recording) -> dict[float, np.ndarray]:
    card = embedder.card
    signal, _ = drive(signal_for(card, recording))
    windows = {}
    for start, stop in windows_over(card, 0, signal.length):
        samples = drive(signal.read(start, stop))
        if samples and not recording.is_silent and np.ptp(samples):
            windows[start / card.sample_rate] = np.array(drive(embedder.probabilities(fit_to_window(card, samples), 0)))
    return windows
