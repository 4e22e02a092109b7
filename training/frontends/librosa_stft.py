"""`librosa.amplitude_to_db(abs(librosa.stft(y)))`, with librosa's argument names and defaults."""

import functools
from typing import Any

from torch_dsp import librosa_functions
from training.frontends._librosa import Features, checked, or_none, scaling


def build(
    sample_rate: int,
    n_fft: int = 2048,
    hop_length: int | None = None,
    win_length: int | None = None,
    window: Any = "hann",
    center: bool = True,
    pad_mode: str = "constant",
    power: float = 1.0,
    scale: str = "amplitude_to_db",
    ref: Any = 1.0,
    amin: float | None = None,
    top_db: float | None = 80.0,
) -> Features:
    """[batch, samples] to [batch, n_fft // 2 + 1, frames]: the magnitude to this `power`, and then on this `scale`."""
    spectrogram = functools.partial(
        librosa_functions.spectrogram,
        power=power,
        n_fft=n_fft,
        hop_length=or_none(hop_length),
        win_length=or_none(win_length),
        window=window,
        center=center,
        pad_mode=pad_mode,
    )
    return checked(Features(spectrogram, scaling(scale, ref, amin, top_db)), n_fft)
