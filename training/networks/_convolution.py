"""A convolution that learns faster on a CPU than PyTorch's own, for large pictures with the channels last."""

from typing import Any

import torch
from torch import Tensor, nn

from training.networks import _winograd

# So few rows of patches stay in the processor's cache.
_ROWS = 16


class Convolution(nn.Conv2d):
    """`nn.Conv2d` with no stride or padding. It gives the same values and gradients but for rounding."""

    def __init__(self, inputs: int, outputs: int, size: int) -> None:
        super().__init__(inputs, outputs, size)

    def forward(self, maps: Tensor) -> Tensor:
        """Maps [batch, inputs, height, width] to [batch, outputs, height - size + 1, width - size + 1]."""
        if not self.training or maps.device.type != "cpu" or torch.is_autocast_enabled("cpu"):
            return super().forward(maps)
        if self.kernel_size == (3, 3) and _winograd.fits(maps):
            return _winograd.Winograd.apply(maps, self.weight, self.bias)
        return _GradientByMatrixProducts.apply(maps, self.weight, self.bias)


class _GradientByMatrixProducts(torch.autograd.Function):
    """PyTorch's kernel for the gradient of the weights takes twice as long as matrix products do."""

    @staticmethod
    def forward(context: Any, maps: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        context.save_for_backward(maps, weight)
        return nn.functional.conv2d(maps, weight, bias)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, Tensor, Tensor]:
        maps, weight = context.saved_tensors
        of_maps = nn.functional.conv_transpose2d(gradient, weight) if context.needs_input_grad[0] else None
        return of_maps, _weight_gradient(maps, gradient, weight.shape[-1]), gradient.sum((0, 2, 3))


def _weight_gradient(maps: Tensor, gradient: Tensor, size: int) -> Tensor:
    # Both become [batch, row, column, ...], with the channels last.
    patches = maps.unfold(2, size, 1).unfold(3, size, 1).movedim(1, -1)
    gradient = gradient.movedim(1, -1)
    total = maps.new_zeros(gradient.shape[-1], size * size * maps.shape[1])
    for its_patches, its_gradient in zip(patches, gradient, strict=True):
        for band, band_gradient in zip(its_patches.split(_ROWS), its_gradient.split(_ROWS), strict=True):
            total.addmm_(band_gradient.flatten(0, 1).T, band.reshape(-1, total.shape[1]))
    return total.unflatten(1, (size, size, -1)).movedim(-1, 1)
