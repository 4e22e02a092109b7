"""The CNN with max and average pooling in parallel (Demir et al. 2020), and the LDA ensemble on its features."""

import numpy as np
import torch
from torch import Tensor, nn

from training.errors import TrainingError
from training.networks._subspace_lda import SubspaceLda

_POOLS = {"parallel": (nn.MaxPool2d, nn.AvgPool2d), "max": (nn.MaxPool2d,), "average": (nn.AvgPool2d,)}
_WIDTH = 32


def _convolution(inputs: int, outputs: int, size: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, padding=size // 2, bias=False), nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)
    )


class ParallelPool(nn.Module):
    """Pictures [batch, 3, rows, columns] to logits: the softmax layer's until the ensemble is fitted, then its own."""

    def __init__(
        self,
        outputs: int,
        rows: int,
        columns: int,
        pooling: str = "parallel",
        deep_features: int = 350,
        dropout: float = 0.2,
        last_stage_learners: int = 30,
        last_stage_dimension: int = 64,
    ) -> None:
        super().__init__()
        if pooling not in _POOLS:
            raise ValueError(f"pooling must be one of {', '.join(_POOLS)}, not {pooling!r}")
        if min(rows, columns) < 8:
            raise ValueError("rows and columns must be at least 8")
        self.picture = (rows, columns)
        self.first = _convolution(3, 64, 5)
        self.branches = nn.ModuleList(
            nn.Sequential(pool(2), _convolution(64, _WIDTH, 3), pool(2), _convolution(_WIDTH, _WIDTH, 3), pool(2))
            for pool in _POOLS[pooling]
        )
        self.joined = _convolution(_WIDTH * len(self.branches), _WIDTH, 3)
        self.deep = nn.Linear(_WIDTH * (rows // 8) * (columns // 8), deep_features)
        self.softmax_layer = nn.Sequential(nn.ReLU(), nn.Dropout(dropout), nn.Linear(deep_features, outputs))
        self.last_stage = SubspaceLda(deep_features, outputs, last_stage_learners, last_stage_dimension)

    def embed(self, features: Tensor) -> Tensor:
        """Pictures to the paper's deep features, [batch, deep_features]."""
        first = self.first(features)
        return self.deep(self.joined(torch.cat([branch(first) for branch in self.branches], dim=1)).flatten(1))

    def fit_last_stage(self, embeddings: np.ndarray, targets: np.ndarray, seed: int) -> None:
        """Fit the LDA ensemble to the deep features of the training examples and their classes."""
        self.last_stage.fit(embeddings, targets, seed)

    def prepare(self, features: Tensor) -> None:
        """Raise TrainingError unless the front end's pictures have the size that the dense layer was built for."""
        if features.shape[2:] != self.picture:
            rows, columns = features.shape[2:]
            raise TrainingError(f"the front end's pictures need network.rows = {rows} and network.columns = {columns}")

    def forward(self, features: Tensor) -> Tensor:
        """Pictures [batch, 3, rows, columns] to logits [batch, outputs]."""
        deep = self.embed(features)
        if self.training:
            return self.softmax_layer(deep)
        return torch.where(self.last_stage.fitted, self.last_stage(deep), self.softmax_layer(deep))


build = ParallelPool
