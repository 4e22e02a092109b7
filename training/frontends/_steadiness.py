"""The channels of `sounds` for a noisy room. They add what tells a machine's tone from a wheeze: a pitch that holds."""

import numpy as np
import scipy.signal
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.frontends._dsp import FirFilter, Spectrogram, mel_filters, mel_frequencies

HOP_SAMPLES = 256
CHANNELS = 7
_COLUMN = HOP_SAMPLES // 2
# Two notes 40 Hz apart, as a telephone rings, fall in different bins.
_WINDOW = 2 * _COLUMN
_SHORT_WINDOW = 40
_SHORT_HOP = 16
# A transient is looked for in each half of a column.
_SHORT_HOPS = _COLUMN // 2 // _SHORT_HOP
# Both are powers of two, for `_moving_sum`.
_NEARBY_FRAMES = 64
_BRIEF_COLUMNS = 4
# The floor and the means each look half of that far, and the filter and the windows three frames more.
REACH_FRAMES = _NEARBY_FRAMES + 3
_SMOOTHED_BANDS = 9
_LEAST_INCOHERENCE = 0.005
_TINY = 1e-18


class SteadinessFrontEnd(nn.Module):
    """Waveforms [batch, samples] to [batch, channels, bands, 2 * (samples // 256)]. No channel changes with gain.

    0. Each band's level against its mean over 4 s, which cancels the stethoscope's response.
    1. That mean against the neighbouring bands', which shows a tone that never stops.
    2, 3. How far the loudest 10 ms stand out in each half of the column, since a 64 ms window smears a crackle.
    4. How steadily the phase turns over 0.15 s. A machine holds its pitch, where a wheeze glides.
    5. The same over 4 s. A machine also comes back at the very same pitch.
    6. The outline of the mean spectrum.
    """

    taper: Tensor
    cosines: Tensor
    sines: Tensor
    mel: Tensor
    spread: Tensor
    detail: Tensor

    def __init__(
        self,
        sample_rate: int,
        bands: int,
        low_hz: float,
        high_hz: float,
        floor_db: float,
        floor_power: float,
        pcen: bool,
    ) -> None:
        super().__init__()
        self.floor = 10 ** (floor_db / 10)
        self.floor_power = floor_power
        self.pcen = pcen
        self.high_pass = FirFilter(sample_rate, low_hz=low_hz + 10, transition_hz=75, attenuation_db=65)
        self.short_spectrogram = Spectrogram(_SHORT_WINDOW, _SHORT_HOP)

        filters = mel_filters(sample_rate, _WINDOW, bands, low_hz, high_hz).numpy()
        used = np.flatnonzero(filters.any(0))
        bins = np.arange(used[0], used[-1] + 1)
        self.bins = slice(int(bins[0]), int(bins[-1]) + 1)
        phase = 2 * np.pi * np.outer(np.arange(_COLUMN), bins) / _WINDOW
        taper = scipy.signal.get_window("hann", _WINDOW)[:, None]
        self._keep("taper", taper[:, 0])
        # From the window's middle outwards, signed as from its start. Both halves hold the middle sample.
        outwards = taper[_COLUMN:] * (-1.0) ** bins
        outwards[0] /= 2
        self._keep("cosines", np.cos(phase) * outwards)
        self._keep("sines", np.sin(phase) * outwards)
        self._keep("mel", (filters / filters.sum(1, keepdims=True))[:, bins].T)

        centres = mel_frequencies(bands + 2, low_hz, high_hz)[1:-1] * _SHORT_WINDOW / sample_rate
        self._keep("spread", (1 - np.abs(centres[:, None] - np.arange(_SHORT_WINDOW // 2 + 1))).clip(0))
        neighbours = np.abs(np.arange(bands)[:, None] - np.arange(bands)) <= _SMOOTHED_BANDS // 2
        self._keep("detail", np.eye(bands) - neighbours / neighbours.sum(0))

    def _keep(self, name: str, table: np.ndarray) -> None:
        self.register_buffer(name, torch.tensor(table, dtype=torch.float32), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        # Time runs along the middle axis until the end, so that a shift in time is one copy of whole rows.
        frames = waveform.shape[1] // HOP_SAMPLES
        filtered = self.high_pass(waveform)
        real, imaginary = self._spectra(filtered, frames)
        bin_power = real * real + imaginary * imaginary
        power = bin_power[:, 1:] @ self.mel
        counts = _moving_sum(torch.ones_like(power[:, ::2, :1]), _NEARBY_FRAMES)

        def nearby_mean(values: Tensor) -> Tensor:
            return _moving_sum(_by_frame(values), _NEARBY_FRAMES) / counts

        # In a plain mean, one knock would lift the floor over the breaths around it. What lies far under the nearby
        # sound is rounding and codec noise, which differs from copy to copy.
        nearby_level = nearby_mean(power.mean(2, keepdim=True) ** self.floor_power) ** (1 / self.floor_power)
        floor = _by_column((self.floor * nearby_level).clamp(min=_TINY))
        level = torch.log(power + floor)
        usual = nearby_mean(level)
        contrast = (level - _by_column(usual)) / 2
        if self.pcen:
            contrast = torch.sqrt((power + floor) / _by_column(nearby_mean(power + floor)) + 2) * 2 - 3.4

        # The phase's turn from one column to the next, as a complex number with the size of their power.
        turn_real = real[:, 1:] * real[:, :-1] + imaginary[:, 1:] * imaginary[:, :-1]
        turn_imaginary = imaginary[:, 1:] * real[:, :-1] - real[:, 1:] * imaginary[:, :-1]
        size = torch.sqrt(bin_power)
        turn_size = (size[:, 1:] * size[:, :-1]) @ self.mel + floor
        turns = (turn_real, turn_imaginary, turn_size)
        brief = self._steadiness(*(_moving_sum(values, _BRIEF_COLUMNS) for values in turns))
        lasting = self._steadiness(*(nearby_mean(values) for values in turns))

        channels = [contrast, _by_column(usual @ self.detail), brief, _by_column(lasting)]
        channels.append(_by_column((usual - usual.mean(2, keepdim=True)) / 4))
        turned = [channel.transpose(1, 2) for channel in channels]
        transients = self._transients(filtered, floor * (_SHORT_WINDOW / _WINDOW), frames)
        return torch.stack([*turned[:2], *transients, *turned[2:]], dim=1)

    def _spectra(self, filtered: Tensor, frames: int) -> tuple[Tensor, Tensor]:
        """Each [batch, 1 + columns, bins]: there is one column before the first, for the first turn of phase."""
        lead = _COLUMN + _COLUMN // 2
        padded = functional.pad(filtered, (lead, _COLUMN // 2))[:, : (2 * frames + 2) * _COLUMN]
        if self.training:
            # The same numbers. PyTorch is quicker with a Fourier transform, and onnxruntime with a matrix product.
            spectra = torch.fft.rfft(padded.unfold(1, _WINDOW, _COLUMN) * self.taper)[..., self.bins]
            return spectra.real.contiguous(), spectra.imag.contiguous()
        # The window is symmetric, so folding each frame about its middle halves that product.
        before = padded[:, 1 : 1 - _COLUMN].unflatten(1, (-1, _COLUMN)).flip(2)
        after = padded[:, _COLUMN:].unflatten(1, (-1, _COLUMN))
        return (before + after) @ self.cosines, (before - after) @ self.sines

    def _steadiness(self, real: Tensor, imaginary: Tensor, size: Tensor) -> Tensor:
        """0 where the summed turns cancel, and about 2.6 where they all point one way."""
        # Squares of powers could underflow, so each bin is first brought near 1.
        scale = size.mean(2, keepdim=True)
        real = real / scale
        imaginary = imaginary / scale
        coherence = torch.sqrt(real * real + imaginary * imaginary) @ self.mel * (scale / size)
        return torch.log(1 + _LEAST_INCOHERENCE - coherence) * -0.5

    def _transients(self, filtered: Tensor, floor: Tensor, frames: int) -> tuple[Tensor, Tensor]:
        power = self.short_spectrogram(filtered)[:, :, : 4 * frames * _SHORT_HOPS].transpose(1, 2)
        hops = power.unflatten(1, (-1, _SHORT_HOPS))
        floor = _by_column(floor)
        # onnxruntime adds four slices several times faster than it takes their mean.
        level = torch.log(sum(hops.unbind(2)[1:], hops[:, :, 0]) / _SHORT_HOPS + floor)
        around = _moving_sum(level, 8) / _moving_sum(torch.ones_like(floor), 8)
        standing_out = (torch.log(hops.amax(2) + floor) - around).transpose(1, 2)
        return self.spread @ standing_out[..., ::2], self.spread @ standing_out[..., 1::2]


def _moving_sum(values: Tensor, width: int) -> Tensor:
    """Along axis 1, with zeros beyond the ends. Doubling takes a few additions, where pooling takes `width`."""
    total = functional.pad(values, (0, 0, width // 2 - 1, width // 2))
    for doubling in range(width.bit_length() - 1):
        step = 2**doubling
        total = total[:, step:] + total[:, :-step]
    return total


def _by_frame(values: Tensor) -> Tensor:
    return (values[:, ::2] + values[:, 1::2]) * 0.5


def _by_column(values: Tensor) -> Tensor:
    return torch.stack([values, values], dim=2).flatten(1, 2)
