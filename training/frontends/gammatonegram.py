"""The gammatonegram: the power in each of a bank of auditory filters."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.frontends._band import Band
from training.frontends._breath_image import BreathImage

# Glasberg and Moore's equivalent rectangular bandwidth is frequency / _EAR_Q + _NARROWEST_HZ.
_EAR_Q = 9.26449
_NARROWEST_HZ = 24.7
# After this many time constants, a fourth-order filter's ringing is 70 dB down.
_RINGING = 16


class Gammatonegram(nn.Module):
    """[batch, samples] to mean power [batch, channels, frames], through the filters' own impulse responses."""

    responses: Tensor

    def __init__(self, sample_rate: int, low_hz: float, high_hz: float, channels: int, window: int, hop: int) -> None:
        super().__init__()
        if channels < 2 or min(window, hop) < 1:
            raise ValueError("a gammatonegram needs two channels, and a window and a hop of at least one sample")
        self.window = window
        self.hop = hop
        corner = _EAR_Q * _NARROWEST_HZ
        self.frequencies = np.geomspace(low_hz + corner, high_hz + corner, channels, endpoint=False) - corner
        centres = self.frequencies[:, None]
        decay = 2 * np.pi * 1.019 * (centres / _EAR_Q + _NARROWEST_HZ)
        times = np.arange(0, _RINGING / decay.min(), 1 / sample_rate)
        # Slaney's recursive filters, which the paper uses, rise as (n + 1)(n + 2)(n + 3) where the formula has t cubed.
        rise = np.prod([times * sample_rate + lead for lead in (1, 2, 3)], axis=0)
        responses = rise * np.exp(-decay * times) * np.cos(2 * np.pi * centres * times)
        responses /= np.abs((responses * np.exp(2j * np.pi * centres * times)).sum(1, keepdims=True))
        self.register_buffer("responses", torch.tensor(responses[:, None]).flip(2).float(), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to power [batch, channels, frames]."""
        padded = functional.pad(waveform[:, None], (self.responses.shape[2] - 1, 0))
        return functional.avg_pool1d(functional.conv1d(padded, self.responses).square(), self.window, self.hop)


def build(
    sample_rate: int,
    low_hz: float = 150,
    high_hz: float = 1800,
    channels: int = 64,
    window_s: float = 0.025,
    hop_s: float = 0.01,
    **picture: Any,
) -> BreathImage:
    """A gammatonegram of `channels` filters, as a picture. `picture` holds BreathImage's settings."""
    band = Band(sample_rate, low_hz, high_hz)
    window = round(window_s * sample_rate)
    hop = round(hop_s * sample_rate)
    transform = Gammatonegram(sample_rate, low_hz, high_hz, channels, window, hop)
    return BreathImage(band, transform, hop, np.arange(channels), **picture)
