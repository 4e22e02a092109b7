"""Signal processing that several front ends share."""

import numpy as np
import scipy.signal
import torch
from torch import Tensor, nn
from torch.nn import functional

# Up to this size a transform is faster as a convolution; past it the STFT operator is faster and far smaller.
_LONGEST_CONVOLUTION = 512
# A filter gives this many samples at each step, which makes it a matrix product: one channel is many times slower.
_PHASES = 32


class Spectrogram(nn.Module):
    """Power [batch, n_fft // 2 + 1, frames], as librosa's: frame i is centred on sample i * hop, with zeros around."""

    window: Tensor
    basis: Tensor

    def __init__(self, n_fft: int, hop: int, window_length: int | None = None, window: str = "hann") -> None:
        super().__init__()
        self.n_fft = n_fft
        self.hop = hop
        length = window_length or n_fft
        self.lead = (n_fft - length) // 2
        taper = scipy.signal.get_window(window, length)
        self.register_buffer("window", torch.tensor(taper, dtype=torch.float32), persistent=False)
        if n_fft <= _LONGEST_CONVOLUTION:
            phase = 2 * np.pi * np.outer(np.arange(n_fft // 2 + 1), np.arange(length)) / n_fft
            basis = np.concatenate([np.cos(phase), np.sin(phase)]) * taper
            self.register_buffer("basis", torch.tensor(basis[:, None], dtype=torch.float32), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to power [batch, bins, frames]."""
        half = self.n_fft // 2
        length = len(self.window)
        if self.n_fft <= _LONGEST_CONVOLUTION:
            padded = functional.pad(waveform, (half - self.lead, half - (self.n_fft - length - self.lead)))
            squares = functional.conv1d(padded[:, None], self.basis, stride=self.hop).square()
            return squares[:, : half + 1] + squares[:, half + 1 :]
        padded = functional.pad(waveform, (half, half))
        spectrum = torch.stft(padded, self.n_fft, self.hop, length, self.window, center=False, return_complex=True)
        return torch.view_as_real(spectrum).square().sum(-1)


def mel_frequencies(count: int, low_hz: float, high_hz: float) -> np.ndarray:
    """Evenly spaced on Slaney's scale, which is linear below 1 kHz and logarithmic above."""
    step = np.log(6.4) / 27
    low, high = (hz * 0.015 if hz < 1000 else 15 + np.log(hz / 1000) / step for hz in (low_hz, high_hz))
    mels = np.linspace(low, high, count)
    return np.where(mels < 15, mels / 0.015, 1000 * np.exp(step * (mels - 15)))


def mel_filters(sample_rate: int, n_fft: int, bands: int, low_hz: float = 0, high_hz: float | None = None) -> Tensor:
    """Triangles of equal area [bands, n_fft // 2 + 1], as librosa's default."""
    edges = mel_frequencies(bands + 2, low_hz, high_hz or sample_rate / 2)[:, None]
    bins = np.fft.rfftfreq(n_fft, 1 / sample_rate)
    rising = (bins - edges[:-2]) / (edges[1:-1] - edges[:-2])
    falling = (edges[2:] - bins) / (edges[2:] - edges[1:-1])
    triangles = np.minimum(rising, falling).clip(0) * 2 / (edges[2:] - edges[:-2])
    return torch.tensor(triangles, dtype=torch.float32)


class FirFilter(nn.Module):
    """A zero-delay high-, low- or band-pass on [batch, samples]. Each edge is the middle of its transition."""

    taps: Tensor

    def __init__(
        self,
        sample_rate: int,
        low_hz: float | None = None,
        high_hz: float | None = None,
        transition_hz: float = 50,
        attenuation_db: float = 70,
    ) -> None:
        super().__init__()
        count, beta = scipy.signal.kaiserord(attenuation_db, transition_hz / (sample_rate / 2))
        edges = [edge for edge in (low_hz, high_hz) if edge]
        taps = scipy.signal.firwin(count | 1, edges, window=("kaiser", beta), pass_zero=not low_hz, fs=sample_rate)
        self.reach = len(taps) // 2
        shifted = np.stack([np.pad(taps, (phase, _PHASES - 1 - phase)) for phase in range(_PHASES)])
        self.register_buffer("taps", torch.tensor(shifted[:, None], dtype=torch.float32), persistent=False)

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to filtered ones of the same shape."""
        # Repeating the end samples keeps an offset from becoming a click at each end.
        padded = functional.pad(waveform[:, None], (self.reach, self.reach + _PHASES - 1), mode="replicate")
        phases = functional.conv1d(padded, self.taps, stride=_PHASES)
        return phases.transpose(1, 2).flatten(1)[:, : waveform.shape[1]]
