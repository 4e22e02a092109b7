"""The dense CNN (Lakhani and Jhamb 2021): a small CNN for each of three features, joined by dense layers."""

import torch
from torch import Tensor, nn

from training.frontends.mfcc_chroma_mel import ROWS

_SIZES = (5, 3, 2, 2)


def _branch(widths: tuple[int, ...], row_stride: int) -> nn.Module:
    strides = ((row_stride, 4), (1, 2), (1, 1), (1, 1))
    layers: list[nn.Module] = []
    for inputs, outputs, size, stride in zip((1, *widths), widths, _SIZES, strides, strict=False):
        convolution = nn.Conv2d(inputs, outputs, size, stride, (size - 1) // 2, bias=False)
        # Pooling before the ReLU gives the same numbers for a quarter of the work.
        pool = nn.AdaptiveMaxPool2d(1) if outputs == widths[-1] else nn.MaxPool2d(2)
        layers += [convolution, nn.BatchNorm2d(outputs), pool, nn.ReLU()]
    return nn.Sequential(*layers, nn.Flatten())


class DenseCnn(nn.Module):
    """The rows of the `mfcc_chroma_mel` front end to logits."""

    def __init__(self, outputs: int, dropout: float = 0.2) -> None:
        super().__init__()
        self.branches = nn.ModuleList(
            [_branch((32, 64, 96, 128), 1), _branch((32, 64, 128), 1), _branch((32, 64, 96, 128), 4)]
        )
        self.dense = nn.Sequential(
            nn.Linear(3 * 128, 50),
            nn.ReLU(),
            nn.Dropout(dropout),
            nn.Linear(50, 28),
            nn.ReLU(),
            nn.Dropout(dropout),
            nn.Linear(28, outputs),
        )

    def forward(self, features: Tensor) -> Tensor:
        """Stacked features [batch, 160, frames] to logits [batch, outputs]."""
        parts = features[:, None].split(list(ROWS), dim=2)
        return self.dense(torch.cat([branch(part) for branch, part in zip(self.branches, parts, strict=True)], dim=1))


build = DenseCnn
