"""What the four front ends of Engin et al. 2026 share: one breath as a square picture for an ImageNet network."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from training.frontends._band import Band, peak_normalised, unpadded_length
from training.frontends._colour import ColourMap, decibel_levels
from training.frontends.cycle_picture import stretch


class BreathImage(nn.Module):
    """Breaths padded with zeros, to RGB [batch, 3, size, size] with the lowest frequency in the last row.

    `transform` gives power [batch, bands, frames], a frame every `hop` samples. `axis` places each band, from low to
    high, on the picture's vertical scale.
    """

    finish_settings = ("colour_map",)
    rows: Tensor

    def __init__(
        self,
        band: Band,
        transform: nn.Module,
        hop: int,
        axis: np.ndarray,
        size: int = 256,
        range_db: float = 45,
        colour_map: str = "viridis",
    ) -> None:
        super().__init__()
        if size < 32 or range_db <= 0 or hop < 1 or len(axis) < 2:
            raise ValueError("the picture needs a size from 32, a range above 0 dB, two bands and a hop of a sample")
        self.band = band
        self.transform = transform
        self.colours = ColourMap(colour_map)
        self.hop = hop
        self.size = size
        self.range_db = range_db
        # The band-pass silences each end of a breath; those frames are left out of the picture.
        self.margin = math.ceil((band.filter.reach + band.fade) / hop)
        heights = np.linspace(axis[-1], axis[0], size)
        rows = np.stack([np.interp(heights, axis, one_band) for one_band in np.eye(len(axis))], axis=1)
        self.register_buffer("rows", torch.tensor(rows, dtype=torch.float32), persistent=False)

    def costly(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to levels from 0 to 1 [batch, bands, size], which training caches."""
        length = unpadded_length(waveform)
        if not (torch.compiler.is_exporting() or torch.jit.is_tracing()):
            # Most of a segment is padding. A graph has fixed shapes, but training need not pay for it.
            waveform = waveform[:, : int(length.max()) + 4 * self.margin * self.hop]
        power = self.transform(peak_normalised(self.band(waveform)))[:, :, self.margin :]
        frames = (torch.floor((length + 0.5) / self.hop) - 2 * self.margin).clamp(min=1)
        return decibel_levels(stretch(power, frames, self.size), self.range_db)

    def finish(self, levels: Tensor) -> Tensor:
        """The levels from `costly` to RGB [batch, 3, size, size]."""
        return self.colours(self.rows @ levels)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to RGB [batch, 3, size, size]."""
        return self.finish(self.costly(waveform))
