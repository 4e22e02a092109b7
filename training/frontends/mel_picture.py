"""RDLINet's input (Roy and Satija 2023): a log-mel spectrogram as a colour picture."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from training.frontends._band import Band, DifferencingFilter, peak_normalised
from training.frontends._colour import ColourMap, decibel_levels
from training.frontends._dsp import Spectrogram


def remove_baseline(waveform: Tensor, sample_rate: int, below_hz: float) -> Tensor:
    """Zero the DFT's bins up to `below_hz`. Only those few are computed, and their sum is subtracted."""
    samples = waveform.shape[-1]
    bins = torch.arange(1, math.ceil(below_hz * samples / sample_rate) + 1, device=waveform.device)
    position = torch.arange(1, samples + 1, dtype=waveform.dtype, device=waveform.device)
    phase = bins[:, None] * (2 * math.pi / samples) * position
    sinusoids = torch.cat([phase.cos(), phase.sin()])
    centred = waveform - waveform.mean(-1, keepdim=True)
    return centred - (centred @ sinusoids.T * (2 / samples)) @ sinusoids


class MelPicture(nn.Module):
    """Waveforms to RGB [batch, 3, bands, frames], lowest band first."""

    filters: Tensor

    def __init__(
        self,
        sample_rate: int,
        low_hz: float,
        high_hz: float,
        baseline_hz: float = 1,
        window_samples: int = 1024,
        bands: int = 64,
        range_db: float = 60,
        colour_map: str = "jet",
    ) -> None:
        super().__init__()
        self.sample_rate = sample_rate
        self.baseline_hz = baseline_hz
        self.range_db = range_db
        # Jet's steep colours and a network with no batch norm magnify the filter's rounding.
        self.band = Band(sample_rate, low_hz, high_hz, DifferencingFilter)
        self.spectrogram = Spectrogram(window_samples, window_samples // 2, window="hamming")
        self.colours = ColourMap(colour_map)
        # The paper's scale, 2595 log10(1 + f / 700), is evenly spaced where 700 + f is geometric.
        edges = np.geomspace(700 + low_hz, 700 + high_hz, bands + 2) - 700
        self.row_hz = tuple(edges[1:-1].tolist())
        bins = np.fft.rfftfreq(window_samples, 1 / sample_rate)
        triangles = np.stack([np.interp(bins, edges[band : band + 3], [0, 1, 0]) for band in range(bands)])
        self.register_buffer("filters", torch.tensor(triangles, dtype=torch.float32), persistent=False)

    def levels(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to levels from 0 to 1 [batch, bands, frames]."""
        steady = remove_baseline(waveform, self.sample_rate, self.baseline_hz)
        # The first and last frames reach outside the window; the paper's 38 don't.
        power = self.spectrogram(peak_normalised(self.band(steady)))[..., 1:-1]
        return decibel_levels(self.filters @ power, self.range_db)

    def costly(self, waveform: Tensor) -> Tensor:
        """Waveforms to pixels [batch, bands, frames, 3]. Training caches these: painting was an eighth of a step."""
        return self.colours(self.levels(waveform)).permute(0, 2, 3, 1)

    def finish(self, pixels: Tensor) -> Tensor:
        """The pixels from `costly` as RGB [batch, 3, bands, frames], with the channels last in memory."""
        return pixels.permute(0, 3, 1, 2)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to RGB [batch, 3, bands, frames]."""
        return self.colours(self.levels(waveform))


build = MelPicture
