"""A plain convolutional network for the frames task, which takes any spectrogram: a baseline, and a file to copy."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.networks.sounds import Residual

_DILATIONS = (1, 2, 4, 8, 16)


class FrameCnn(nn.Module):
    """[batch, bands, columns * frames], or the same with an axis of channels, to [batch, frames, outputs]."""

    def __init__(self, outputs: int, width: int, channels: int, columns: int) -> None:
        super().__init__()
        self.spectral = nn.Sequential(
            nn.BatchNorm2d(channels),
            _block(nn.Conv2d(channels, width // 2, (3, columns), (2, columns), (1, 0), bias=False)),
            _block(nn.Conv2d(width // 2, width, 3, (2, 1), 1, bias=False)),
            _block(nn.Conv2d(width, width, 3, (2, 1), 1, bias=False)),
        )
        self.temporal = nn.Sequential(*(Residual(2 * width, dilation) for dilation in _DILATIONS))
        self.tracks = nn.Conv2d(2 * width, outputs, 1)

    def forward(self, features: Tensor) -> Tensor:
        maps = self.spectral(features if features.ndim == 4 else features[:, None])
        bands = (maps.shape[2], 1)
        pooled = torch.cat([functional.avg_pool2d(maps, bands), functional.max_pool2d(maps, bands)], dim=1)
        return self.tracks(self.temporal(pooled))[:, :, 0].transpose(1, 2)


def _block(convolution: nn.Conv2d) -> nn.Module:
    return nn.Sequential(convolution, nn.BatchNorm2d(convolution.out_channels), nn.ReLU())


def build(outputs: int, width: int = 32, channels: int = 1, columns: int = 2) -> nn.Module:
    """`channels` and `columns` are those that the front end gives: in all, and for each frame."""
    return FrameCnn(outputs, width, channels, columns)
