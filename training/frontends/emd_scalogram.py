"""Shuvo et al.'s hybrid scalogram: the wavelet picture of the mode that is most like the signal."""

from collections.abc import Sequence

import numpy as np
import scipy.signal
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.frontends._colour import ColourMap, decibel_levels
from training.frontends._emd import best_mode
from training.frontends._morse import MorseScalogram

SIZE = 224
_BUTTERWORTH_ORDER = 6
_TRANSITION_HZ = 50
_ATTENUATION_DB = 80
# Input samples filtered in one step: several kernels at a stride run far faster than one kernel at every sample.
_BLOCK = 8
_TINY = 1e-20


class BandPass(nn.Module):
    """[batch, samples] to [batch, samples x factor]: band-pass, high-pass and upsampling in one zero-delay filter."""

    kernels: Tensor

    def __init__(self, sample_rate: int, factor: int, band_hz: Sequence[float], high_pass_hz: float) -> None:
        super().__init__()
        self.factor = factor
        taps = _design(sample_rate, factor, band_hz, high_pass_hz)
        self.reach = len(taps) // 2 // factor + 1
        # How far each output of a block is from each input, at the higher rate.
        lag = np.arange(_BLOCK * factor)[:, None] - factor * np.arange(-self.reach, self.reach + _BLOCK)
        kernels = factor * np.interp(lag, np.arange(len(taps)) - len(taps) // 2, taps, left=0, right=0)
        self.register_buffer("kernels", torch.tensor(kernels[:, None], dtype=torch.float32), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to filtered ones [batch, samples x factor]."""
        samples = waveform.shape[1]
        before = self.reach
        after = self.reach + -samples % _BLOCK
        # Mirrored through the end points, so that loud rumble meets neither a step nor a corner, which would click.
        start = 2 * waveform[:, :1] - waveform[:, 1 : before + 1].flip(1)
        end = 2 * waveform[:, -1:] - waveform[:, -after - 1 : -1].flip(1)
        blocks = functional.conv1d(torch.cat([start, waveform, end], dim=1)[:, None], self.kernels, stride=_BLOCK)
        return blocks.transpose(1, 2).flatten(1)[:, : samples * self.factor]


def _design(sample_rate: int, factor: int, band_hz: Sequence[float], high_pass_hz: float) -> np.ndarray:
    rate = sample_rate * factor
    count, beta = scipy.signal.kaiserord(_ATTENUATION_DB, _TRANSITION_HZ / (rate / 2))
    # The last tenth below the Nyquist frequency is where resamplers differ.
    edges = [edge for edge in (high_pass_hz, 0.45 * sample_rate) if edge]
    steep = scipy.signal.firwin(count | 1, edges, window=("kaiser", beta), pass_zero=not high_pass_hz, fs=rate)
    butterworth = scipy.signal.butter(_BUTTERWORTH_ORDER, band_hz, "bandpass", analog=True, output="zpk")
    gain = np.abs(scipy.signal.freqs_zpk(*butterworth, np.fft.rfftfreq(rate, 1 / rate))[1])
    taps = np.fft.irfft(np.fft.rfft(steep, rate) * gain, rate)
    later = np.roll(taps, -(len(steep) // 2))[: rate // 2]
    later = later[: np.flatnonzero(np.abs(later) > 1e-6 * later[0])[-1] + 1]
    return np.concatenate([later[:0:-1], later])


class EmdScalogram(nn.Module):
    """[batch, samples] to pictures [batch, 3, 224, 224], low frequencies first."""

    finish_settings = ("colour_maps",)
    # For the compiler's check: rounding can add or remove an extremum, which changes the mode around it.
    rounding_tolerance = 0.01

    def __init__(
        self,
        sample_rate: int,
        band_hz: Sequence[float] = (50, 2500),
        high_pass_hz: float = 0,
        oversample: int = 3,
        modes: int = 9,
        top_hz: float = 1900,
        octaves: int = 4,
        range_db: float = 60,
        colour_maps: Sequence[str] = ("jet",),
    ) -> None:
        super().__init__()
        if oversample < 1 or modes < 0 or range_db <= 0:
            raise ValueError("oversample must be at least 1, modes at least 0 and range_db above 0")
        if len(band_hz) != 2 or not 0 < band_hz[0] < band_hz[1]:
            raise ValueError(f"band_hz must be a low and a high frequency, not {list(band_hz)}")
        if not colour_maps or isinstance(colour_maps, str):
            raise ValueError("colour_maps must be a list of at least one name")
        self.modes = modes
        self.range_db = range_db
        self.band_pass = BandPass(sample_rate, oversample, band_hz, high_pass_hz)
        self.scalogram = MorseScalogram(sample_rate * oversample, top_hz, octaves, SIZE)
        self.colour_maps = nn.ModuleList(ColourMap(name) for name in colour_maps)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to RGB [batch, 3, 224, 224]."""
        return self.finish(self.costly(waveform))

    def filtered(self, waveform: Tensor) -> Tensor:
        """Band-passed, at the working rate, and within [-1, 1]."""
        signal = self.band_pass(waveform)
        return signal / signal.abs().amax(dim=1, keepdim=True).clamp(min=_TINY)

    def costly(self, waveform: Tensor) -> Tensor:
        """Levels from 0 to 1 [batch, scales, columns]."""
        signals = self.filtered(waveform)
        if self.modes:
            signals = torch.stack([best_mode(signal, self.modes) for signal in signals.unbind()])
        return decibel_levels(self.scalogram(signals), self.range_db)

    def finish(self, levels: Tensor) -> Tensor:
        """Training paints each picture with any of the colour maps; everything else uses the first."""
        levels = functional.interpolate(levels[:, None].float(), (SIZE, SIZE), mode="bilinear")[:, 0]
        if not self.training:
            return self.colour_maps[0](levels)
        choices = torch.randint(len(self.colour_maps), (len(levels),)).tolist()
        return torch.cat([self.colour_maps[choice](one[None]) for choice, one in zip(choices, levels, strict=True)])


build = EmdScalogram
