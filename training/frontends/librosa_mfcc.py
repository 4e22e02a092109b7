"""`librosa.feature.mfcc` and its `librosa.feature.delta`s, with librosa's argument names and defaults."""

import functools
from typing import Any

import torch
from torch import Tensor

from torch_dsp import librosa_functions
from training.frontends import librosa_mel
from training.frontends._librosa import Features, checked, or_none


def build(
    sample_rate: int,
    n_mfcc: int = 20,
    dct_type: int = 2,
    norm: str | None = "ortho",
    lifter: float = 0,
    mel_norm: str | float | None = "slaney",
    deltas: int = 0,
    width: int = 9,
    mode: str = "interp",
    stack: str = "rows",
    n_fft: int = 2048,
    hop_length: int = 512,
    **mel: Any,
) -> Features:
    """[batch, samples] to the coefficients and their deltas up to the order `deltas`.

    They are stacked as "rows", [batch, (1 + deltas) * n_mfcc, frames], or as "channels", [batch, 1 + deltas, n_mfcc,
    frames]. `width` and `mode` are the deltas', and the other settings are those of `librosa_mel`.
    """
    if deltas < 0 or stack not in ("rows", "channels"):
        raise ValueError("deltas must be at least 0, and stack rows or channels")
    decibels = librosa_mel.build(sample_rate, n_fft=n_fft, hop_length=hop_length, norm=mel_norm, **mel)
    cepstrum = functools.partial(
        librosa_functions.mfcc, n_mfcc=n_mfcc, dct_type=dct_type, norm=or_none(norm), lifter=lifter
    )

    def with_deltas(spectrogram: Tensor) -> Tensor:
        coefficients = cepstrum(S=spectrogram)
        slopes = [librosa_functions.delta(coefficients, width, order, mode=mode) for order in range(1, deltas + 1)]
        join = torch.cat if stack == "rows" else torch.stack
        return join([coefficients, *slopes], 1)

    return checked(Features(*decibels.steps, with_deltas), n_fft + width * hop_length)
