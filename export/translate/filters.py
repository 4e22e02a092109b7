"""Recursive filters as convolutions with their impulse responses, since a graph can't loop quickly over samples."""

from collections.abc import Callable

import numpy as np
import scipy.signal
import torch
from torch import Tensor

from export.errors import ExportError
from torch_dsp.filters import convolve

# The response is cut where all the rest could add no more than float32's rounding.
_NEGLIGIBLE = 1e-8
_LONGEST = 2**17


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
