"""The faster convolution learns exactly what PyTorch's does."""

import pytest
import torch
from torch import nn

from training.networks._convolution import Convolution


@pytest.mark.parametrize("layout", [torch.contiguous_format, torch.channels_last])
@pytest.mark.parametrize(
    ("inputs", "size", "height", "width"),
    [(3, 5, 41, 12), (3, 5, 10, 10), (4, 3, 18, 23), (1, 3, 3, 3), (4, 3, 18, 10), (1, 3, 6, 6)],
)
def test_values_and_gradients_are_pytorchs(layout, inputs, size, height, width):
    torch.manual_seed(0)
    ours = Convolution(inputs, 6, size).double().to(memory_format=layout)
    theirs = nn.Conv2d(inputs, 6, size).double()
    theirs.load_state_dict(ours.state_dict())
    maps = torch.randn(2, inputs, height, width, dtype=torch.float64).contiguous(memory_format=layout).requires_grad_()

    def value_and_gradients(layer):
        value = layer(maps)
        return value, *torch.autograd.grad(value.sin().sum(), (maps, layer.weight, layer.bias))

    torch.testing.assert_close(value_and_gradients(ours), value_and_gradients(theirs))


def test_it_learns_in_mixed_precision():
    layer = Convolution(2, 3, 3)
    with torch.autocast("cpu"):
        layer(torch.ones(1, 2, 4, 4)).sum().backward()
    torch.testing.assert_close(layer.weight.grad, torch.full_like(layer.weight, 4.0))
