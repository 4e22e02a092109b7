"""Any front end, laid on the frames of the frames task."""

import torch
from torch import Tensor, nn

from training.frontends._steadiness import HOP_SAMPLES

# For each frame, unless the recipe says otherwise.
COLUMNS = 2


class Framed(nn.Module):
    """[batch, samples] to the front end's features, with exactly `columns` for each frame along their last axis."""

    def __init__(self, front_end: nn.Module, columns: int) -> None:
        super().__init__()
        self.front_end = front_end
        self.columns = columns

    def forward(self, waveform: Tensor) -> Tensor:
        # Training's crops and the runtime's recordings come at different levels.
        level = waveform.square().mean(1, keepdim=True).sqrt().clamp(min=1e-9)
        features = self.front_end(0.1 * waveform / level)
        starts = torch.arange(waveform.shape[1] // HOP_SAMPLES * self.columns, device=waveform.device)
        middles = (2 * starts + 1) * HOP_SAMPLES // (2 * self.columns)
        return features.index_select(-1, middles * features.shape[-1] // waveform.shape[1])
