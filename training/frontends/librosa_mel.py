"""`librosa.power_to_db(librosa.feature.melspectrogram(y=y, sr=sr))`, with librosa's argument names and defaults."""

import functools
from typing import Any

from torch_dsp import librosa_functions
from training.frontends._librosa import Features, checked, or_none, scaling


def build(
    sample_rate: int,
    sr: float | None = None,
    n_fft: int = 2048,
    hop_length: int = 512,
    win_length: int | None = None,
    window: Any = "hann",
    center: bool = True,
    pad_mode: str = "constant",
    power: float = 2.0,
    n_mels: int = 128,
    fmin: float = 0.0,
    fmax: float | None = None,
    htk: bool = False,
    norm: str | float | None = "slaney",
    scale: str = "power_to_db",
    ref: Any = 1.0,
    amin: float | None = None,
    top_db: float | None = 80.0,
) -> Features:
    """[batch, samples] to [batch, n_mels, frames]. `sr` is the rate that librosa was told, if not the true one."""
    mel = functools.partial(
        librosa_functions.melspectrogram,
        sr=sr or sample_rate,
        n_fft=n_fft,
        hop_length=or_none(hop_length),
        win_length=or_none(win_length),
        window=window,
        center=center,
        pad_mode=pad_mode,
        power=power,
        n_mels=n_mels,
        fmin=fmin,
        fmax=or_none(fmax),
        htk=htk,
        norm=or_none(norm),
    )
    return checked(Features(mel, scaling(scale, ref, amin, top_db)), n_fft)
