"""librosa's per-channel energy normalisation."""

import math

import numpy as np
import torch
from torch import Tensor

from torch_dsp.filters import convolve
from torch_dsp.librosa_functions import like

# The smoothing's memory is cut where it has fallen this far: below `eps`, beside the loudest of 32-bit samples.
_FORGOTTEN = 1e-16
# Below this, three terms of a series are nearer than float32's `(1 + x) ** power - 1`.
_SMALL = 0.01


def pcen(
    S: Tensor,
    sr: float = 22050,
    hop_length: int = 512,
    gain: float = 0.98,
    bias: float = 2,
    power: float = 0.5,
    time_constant: float = 0.4,
    eps: float = 1e-6,
    b: float | None = None,
    axis: int = -1,
) -> Tensor:
    """`librosa.pcen`, with no maximum over neighbouring bands. It keeps the shape."""
    if b is None:
        frames = time_constant * sr / hop_length
        b = (math.sqrt(1 + 4 * frames**2) - 1) / (2 * frames**2)
    energy = S.movedim(axis, -1)
    memory = math.ceil(math.log(_FORGOTTEN) / math.log(1 - b)) if b < 1 else 1
    if isinstance(energy.shape[-1], int):
        memory = min(memory, energy.shape[-1])
    # librosa starts the smoothing as if the energy had always been 1.
    start = like(1 - b, S) ** torch.arange(1, energy.shape[-1] + 1)
    smooth = convolve(energy, b * (1 - b) ** np.arange(memory)) + start
    gained = energy * (eps + smooth) ** -gain
    if power == 0:
        return gained.log1p().movedim(-1, axis)
    if bias == 0:
        return (gained**power).movedim(-1, axis)
    x = gained / bias
    series = power * x * (1 + (power - 1) / 2 * x * (1 + (power - 2) / 3 * x))
    return (bias**power * torch.where(x < _SMALL, series, (1 + x) ** power - 1)).movedim(-1, axis)
