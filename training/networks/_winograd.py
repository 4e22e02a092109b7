"""A 3 x 3 convolution and its gradients in a quarter of the multiplications: F(4 x 4, 3 x 3) of Lavin and Gray 2016.

Each 6 x 6 tile of the input and each kernel is transformed, so that a 4 x 4 tile of output takes 36 products, not 144.
"""

from itertools import product
from typing import Any

import torch
from torch import Tensor

_TILE = 4
_INPUT_TILE = 6
# The paper's B transposed, G and A transposed.
_INPUT = (
    (4, 0, -5, 0, 1, 0),
    (0, -4, -4, 1, 1, 0),
    (0, 4, -4, -1, 1, 0),
    (0, -2, -1, 2, 1, 0),
    (0, 2, -1, -2, 1, 0),
    (0, 4, 0, -5, 0, 1),
)
_KERNEL = (
    (1 / 4, 0, 0),
    (-1 / 6, -1 / 6, -1 / 6),
    (-1 / 6, 1 / 6, -1 / 6),
    (1 / 24, 1 / 12, 1 / 6),
    (1 / 24, -1 / 12, 1 / 6),
    (0, 0, 1),
)
_OUTPUT = ((1, 1, 1, 1, 1, 0), (0, 1, -1, 2, -2, 0), (0, 1, 1, 4, 4, 0), (0, 1, -1, 8, -8, 1))


def fits(maps: Tensor) -> bool:
    """Whether the output for `maps` [batch, channels, height, width] is whole tiles."""
    return all(side >= _INPUT_TILE and side % _TILE == 2 for side in maps.shape[2:])


class Winograd(torch.autograd.Function):
    """`conv2d(maps, weight, bias)`, for a 3 x 3 `weight` and maps that `fits` accepts."""

    @staticmethod
    def forward(context: Any, maps: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
        to_products, from_products = maps.new_tensor(_INPUT), maps.new_tensor(_OUTPUT)
        kernels = _transform(maps.new_tensor(_KERNEL), weight.permute(2, 3, 1, 0))
        output = maps.new_empty(len(maps), maps.shape[2] - 2, maps.shape[3] - 2, len(weight)).movedim(-1, 1)
        transformed = []
        # One picture at a time stays in the processor's cache.
        for tiles, output_tiles in zip(_tiles(maps, _INPUT_TILE), _tiles(output, _TILE), strict=True):
            transformed.append(_transform(to_products, tiles))
            sums = _transform(from_products, transformed[-1] @ kernels)
            torch.add(sums.view_as(output_tiles), bias, out=output_tiles)
        context.save_for_backward(maps, kernels, *transformed)
        return output

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        maps, kernels, *transformed = context.saved_tensors
        to_products, from_products = maps.new_tensor(_OUTPUT).T, maps.new_tensor(_INPUT).T
        of_maps = torch.zeros_like(maps)
        of_kernels = torch.zeros_like(kernels)
        pictures = zip(transformed, _tiles(of_maps, _INPUT_TILE), _tiles(gradient, _TILE), strict=True)
        for tiles, of_tiles, of_output in pictures:
            of_products = _transform(to_products, of_output)
            of_kernels += tiles.mT @ of_products
            sums = _transform(from_products, of_products @ kernels.mT).view_as(of_tiles)
            # Neighbouring tiles overlap, and each of these four parts does not.
            for part in product((slice(_TILE), slice(_TILE, None)), repeat=2):
                of_tiles[part].add_(sums[part])
        of_weight = _transform(maps.new_tensor(_KERNEL).T, of_kernels).permute(3, 2, 0, 1)
        return of_maps, of_weight, gradient.sum((0, 2, 3))


def _tiles(maps: Tensor, size: int) -> Tensor:
    """A view of the tiles of `maps`, as [picture, row in a tile, column in a tile, row, column, channel]."""
    return maps.unfold(2, size, _TILE).unfold(3, size, _TILE).permute(0, 4, 5, 2, 3, 1)


def _transform(matrix: Tensor, tiles: Tensor) -> Tensor:
    """`matrix` [new, old] along both sides of `tiles` [old, old, ..., channels], giving [new, new, tiles, channels]."""
    new, old = matrix.shape
    along_rows = matrix @ tiles.reshape(old, -1)
    return (matrix @ along_rows.view(new, old, -1)).view(new, new, -1, tiles.shape[-1])
