"""The dense CNN's three inputs (Lakhani and Jhamb 2021), from one spectrogram."""

import numpy as np
import scipy.fft
import torch
from torch import Tensor, nn

from training.frontends._band import Band, peak_normalised
from training.frontends._colour import decibel_levels
from training.frontends._dsp import Spectrogram, mel_filters

# The rows of the output: MFCC, chroma, mel.
ROWS = (20, 12, 128)
# Chroma is scaled frame by frame, but no further than this below the loudest: that would magnify the noise floor.
_QUIETEST_CHROMA = 1e-4
_MIDDLE_C_HZ = 440 * 2 ** (-9 / 12)


def chroma_filters(sample_rate: int, n_fft: int) -> Tensor:
    """Weights [12, bins] from C upwards: a bell half a semitone wide at each pitch, tapering away from 880 Hz."""
    hz = np.fft.rfftfreq(n_fft, 1 / sample_rate).clip(min=1)
    semitones_off = (12 * np.log2(hz / _MIDDLE_C_HZ) - np.arange(12)[:, None] + 6) % 12 - 6
    bells = np.exp(-2 * semitones_off**2)
    taper = np.exp(-(np.log2(hz / 880) ** 2) / 8)
    return torch.tensor(bells / np.linalg.norm(bells, axis=0) * taper, dtype=torch.float32)


class MfccChromaMel(nn.Module):
    """Waveforms to [batch, 20 + 12 + 128, frames]. The MFCC and mel rows count in units of `range_db`."""

    mel: Tensor
    chroma: Tensor
    cosines: Tensor

    def __init__(
        self,
        sample_rate: int,
        low_hz: float,
        high_hz: float,
        window_samples: int = 372,
        hop_samples: int = 93,
        n_fft: int = 1024,
        range_db: float = 60,
    ) -> None:
        super().__init__()
        if window_samples > n_fft:
            raise ValueError("window_samples can't be more than n_fft")
        coefficients, _, bands = ROWS
        self.range_db = range_db
        self.band = Band(sample_rate, low_hz, high_hz)
        self.spectrogram = Spectrogram(n_fft, hop_samples, window_samples)
        cosines = scipy.fft.dct(np.eye(bands, dtype=np.float32), axis=0, norm="ortho")[:coefficients]
        self.register_buffer("mel", mel_filters(sample_rate, n_fft, bands, low_hz, high_hz), persistent=False)
        self.register_buffer("chroma", chroma_filters(sample_rate, n_fft), persistent=False)
        self.register_buffer("cosines", torch.tensor(cosines), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to the MFCC, chroma and mel rows, stacked: [batch, 160, frames]."""
        power = self.spectrogram(peak_normalised(self.band(waveform)))
        levels = decibel_levels(self.mel @ power, self.range_db)
        chroma = self.chroma @ power
        strongest = chroma.amax(1, keepdim=True)
        floor = (strongest.amax(2, keepdim=True) * _QUIETEST_CHROMA).clamp(min=1e-12)
        return torch.cat([self.cosines @ levels, chroma / torch.maximum(strongest, floor), levels], dim=1)


build = MfccChromaMel
