"""The band of a segment that every stethoscope and every copy of a data set has in common."""

import torch
from torch import Tensor, nn

from training.frontends._dsp import FirFilter

_FADE_S = 0.01


def unpadded_length(waveform: Tensor) -> Tensor:
    """How many samples [batch, 1] come before the zeros that pad each segment."""
    counts = torch.arange(1, waveform.shape[-1] + 1, dtype=waveform.dtype, device=waveform.device)
    return (counts * (waveform != 0)).amax(-1, keepdim=True)


def peak_normalised(waveform: Tensor) -> Tensor:
    """Each waveform [batch, samples] scaled to a peak of 1. Silence stays silent."""
    return waveform / waveform.abs().amax(-1, keepdim=True).clamp(min=1e-12)


class DifferencingFilter(FirFilter):
    """The same band-pass away from the ends, with less rounding where rumble is far louder than the band.

    The taps are summed twice and the signal differenced twice, which cancels; but the rumble is then gone before
    the long sum in float32.
    """

    def __init__(self, sample_rate: int, low_hz: float, high_hz: float) -> None:
        super().__init__(sample_rate, low_hz, high_hz)
        taps = self.taps.double()
        # Only taps that sum to zero end again once summed, so their slight gain at 0 Hz is applied apart.
        self.leak = float(taps[0].sum())
        taps[:, 0].diagonal(self.reach).sub_(self.leak)
        self.taps = nn.functional.pad(taps.cumsum(2).cumsum(2), (1, -1)).float()

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to band-passed ones of the same shape."""
        slope = waveform[:, 1:] - waveform[:, :-1]
        return super().forward(nn.functional.pad(slope[:, 1:] - slope[:, :-1], (1, 1))) + self.leak * waveform


class Band(nn.Module):
    """A steep band-pass on [batch, samples] that also silences each segment's ends.

    Cutting through a heartbeat leaves a step, and a step clicks through any filter. Without this, a network could
    hear how much rumble a recording had before the filter, and so which data set it came from.
    """

    def __init__(self, sample_rate: int, low_hz: float, high_hz: float, kind: type[FirFilter] = FirFilter) -> None:
        super().__init__()
        if not 0 < low_hz < high_hz < sample_rate / 2:
            raise ValueError(f"low_hz and high_hz must rise, between 0 and {sample_rate / 2:g} Hz")
        self.filter = kind(sample_rate, low_hz, high_hz)
        self.fade = _FADE_S * sample_rate

    def forward(self, waveform: Tensor) -> Tensor:
        """Zero-padded waveforms [batch, samples] to band-passed ones that fade in and out."""
        position = torch.arange(waveform.shape[-1], dtype=waveform.dtype, device=waveform.device)
        from_an_end = torch.minimum(position, unpadded_length(waveform) - 1 - position)
        return self.filter(waveform) * ((from_an_end - self.filter.reach) / self.fade).clamp(0, 1)
