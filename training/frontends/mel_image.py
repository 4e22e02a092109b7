"""The mel spectrogram, on a logarithmic frequency axis."""

from typing import Any

import numpy as np
from torch import Tensor

from training.frontends._band import Band
from training.frontends._breath_image import BreathImage
from training.frontends._dsp import Spectrogram, mel_filters, mel_frequencies


class MelSpectrogram(Spectrogram):
    """[batch, samples] to power [batch, bands, frames], with Hann windows padded to twice their length."""

    filters: Tensor

    def __init__(self, sample_rate: int, low_hz: float, high_hz: float, bands: int, window: int, hop: int) -> None:
        if min(window, bands) < 2:
            raise ValueError("a mel spectrogram needs two bands and a window of two samples")
        super().__init__(2 * window, hop, window)
        self.frequencies = mel_frequencies(bands + 2, low_hz, high_hz)[1:-1]
        self.register_buffer("filters", mel_filters(sample_rate, 2 * window, bands, low_hz, high_hz), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to power [batch, bands, frames]."""
        return self.filters @ super().forward(waveform)


def build(
    sample_rate: int,
    low_hz: float = 150,
    high_hz: float = 1800,
    bands: int = 64,
    window_s: float = 0.046,
    hop_s: float = 0.004,
    **picture: Any,
) -> BreathImage:
    """A mel spectrogram of `bands` bands, as a picture. `picture` holds BreathImage's settings."""
    band = Band(sample_rate, low_hz, high_hz)
    hop = round(hop_s * sample_rate)
    transform = MelSpectrogram(sample_rate, low_hz, high_hz, bands, round(window_s * sample_rate), hop)
    return BreathImage(band, transform, hop, np.log(transform.frequencies), **picture)
