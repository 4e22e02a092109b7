"""The same steps by other people's code, in float64 and at every sample."""

import numpy as np
import pywt
import scipy.fft
import scipy.signal
from PyEMD import EMD

from training.frontends._emd import MOST_SIFTS, SPENT, TOLERANCE
from training.frontends._morse import BETA, GAMMA, morse_spectrum

PAPER_RATE = 22_050
MODES = 9
# PyWavelets has no Morse wavelet. This complex Morlet has the same duration and nearly the same shape.
_MORLET = f"cmor{2 * BETA * GAMMA / (2 * np.pi) ** 2:.3f}-1.0"


def resampled(signal: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    """The signal at `new_rate`, in float64."""
    return scipy.signal.resample_poly(signal.astype(float), new_rate, rate, window=("kaiser", 10.0))


def default_modes(signal: np.ndarray) -> np.ndarray:
    """PyEMD as it comes. Its stopping rule is stricter than MATLAB's, which the paper used."""
    return EMD().emd(signal, max_imf=MODES)[:MODES]


def matlab_rule_modes(signal: np.ndarray, stop_when_spent: bool = False) -> np.ndarray:
    """PyEMD's extrema, mirrored ends and splines, under our stopping rule."""
    sifter = EMD()
    time = np.arange(len(signal), dtype=float)
    modes: list[np.ndarray] = []
    residue = signal.astype(float)
    spent = SPENT * (signal @ signal) if stop_when_spent else 0.0
    while len(modes) < MODES and residue @ residue > spent:
        mode = residue
        for _ in range(MOST_SIFTS):
            upper, lower, *_ = sifter.extract_max_min_spline(time, mode)
            if np.ndim(upper) == 0:  # Too few extrema are left.
                return np.array(modes)
            mean = (upper + lower) / 2
            change = (mean @ mean) / (mode @ mode)
            mode = mode - mean
            if change < TOLERANCE:
                break
        modes.append(mode)
        residue = residue - mode
    return np.array(modes)


def most_alike(modes: np.ndarray, signal: np.ndarray) -> np.ndarray:
    """The one of `modes` that correlates best with the signal."""
    return max(modes, key=lambda mode: correlation(mode, signal))


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Pearson's coefficient between two arrays of one size."""
    return float(np.corrcoef(first.ravel(), second.ravel())[0, 1])


def morlet_power(signal: np.ndarray, rate: int, frequencies: np.ndarray) -> np.ndarray:
    """PyWavelets' scalogram, scaled as ours is: a unit sine has unit power at every frequency."""
    scales = rate / frequencies
    return 4 * np.abs(pywt.cwt(signal, scales, _MORLET, method="fft")[0]) ** 2 / scales[:, None]


def morse_power(signal: np.ndarray, rate: int, frequencies: np.ndarray) -> np.ndarray:
    """The transform by its definition: one full-length inverse FFT for each scale."""
    size = scipy.fft.next_fast_len(len(signal) + rate // 4)
    spectrum = scipy.fft.rfft(signal, size)
    hz = scipy.fft.rfftfreq(size, 1 / rate)
    rows = (scipy.fft.ifft(spectrum * morse_spectrum(hz / centre), size)[: len(signal)] for centre in frequencies)
    return np.array([np.abs(row) ** 2 for row in rows])


def in_columns(power: np.ndarray, columns: int) -> np.ndarray:
    """Power [scales, samples] averaged into [scales, columns]."""
    return np.stack([part.mean(axis=1) for part in np.array_split(power, columns, axis=1)], axis=1)


def decibels_apart(first: np.ndarray, second: np.ndarray, range_db: float = 60) -> float:
    """The mean difference between two scalograms, over the range that a picture shows."""
    floor = second.max() * 10 ** (-range_db / 10)
    return float(np.abs(10 * np.log10(first.clip(floor) / second.clip(floor))).mean())
