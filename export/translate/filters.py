"""Recursive filters as convolutions with their impulse responses, since a graph can't loop quickly over samples."""

from collections.abc import Callable

import numpy as np
import scipy.signal
import torch
from torch import Tensor
from torch.nn import functional

from export.errors import ExportError

# The response is cut where all the rest could add no more than float32's rounding.
_NEGLIGIBLE = 1e-8
_LONGEST = 2**17
# So many samples are given at each step, which makes the filter a matrix product: one channel is many times slower.
_PHASES = 32


def impulse_response(run: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The response of the filter that `run` applies, up to where it has died away. Raises ExportError if it doesn't."""
    with np.errstate(all="ignore"):
        response = run(scipy.signal.unit_impulse(_LONGEST))
        remaining = np.cumsum(np.abs(response[::-1]))[::-1]
    length = max(1, int(np.count_nonzero(remaining > _NEGLIGIBLE * remaining[0])))
    if not np.isfinite(remaining[0]) or length > _LONGEST // 2:
        raise ExportError(
            f"the filter is unstable, or rings for more than {_LONGEST // 2} samples: "
            "use a lower order, or a chain of second-order sections"
        )
    return response[:length]


def convolve(signal: Tensor, response: np.ndarray) -> Tensor:
    """The signal through a causal filter that starts at rest, along the last axis."""
    length = signal.shape[-1]
    taps = torch.tensor(np.pad(response[::-1], _PHASES - 1), dtype=signal.dtype)
    # Made in the graph, the shifted copies are neither stored nor mistaken for weights to quantize.
    places = torch.arange(len(response) + _PHASES - 1) + torch.arange(_PHASES - 1, -1, -1)[:, None]
    padded = functional.pad(signal.reshape(-1, 1, length), (len(response) - 1, _PHASES - 1))
    phases = functional.conv1d(padded, taps[places][:, None], stride=_PHASES)
    return phases.transpose(1, 2).flatten(1).index_select(1, torch.arange(length)).reshape(signal.shape)


def filter_channels(waveform: Tensor, a_coeffs: Tensor, b_coeffs: Tensor) -> Tensor:
    """As the core of torchaudio's `lfilter`: [batch, filters, samples], through a row of coefficients each."""
    # torchaudio divides in the coefficients' own precision, which a sharp filter can tell.
    numerators = (b_coeffs / a_coeffs[:, :1]).tolist()
    denominators = (a_coeffs / a_coeffs[:, :1]).tolist()
    if not all(isinstance(value, float) for row in (*numerators, *denominators) for value in row):
        raise ExportError("the filter's coefficients depend on the sound, which a graph can't follow: fix them")
    channels = [
        convolve(waveform[:, index], transfer_response(numerator, denominator))
        for index, (numerator, denominator) in enumerate(zip(numerators, denominators, strict=True))
    ]
    return torch.stack(channels, 1)


def transfer_response(numerator: list[float], denominator: list[float]) -> np.ndarray:
    """The impulse response of a filter in SciPy's `b, a` form."""
    return impulse_response(lambda impulse: scipy.signal.lfilter(numerator, denominator, impulse))
