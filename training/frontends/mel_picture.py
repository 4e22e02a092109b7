"""RDLINet's input (Roy and Satija 2023): a log-mel spectrogram as a colour picture."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from training.frontends._band import Band, DifferencingFilter, peak_normalised
from training.frontends._colour import ColourMap, decibel_levels
from training.frontends._dsp import Spectrogram

_ROW = 160


def remove_baseline(waveform: Tensor, sample_rate: int, below_hz: float) -> Tensor:
    """Zero the DFT's bins up to `below_hz`. Only those few are computed, and their sum is subtracted.

    A whole sinusoid for each bin would not fit the cache. So the samples are cut into rows, and one row's worth of
    each sinusoid is turned to the phase at which that row starts.
    """
    samples = waveform.shape[-1]
    rows = -(-samples // _ROW)
    count = math.ceil(below_hz * samples / sample_rate)
    like: dict[str, Any] = {"dtype": waveform.dtype, "device": waveform.device}
    steps = torch.arange(1, count + 1, **like)[:, None] * (2 * math.pi / samples)
    within = steps * torch.arange(_ROW, **like)
    sinusoids = torch.stack([within.cos(), within.sin()], dim=1).flatten(0, 1)
    start = steps * (_ROW * torch.arange(rows, **like))
    cos, sin = start.cos(), start.sin()
    turns = torch.stack([torch.cat([cos, -sin], dim=1), torch.cat([sin, cos], dim=1)], dim=1)

    centred = waveform - waveform.mean(-1, keepdim=True)
    in_rows = nn.functional.pad(centred, (0, rows * _ROW - samples)).unflatten(-1, (rows, _ROW))
    by_row = (in_rows @ sinusoids.T).transpose(-1, -2).reshape(*waveform.shape[:-1], count, 1, 2 * rows)
    amplitudes = by_row @ (turns.transpose(1, 2) * (2 / samples))
    turned = (amplitudes @ turns).reshape(*waveform.shape[:-1], 2 * count, rows)
    return centred - (turned.transpose(-1, -2) @ sinusoids).flatten(-2)[..., :samples]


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
