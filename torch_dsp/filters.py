"""Long causal filters as convolutions that a graph runs quickly."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

# So many samples are given at each step, which makes the filter a matrix product: one channel is many times slower.
_PHASES = 32


def convolve(signal: Tensor, response: np.ndarray) -> Tensor:
    """The signal through a causal filter that starts at rest, along the last axis."""
    length = signal.shape[-1]
    taps = torch.tensor(np.pad(response[::-1], _PHASES - 1), dtype=signal.dtype)
    # Made in the graph, the shifted copies are neither stored nor mistaken for weights to quantize.
    places = torch.arange(len(response) + _PHASES - 1) + torch.arange(_PHASES - 1, -1, -1)[:, None]
    padded = functional.pad(signal.reshape(-1, 1, length), (len(response) - 1, _PHASES - 1))
    phases = functional.conv1d(padded, taps[places][:, None], stride=_PHASES)
    return phases.transpose(1, 2).flatten(1).index_select(1, torch.arange(length)).reshape(signal.shape)
