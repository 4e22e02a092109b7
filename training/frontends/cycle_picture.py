"""The parallel-pooling CNN's input (Demir et al. 2020): one breath's spectrogram, stretched to fill a picture."""

import math

import torch
from torch import Tensor, nn

from training.frontends._band import Band, peak_normalised, unpadded_length
from training.frontends._colour import ColourMap, decibel_levels
from training.frontends._dsp import Spectrogram


def stretch(values: Tensor, frames: Tensor, columns: int) -> Tensor:
    """Spread the first `frames` [batch, 1] of [batch, rows, any] over `columns`, each the mean of what it covers."""
    width = (frames / columns)[:, None]
    start = torch.arange(columns, device=values.device) * width
    frame = torch.arange(values.shape[-1], dtype=values.dtype, device=values.device)[:, None]
    overlap = torch.minimum(start + width, frame + 1) - torch.maximum(start, frame)
    return values @ (overlap.clamp(min=0) / width)


class CyclePicture(nn.Module):
    """Breaths padded with zeros, to RGB [batch, 3, rows, columns]: a row for each bin of the band, lowest first."""

    finish_settings = ("colour_map",)

    def __init__(
        self,
        sample_rate: int,
        low_hz: float,
        high_hz: float,
        window_samples: int = 64,
        overlap_samples: int = 8,
        columns: int = 64,
        range_db: float = 60,
        colour_map: str = "viridis",
    ) -> None:
        super().__init__()
        if not 0 <= overlap_samples < window_samples:
            raise ValueError("overlap_samples must be less than window_samples")
        self.columns = columns
        self.range_db = range_db
        self.band = Band(sample_rate, low_hz, high_hz)
        self.spectrogram = Spectrogram(window_samples, window_samples - overlap_samples, window="hamming")
        self.colours = ColourMap(colour_map)
        bin_hz = sample_rate / window_samples
        self.rows = slice(math.ceil(low_hz / bin_hz), math.floor(high_hz / bin_hz) + 1)

    def costly(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to levels from 0 to 1 [batch, rows, columns], which training caches."""
        power = self.spectrogram(peak_normalised(self.band(waveform)))[:, self.rows]
        frames = (unpadded_length(waveform) / self.spectrogram.hop).clamp(min=1)
        # Power is averaged, not decibels, so that a crackle one frame long survives the shrinking.
        return decibel_levels(stretch(power, frames, self.columns), self.range_db)

    def finish(self, levels: Tensor) -> Tensor:
        """The levels from `costly` to RGB [batch, 3, rows, columns]."""
        return self.colours(levels)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to RGB [batch, 3, rows, columns]."""
        return self.finish(self.costly(waveform))


build = CyclePicture
