"""Samples that a caller already holds, in any shape and type that numpy takes."""

import mmap
from collections.abc import Iterator
from typing import Any

import numpy as np

from runtime_py.audio.pcm import Pcm, block_samples
from runtime_py.errors import AudioError

# No sound that is centred in an unsigned type keeps this many of its top bits at zero.
_UNUSED_BITS = 4


def sample_array(source: Any) -> np.ndarray:
    """A list or an array of samples, as an array of one or two dimensions. Raises AudioError."""
    is_untyped = isinstance(source, memoryview) and source.format in ("B", "c")
    if is_untyped or isinstance(source, bytes | bytearray | mmap.mmap):
        raise AudioError(
            "Bytes do not say what type their samples are. Give an array, such as "
            'numpy.frombuffer(data, "<i2") for 16-bit samples.'
        )
    try:
        samples = np.asarray(source)
    except (ValueError, TypeError, RuntimeError):
        samples = np.asarray(None)
    if samples.dtype.kind not in "iuf" or samples.ndim not in (1, 2):
        raise AudioError("Give a path, a file's bytes, or samples: numbers in one dimension, or two with channels.")
    return samples


def are_counts(samples: np.ndarray) -> bool:
    """Whether these are a converter's counts from 0, in a far wider unsigned type.

    They are not measured from that type's middle, since float32 would lose them beside so large an offset.
    """
    return _is_wide_unsigned(samples) and int(samples.max(initial=0)) < 2 ** (8 * samples.itemsize - _UNUSED_BITS)


def samples_pcm(
    source: Any, sample_rate: int | None, channels: int | None = None, as_counts: bool | None = None
) -> Pcm:
    """A list or an array of samples, as float32 or int32. Raises AudioError.

    Any channels lie along its shorter axis, or where their number is given, along the axis of that length.
    `as_counts` is what `are_counts` said of the samples that came before these, if any did.
    """
    samples = sample_array(source)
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
    as_counts = are_counts(samples) if as_counts is None else as_counts and _is_wide_unsigned(samples)
    if as_counts and int(samples.max(initial=0)) >= 2 ** (8 * samples.itemsize - 1):
        raise AudioError(
            f"The first samples were small counts, and these fill the range of {samples.dtype}. "
            "Give them all as signed integers or as floats."
        )
    step = 1.0 if samples.dtype.kind == "f" else 2.0 ** (1 - 8 * samples.itemsize)
    centre = 1.0 if samples.dtype.kind == "u" and not as_counts else 0.0
    # These stay whole numbers, in which the core can notice narrower samples that lack their sign.
    is_int32 = samples.dtype.kind != "f" and samples.itemsize == 4 and not centre
    exact: Any = np.float64 if _is_wide_unsigned(samples) else np.float32

    def blocks() -> Iterator[np.ndarray]:
        stride = block_samples(frames.size) // frames.shape[1]
        for start in range(0, len(frames), stride):
            with np.errstate(over="ignore", invalid="ignore"):
                block = frames[start : start + stride].astype(np.int32 if is_int32 else exact, order="C")
                if not is_int32:
                    block = (block * exact(step) - exact(centre)).astype(np.float32, copy=False)
            yield block

    dtype = "int32" if is_int32 else "float32"
    return Pcm(int(sample_rate), frames.shape[1], dtype, blocks, len(frames), 0.0 if step == 1 else step)


def _is_wide_unsigned(samples: np.ndarray) -> bool:
    return samples.dtype.kind == "u" and samples.itemsize >= 4
