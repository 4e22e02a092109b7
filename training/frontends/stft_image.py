"""The short-time Fourier spectrogram, on a logarithmic frequency axis."""

from typing import Any

import numpy as np
from torch import Tensor

from training.frontends._band import Band
from training.frontends._breath_image import BreathImage
from training.frontends._dsp import Spectrogram


class BandSpectrogram(Spectrogram):
    """The bins from `low_hz` to `high_hz`, with Hamming windows that overlap by half."""

    def __init__(self, sample_rate: int, low_hz: float, high_hz: float, window: int, n_fft: int) -> None:
        if not 2 <= window <= n_fft:
            raise ValueError(f"the window ({window} samples) must be from 2 samples to n_fft ({n_fft})")
        super().__init__(n_fft, window // 2, window, "hamming")
        bins = np.fft.rfftfreq(n_fft, 1 / sample_rate)
        self.kept = slice(*np.searchsorted(bins, [low_hz, high_hz]).tolist())
        self.frequencies = bins[self.kept]

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to power [batch, bins in the band, frames]."""
        return super().forward(waveform)[:, self.kept]


def build(
    sample_rate: int,
    low_hz: float = 150,
    high_hz: float = 1800,
    window_s: float = 0.003,
    n_fft: int = 96,
    **picture: Any,
) -> BreathImage:
    """A spectrogram with windows of `window_s`, as a picture. `picture` holds BreathImage's settings."""
    band = Band(sample_rate, low_hz, high_hz)
    transform = BandSpectrogram(sample_rate, low_hz, high_hz, round(window_s * sample_rate), n_fft)
    return BreathImage(band, transform, transform.hop, np.log(transform.frequencies), **picture)
