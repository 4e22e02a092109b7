"""The scalogram of the analytic bump wavelet."""

from typing import Any

import numpy as np
import scipy.fft
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.frontends._band import Band
from training.frontends._breath_image import BreathImage

# MATLAB's bump: its spectrum is centred on 5 and ends 0.6 to either side.
_CENTRE = 5
_HALF_WIDTH = 0.6
# The wavelet dies away slowly, so the longest is kept for this many of its periods on each side.
_REACH_PERIODS = 32


class BumpScalogram(nn.Module):
    """[batch, samples] to the squared modulus [batch, scales, frames]. A unit sine gives 1 at its own scale."""

    wavelets: Tensor

    def __init__(self, sample_rate: int, low_hz: float, high_hz: float, voices: int, hop: int) -> None:
        super().__init__()
        if voices < 1:
            raise ValueError("a scalogram needs at least one voice to the octave")
        self.hop = hop
        self.frequencies = low_hz * 2 ** np.arange(0, np.log2(high_hz / low_hz), 1 / voices)
        self.reach = round(_REACH_PERIODS * sample_rate / low_hz)
        grid = scipy.fft.fftfreq(8 * self.reach, 1 / sample_rate)
        offset = (grid / self.frequencies[:, None] - 1) * _CENTRE / _HALF_WIDTH
        spectra = 2 * np.exp(1 - 1 / (1 - offset**2).clip(1e-9))
        wavelets = scipy.fft.ifft(spectra)[:, np.arange(-self.reach, self.reach + 1)]
        parts = np.concatenate([wavelets.real, wavelets.imag])[:, None]
        self.register_buffer("wavelets", torch.tensor(parts, dtype=torch.float32), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to power [batch, scales, frames]."""
        padded = functional.pad(waveform[:, None], (self.reach, self.reach))
        real, imaginary = functional.conv1d(padded, self.wavelets, stride=self.hop).square().chunk(2, dim=1)
        return real + imaginary


def build(
    sample_rate: int,
    low_hz: float = 150,
    high_hz: float = 1800,
    voices: int = 10,
    hop_s: float = 0.004,
    **picture: Any,
) -> BreathImage:
    """A scalogram with `voices` scales to the octave, as a picture. `picture` holds BreathImage's settings."""
    band = Band(sample_rate, low_hz, high_hz)
    hop = round(hop_s * sample_rate)
    transform = BumpScalogram(sample_rate, low_hz, high_hz, voices, hop)
    return BreathImage(band, transform, hop, np.log(transform.frequencies), **picture)
