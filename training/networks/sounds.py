"""A logit every 64 ms for each sound, for audio that can't be judged, and for the start of a breath."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.frontends.sounds import VIEWS

# A wheeze or a crackle is told from the half second on either side, so that it is marked where it is.
_NEAR_DILATIONS = (1, 2, 4)
# Rhythm takes whole breaths to hear.
_FAR_DILATIONS = (2, 4, 8, 16, 16)
REACH_FRAMES = 4 + sum(_NEAR_DILATIONS) + sum(_FAR_DILATIONS)
CONTEXT_TRACKS = ("unusable", "breath")
_MOST_MEMBERS = 16


class Residual(nn.Module):
    def __init__(self, channels: int, dilation: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv2d(channels, channels, (1, 3), padding=(0, dilation), dilation=(1, dilation), bias=False),
            nn.BatchNorm2d(channels),
            nn.ReLU(),
        )

    def forward(self, values: Tensor) -> Tensor:
        return values + self.layers(values)


class EarlyLayers(nn.Module):
    """What is heard in each frame and its near neighbours. Without `shape`, the spectrum's outline goes unheard."""

    def __init__(self, widths: list[int], shape: bool) -> None:
        super().__init__()
        first, second, third, fourth, temporal = widths
        self.shape = shape
        self.spectral = nn.Sequential(
            _convolution(VIEWS if shape else VIEWS - 1, first, (3, 4), (1, 2)),
            _convolution(first, second, (4, 4), (2, 2)),
            _convolution(second, third, (4, 3), (2, 1)),
            _convolution(third, fourth, (3, 3), (1, 1)),
        )
        self.near = nn.Sequential(
            _convolution(2 * fourth, temporal, (1, 1), (1, 1)),
            *(Residual(temporal, dilation) for dilation in _NEAR_DILATIONS),
        )

    def hear(self, features: Tensor) -> Tensor:
        """[batch, views, bands, 4 * frames] to [batch, channels, 1, frames]."""
        maps = self.spectral(features if self.shape else features[:, ::2])
        # Pooling has a far quicker gradient than `amax`.
        bands = (maps.shape[2], 1)
        return self.near(torch.cat([functional.avg_pool2d(maps, bands), functional.max_pool2d(maps, bands)], dim=1))


class SoundsNetwork(EarlyLayers):
    """[batch, views, bands, 4 * frames] to [batch, frames, sounds + 2]."""

    def __init__(self, outputs: int, widths: list[int], shape: bool = True) -> None:
        super().__init__(widths, shape)
        temporal = widths[-1]
        self.far = nn.Sequential(*(Residual(temporal, dilation) for dilation in _FAR_DILATIONS))
        self.sounds = nn.Conv2d(temporal, outputs - len(CONTEXT_TRACKS), 1)
        self.context = nn.Conv2d(temporal, len(CONTEXT_TRACKS), 1)

    def forward(self, features: Tensor) -> Tensor:
        near = self.hear(features)
        return torch.cat([self.sounds(near), self.context(self.far(near))], dim=1)[:, :, 0].transpose(1, 2)


class Committee(nn.Module):
    """The mean of several networks' logits."""

    def __init__(self, members: list[SoundsNetwork]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)

    def forward(self, features: Tensor) -> Tensor:
        return torch.stack([member(features) for member in self.members]).mean(0)


def check_members(members: int) -> None:
    if not 1 <= members <= _MOST_MEMBERS:
        raise ValueError(f"members must be from 1 to {_MOST_MEMBERS}")


def members_of(network: nn.Module) -> list[SoundsNetwork]:
    return [module for module in network.modules() if isinstance(module, SoundsNetwork)]


def _convolution(inputs: int, outputs: int, kernel: tuple[int, int], stride: tuple[int, int]) -> nn.Module:
    padding = ((kernel[0] - 1) // 2, (kernel[1] - 1) // 2)
    layer = nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def build(outputs: int, widths: list[int], members: int = 1, shape: bool = True) -> nn.Module:
    check_members(members)
    networks = [SoundsNetwork(outputs, widths, shape) for _ in range(members)]
    return Committee(networks) if members > 1 else networks[0]
