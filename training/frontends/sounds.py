"""Three channels of the same bands, none of which changes with gain or depends on sound far away in time."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.frontends._dsp import FirFilter, Spectrogram, mel_filters, mel_frequencies
from training.frontends._steadiness import HOP_SAMPLES, SteadinessFrontEnd

CHANNELS = 3
_COLUMNS_PER_FRAME = 4
_COLUMN = HOP_SAMPLES // _COLUMNS_PER_FRAME
_NEARBY_FRAMES = 31
# The floor and the mean each look this far, and the filter and the window two frames more.
REACH_FRAMES = 2 * _NEARBY_FRAMES + 2
_WINDOW = 160
_SHORT_WINDOW = 40
_SHORT_HOPS = 4
_TINY = 1e-18


class SoundsFrontEnd(nn.Module):
    """[batch, samples] to [batch, channels, bands, 4 * (samples // 256)].

    The channels: log-mel less each band's nearby mean, which cancels the stethoscope's response; log-mel less the
    nearby mean of all bands, which keeps the spectrum's shape; and how far the loudest 10 ms stand above their
    neighbours, since a 40 ms window smears a crackle.
    """

    mel: Tensor
    spread: Tensor

    def __init__(
        self, sample_rate: int, bands: int, low_hz: float, high_hz: float, floor_db: float, floor_power: float = 1
    ) -> None:
        super().__init__()
        self.floor = 10 ** (floor_db / 10)
        self.floor_power = floor_power
        self.high_pass = FirFilter(sample_rate, low_hz=low_hz, transition_hz=50, attenuation_db=70)
        self.spectrogram = Spectrogram(_WINDOW, _COLUMN)
        self.short_spectrogram = Spectrogram(_SHORT_WINDOW, _COLUMN // _SHORT_HOPS)
        filters = mel_filters(sample_rate, _WINDOW, bands, low_hz, high_hz)
        self.register_buffer("mel", filters / filters.sum(1, keepdim=True), persistent=False)
        centres = mel_frequencies(bands + 2, low_hz, high_hz)[1:-1] * _SHORT_WINDOW / sample_rate
        spread = (1 - np.abs(centres[:, None] - np.arange(_SHORT_WINDOW // 2 + 1))).clip(0)
        self.register_buffer("spread", torch.tensor(spread, dtype=torch.float32), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        columns = waveform.shape[1] // HOP_SAMPLES * _COLUMNS_PER_FRAME
        filtered = self.high_pass(waveform)
        power = self.mel @ self.spectrogram(filtered)[:, :, :columns]
        # What lies far under the nearby sound is rounding and codec noise, which differs from copy to copy.
        floor = (self.floor * self._nearby_level(power.mean(1, keepdim=True))).clamp(min=_TINY)
        level = torch.log(power + floor)
        usual = _nearby_mean(level)
        transients = self._transients(filtered, floor * (_SHORT_WINDOW / _WINDOW), columns)
        return torch.stack([(level - usual) / 2, (level - usual.mean(1, keepdim=True)) / 4, transients], dim=1)

    def _nearby_level(self, power: Tensor) -> Tensor:
        """In a plain mean, one knock on the chest piece would lift the floor over the breaths around it."""
        if self.floor_power == 1:
            return _nearby_mean(power)
        return _nearby_mean(power**self.floor_power) ** (1 / self.floor_power)

    def _transients(self, filtered: Tensor, floor: Tensor, columns: int) -> Tensor:
        power = self.short_spectrogram(filtered)[:, :, : columns * _SHORT_HOPS].unflatten(2, (-1, _SHORT_HOPS))
        around = functional.avg_pool1d(torch.log(power.mean(3) + floor), 7, 1, 3, count_include_pad=False)
        return self.spread @ (torch.log(power.amax(3) + floor) - around)


def _nearby_mean(values: Tensor) -> Tensor:
    frames = values.unflatten(2, (-1, _COLUMNS_PER_FRAME)).mean(3)
    means = functional.avg_pool1d(frames, 2 * _NEARBY_FRAMES + 1, 1, _NEARBY_FRAMES, count_include_pad=False)
    return means[..., None].expand(-1, -1, -1, _COLUMNS_PER_FRAME).flatten(2)


def build(
    sample_rate: int,
    bands: int = 40,
    low_hz: float = 125,
    high_hz: float = 1750,
    floor_db: float = -38,
    floor_power: float = 1,
    ward: bool = False,
    pcen: bool = False,
) -> nn.Module:
    """The three channels above, or with `ward` the seven of `SteadinessFrontEnd`.

    `pcen` gained nothing. It stays so that checkpoints that were trained with it still open.
    """
    if not 0.1 <= floor_power <= 1:
        raise ValueError("floor_power must be from 0.1 to 1")
    if ward:
        return SteadinessFrontEnd(sample_rate, bands, low_hz, high_hz, floor_db, floor_power, pcen)
    if pcen:
        raise ValueError("pcen needs ward = true")
    return SoundsFrontEnd(sample_rate, bands, low_hz, high_hz, floor_db, floor_power)
