"""Samples that a caller already holds, in any shape and type that numpy takes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from runtime_py.audio.pcm import BLOCK_SAMPLES, Pcm
from runtime_py.errors import AudioError


def samples_pcm(source: Any, sample_rate: int | None, channels: int | None = None) -> Pcm:
    """A list or an array of samples. Raises AudioError.

    Any channels lie along its shorter axis, or where their number is given, along the axis of that length.
    """
    try:
        samples = np.asarray(source)
    except (ValueError, TypeError, RuntimeError):
        samples = np.asarray(None)
    if samples.dtype.kind not in "iuf" or samples.ndim not in (1, 2):
        raise AudioError("Give a path, a file's bytes, or samples: numbers in one dimension, or two with channels.")
    if sample_rate is None or not isinstance(sample_rate, int | float | np.number) or sample_rate % 1 != 0:
        raise AudioError("Samples need their rate, a whole number of hertz: classify(samples, sample_rate=4000).")
    # soundfile gives [frames, channels]; librosa and torchaudio give [channels, frames].
    frames = samples.reshape(-1, 1) if samples.ndim == 1 or not samples.size else samples
    if channels is None or not samples.size:
        frames = frames.T if 0 < len(frames) < frames.shape[1] else frames
    elif channels not in (samples.shape if samples.ndim == 2 else (1,)):
        raise AudioError(f"Samples of the shape {samples.shape} do not fit a stream with channels={channels}.")
    elif frames.shape[1] != channels:
        frames = frames.T
    step = 1.0 if samples.dtype.kind == "f" else 2.0 ** (1 - 8 * samples.itemsize)
    centre = 1.0 if samples.dtype.kind == "u" else 0.0

    def blocks() -> Iterator[np.ndarray]:
        stride = BLOCK_SAMPLES // frames.shape[1]
        for start in range(0, len(frames), stride):
            with np.errstate(over="ignore", invalid="ignore"):
                block = frames[start : start + stride].astype(np.float32, order="C")
                block = block * np.float32(step) - np.float32(centre)
            yield block

    return Pcm(int(sample_rate), frames.shape[1], "float32", blocks, len(frames), 0.0 if step == 1 else step)
