"""RDLINet (Roy and Satija 2023): depthwise-separable inception blocks and a gated classifier, with Grad-CAM."""

import torch
from torch import Tensor, nn
from torch.nn import functional

_PATH_WIDTH = 16
_BLOCK_WIDTH = 4 * _PATH_WIDTH
_GATED_WIDTH = 15


def _convolution(inputs: int, outputs: int, size: int, slope: float, groups: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, size, padding=size // 2, groups=groups)
    return nn.Sequential(convolution, nn.LeakyReLU(slope, inplace=True))


def _separable(inputs: int, outputs: int, size: int, slope: float) -> nn.Module:
    return nn.Sequential(
        _convolution(inputs, inputs, size, slope, groups=inputs), _convolution(inputs, outputs, 1, slope)
    )


class Inception(nn.Module):
    """The paper's multiscale filtering block: its equations 9 to 13."""

    def __init__(self, inputs: int, slope: float) -> None:
        super().__init__()
        self.paths = nn.ModuleList(
            [
                _convolution(inputs, _PATH_WIDTH, 1, slope),
                _separable(inputs, _PATH_WIDTH, 3, slope),
                _separable(inputs, _PATH_WIDTH, 5, slope),
                nn.Sequential(_convolution(inputs, _PATH_WIDTH, 1, slope), nn.MaxPool2d(3, 1, 1)),
            ]
        )

    def forward(self, maps: Tensor) -> Tensor:
        """Feature maps to the four paths' maps, stacked: [batch, 64, rows, columns]."""
        return torch.cat([path(maps) for path in self.paths], dim=1)


class RdliNet(nn.Module):
    """Pictures [batch, 3, rows, columns] of any size to logits."""

    def __init__(self, outputs: int, blocks: int = 2, slope: float = 0.3) -> None:
        super().__init__()
        if blocks < 1:
            raise ValueError("blocks must be at least 1")
        if slope < 0:
            raise ValueError("slope can't be negative")
        # The stem pools before its activations, which gives the same values for a quarter of their work.
        # The nesting keeps the names that checkpoints give the weights.
        self.body = nn.Sequential(
            nn.Sequential(nn.Conv2d(3, 16, 3, 2, 1)),
            nn.Sequential(nn.MaxPool2d(3, 2, 1), nn.LeakyReLU(slope)),
            nn.Sequential(_convolution(16, 16, 3, slope, groups=16), nn.Sequential(nn.Conv2d(16, 32, 1))),
            nn.Sequential(nn.MaxPool2d(2), nn.LeakyReLU(slope)),
            *(Inception(_BLOCK_WIDTH if block else 32, slope) for block in range(blocks)),
        )
        self.value = nn.Linear(_BLOCK_WIDTH, _GATED_WIDTH)
        self.gate = nn.Linear(_BLOCK_WIDTH, _GATED_WIDTH)
        self.output = nn.Linear(_GATED_WIDTH, outputs)

    def forward(self, features: Tensor) -> Tensor:
        """Pictures [batch, 3, rows, columns] to logits [batch, outputs]."""
        return self.classify(self.body(features))

    def classify(self, maps: Tensor) -> Tensor:
        """The last block's feature maps to logits, through the gated linear unit."""
        value, gate = self._gated(maps)
        return self.output(value * gate)

    def saliency(self, features: Tensor) -> Tensor:
        """Grad-CAM of the likeliest class at the last block, [batch, rows / 8, columns / 8], without autograd.

        Grad-CAM weighs each map by its mean gradient. Both poolings only share a channel's gradient out among
        positions, so that mean is the gradient at the pooled vector, over the number of positions.
        """
        maps = self.body(features)
        value, gate = self._gated(maps)
        at_product = self.output.weight[self.output(value * gate).argmax(1)]
        through_value = (at_product * gate) @ self.value.weight
        through_gate = (at_product * value * gate * (1 - gate)) @ self.gate.weight
        at_pooled = through_value + through_gate
        weights = at_pooled / (maps.shape[2] * maps.shape[3])
        return (weights[:, :, None, None] * maps).sum(1).relu()

    @torch.no_grad()
    def prepare(self, features: Tensor) -> None:
        """Start each channel at zero mean and unit spread on these pictures: there is no batch norm to do it."""

        def standardise(layer: nn.Module, _: tuple[Tensor, ...], output: Tensor) -> Tensor:
            assert isinstance(layer, nn.Conv2d) and layer.bias is not None
            spread, mean = torch.std_mean(output, dim=(0, 2, 3))
            spread = spread.clamp(min=0.05)
            layer.weight /= spread[:, None, None, None]
            layer.bias.sub_(mean).div_(spread)
            return (output - mean[:, None, None]) / spread[:, None, None]

        layers = [layer for layer in self.body.modules() if isinstance(layer, nn.Conv2d)]
        hooks = [layer.register_forward_hook(standardise) for layer in layers]
        self.body(features)
        for hook in hooks:
            hook.remove()

    def _gated(self, maps: Tensor) -> tuple[Tensor, Tensor]:
        pooled = functional.max_pool2d(maps, 2).mean(dim=(2, 3))
        return self.value(pooled), self.gate(pooled).sigmoid()


build = RdliNet
