"""The Morse-wavelet scalogram, an octave at a time.

Each octave is the one above it at half the sample rate, so one small bank of short wavelets serves them all.
"""

import numpy as np
import scipy.signal
import torch
from torch import Tensor, nn
from torch.nn import functional

# MATLAB's defaults: symmetry 3, a time-bandwidth product (beta x gamma) of 60, and ten scales to the octave.
GAMMA = 3
BETA = 20
VOICES = 10
# The shortest wavelet's power changes little over this many samples, so the ones between are not computed.
_STRIDE = 4
# Wavelets are cut this many standard deviations from their centre.
_REACH = 4.5


def morse_spectrum(ratio: np.ndarray) -> np.ndarray:
    """The response at `ratio` times the wavelet's own frequency. Its peak of 2 gives a unit sine unit magnitude."""
    ratio = ratio.clip(0)
    return 2 * ratio**BETA * np.exp(BETA / GAMMA * (1 - ratio**GAMMA))


class MorseScalogram(nn.Module):
    """[batch, samples] to the mean squared modulus [batch, scales from low to high, columns].

    There are at least `columns` columns, each a whole number of the lowest octave's steps.
    """

    halving: Tensor
    wavelets: Tensor

    def __init__(self, sample_rate: int, top_hz: float, octaves: int, columns: int) -> None:
        super().__init__()
        if not 0 < top_hz <= sample_rate / 6:
            raise ValueError(f"the top wavelet must be above 0 and at most {sample_rate / 6:.0f} Hz, not {top_hz}")
        if octaves < 1:
            raise ValueError(f"the scalogram needs at least one octave, not {octaves}")
        self.octaves = octaves
        self.columns = columns
        self.frequencies = top_hz * 2.0 ** (np.arange(1 - octaves * VOICES, 1) / VOICES)
        # Both filters have an even length, which centres each output on the samples that it stands for.
        halving = scipy.signal.firwin(48, 0.5, window=("kaiser", 8.0))
        wavelets = _sampled_wavelets(self.frequencies[-VOICES:] / (sample_rate / 2))
        self.register_buffer("halving", torch.tensor(halving[None, None], dtype=torch.float32), persistent=False)
        self.register_buffer("wavelets", torch.tensor(wavelets[:, None], dtype=torch.float32), persistent=False)

    def column_samples(self, samples: int) -> int:
        """How many of a waveform's `samples` go into one column. Raises ValueError if there are too few."""
        step = _STRIDE * 2**self.octaves
        if samples < self.columns * step:
            raise ValueError(f"{samples} samples are too few for {self.columns} columns of {self.octaves} octaves")
        return samples // self.columns // step * step

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to power [batch, scales, columns]."""
        column = self.column_samples(waveform.shape[1])
        signal = waveform[:, None, : waveform.shape[1] // column * column]
        octaves = []
        for _ in range(self.octaves):
            signal = _centred(signal, self.halving, 2)
            column //= 2
            parts = _centred(signal, self.wavelets, _STRIDE)
            means = (parts * parts).unflatten(2, (-1, column // _STRIDE)).mean(3)
            octaves.append(means[:, :VOICES] + means[:, VOICES:])
        return torch.cat(octaves[::-1], dim=1)


def _sampled_wavelets(cycles_per_sample: np.ndarray) -> np.ndarray:
    """Real parts, then imaginary parts [2 x wavelets, taps]. A Morse wavelet has a formula only in frequency."""
    half = int(np.ceil(_REACH * np.sqrt(BETA * GAMMA) / (2 * np.pi * cycles_per_sample.min())))
    times = np.arange(-half, half) + 0.5
    grid, spacing = np.linspace(0, 2.5 * cycles_per_sample.max(), 1000, retstep=True)
    wavelets = morse_spectrum(grid / cycles_per_sample[:, None]) @ np.exp(2j * np.pi * np.outer(grid, times)) * spacing
    return np.concatenate([wavelets.real, wavelets.imag])


def _centred(signal: Tensor, kernels: Tensor, stride: int) -> Tensor:
    return functional.conv1d(signal, kernels, stride=stride, padding=(kernels.shape[2] - stride) // 2)
