"""Shuvo et al.'s lightweight CNN: four convolutions and five dense layers on a 224 x 224 picture."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from training.networks._convolution import Convolution
from training.tasks.windows.batches import plan_batches

# The convolutions leave a map of 12 x 12 cells.
_CELLS = 12
# Two cells wide, and whole tiles for `_winograd` at every layer.
_STRIP_PIXELS = 64
_DENSE = (256, 128, 64, 64, 32)
_LAST_STAGE_BATCH = 64
_LAST_STAGE_RATE = 2e-3
# Half way from the classes' own shares to equal ones.
_LAST_STAGE_BALANCE = 0.5
# Each column of a map counts for a random share, raised to this power.
_UNEVENNESS = 1.5


def _convolutions() -> nn.Sequential:
    # Pooling before the ReLU gives the same values for a quarter of the ReLU's work.
    layers: list[nn.Module] = [Convolution(3, 64, 5), nn.MaxPool2d(2), nn.ReLU()]
    for before, after in pairwise((64, 64, 96, 96)):
        layers += [Convolution(before, after, 3), nn.BatchNorm2d(after), nn.MaxPool2d(2), nn.ReLU()]
    return nn.Sequential(*layers)


def _linears(dense: Sequence[int]) -> list[nn.Linear]:
    if not dense or min(dense) < 1:
        raise ValueError("dense must list at least one width, each above 0")
    return [nn.Linear(before, after) for before, after in pairwise((96 * _CELLS * _CELLS, *dense))]


def _rolled(pictures: Tensor) -> Tensor:
    shifts = torch.randint(pictures.shape[3], (len(pictures),)).tolist()
    rolled = torch.stack([picture.roll(shift, 2) for picture, shift in zip(pictures, shifts, strict=True)])
    return rolled.contiguous(memory_format=torch.channels_last)


class PlainScalogramCnn(nn.Module):
    """Pictures [batch, 3, 224, 224] to logits, with the paper's layers and no others.

    With `roll`, training starts each picture at a random column, and puts the columns before that one at its end.
    """

    def __init__(self, outputs: int, dense: Sequence[int] = _DENSE, dropout: float = 0.1, roll: bool = False) -> None:
        super().__init__()
        self.roll = roll
        self.convolutions = _convolutions()
        layers: list[nn.Module] = []
        for linear in _linears(dense):
            # PyTorch's own start would shrink the signal at each of the five layers.
            nn.init.kaiming_normal_(linear.weight)
            nn.init.zeros_(linear.bias)
            layers += [linear, nn.ReLU(), nn.Dropout(dropout)]
        self.dense = nn.Sequential(*layers, nn.Linear(dense[-1], outputs))

    def forward(self, pictures: Tensor) -> Tensor:
        """Pictures [batch, 3, 224, 224] to logits [batch, outputs]."""
        if self.training and self.roll:
            pictures = _rolled(pictures)
        return self.dense(self.convolutions(pictures - 0.5).flatten(1))


class ScalogramCnn(nn.Module):
    """The same network, made to learn in fewer steps. Its dense layers are normalised, which the compiler folds away.

    With `strips`, training sees a random strip of each picture, which is a quarter of the work. Then `last_stage_steps`
    more steps fit the dense layers alone to the maps of whole pictures, which are computed once. In both stages every
    column of the map has the same weights, since a window starts anywhere in a breath.
    """

    def __init__(
        self,
        outputs: int,
        dense: Sequence[int] = _DENSE,
        dropout: float = 0.1,
        strips: bool = False,
        last_stage_steps: int = 0,
    ) -> None:
        super().__init__()
        if last_stage_steps < strips:
            raise ValueError("last_stage_steps can't be negative, and must be above 0 to follow training on strips")
        self.strips = strips
        self.last_stage_steps = last_stage_steps
        self.convolutions = _convolutions()
        linears = _linears(dense)
        # Every column of the map starts with the same weights, so what a strip teaches holds for a whole picture.
        column = nn.init.kaiming_normal_(torch.empty(dense[0], 96 * _CELLS))
        linears[0].weight = nn.Parameter(column.repeat_interleave(_CELLS, dim=1))
        layers: list[nn.Module] = []
        for linear in linears:
            # Normalising, which adds no parameters, lets so deep a stack learn in a few hundred steps.
            layers += [linear, nn.BatchNorm1d(linear.out_features, affine=False), nn.ReLU(), nn.Dropout(dropout)]
        self.last_stage = nn.Sequential(*layers, nn.Linear(dense[-1], outputs))

    def forward(self, pictures: Tensor) -> Tensor:
        """Pictures [batch, 3, 224, 224] to logits [batch, outputs]."""
        if not (self.training and self.strips):
            return self.last_stage(self.embed(pictures).flatten(1))
        starts = torch.randint(pictures.shape[3] - _STRIP_PIXELS + 1, (len(pictures),)).tolist()
        strips = torch.stack([one[..., at : at + _STRIP_PIXELS] for one, at in zip(pictures, starts, strict=True)])
        column = self.embed(strips.contiguous(memory_format=torch.channels_last)).mean(3).flatten(1)
        first, others = self._first_and_others()
        return others(nn.functional.linear(column, _for_one_column(first), first.bias))

    def embed(self, pictures: Tensor) -> Tensor:
        """Pictures to the last convolution's feature maps: [batch, 96, 12, 12] for whole ones."""
        return self.convolutions(pictures - 0.5)

    def fit_last_stage(self, embeddings: np.ndarray, targets: np.ndarray, seed: int) -> None:
        """Train the dense layers alone, on the training examples' flattened feature maps and their classes."""
        if not self.last_stage_steps:
            return
        torch.manual_seed(seed)
        maps = torch.from_numpy(embeddings).unflatten(1, (-1, _CELLS))
        truth = torch.from_numpy(targets)
        first, others = self._first_and_others()
        of_a_column = nn.Linear(maps.shape[1], first.out_features)
        of_a_column.load_state_dict({"weight": _for_one_column(first), "bias": first.bias})
        dense = nn.Sequential(of_a_column, others).train()
        optimizer = torch.optim.Adam(dense.parameters(), _LAST_STAGE_RATE, fused=True)
        decay = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, self.last_stage_steps)
        for batch in plan_batches(targets, self.last_stage_steps, _LAST_STAGE_BATCH, _LAST_STAGE_BALANCE, seed):
            shares = torch.rand(len(batch), _CELLS, 1) ** _UNEVENNESS
            logits = dense((maps[batch] @ (shares / shares.sum(1, keepdim=True)))[..., 0])
            optimizer.zero_grad()
            nn.functional.cross_entropy(logits, truth[batch], label_smoothing=0.1).backward()
            optimizer.step()
            decay.step()
        weight = of_a_column.weight.repeat_interleave(_CELLS, dim=1) / _CELLS
        first.load_state_dict({"weight": weight, "bias": of_a_column.bias})
        self.last_stage.train(self.training)

    def _first_and_others(self) -> tuple[nn.Linear, nn.Module]:
        first, *others = self.last_stage
        assert isinstance(first, nn.Linear)
        return first, nn.Sequential(*others)


def _for_one_column(first: nn.Linear) -> Tensor:
    """The first dense layer's weights for a map whose columns are all the same."""
    return first.weight.unflatten(1, (-1, _CELLS)).sum(2)


def build(
    outputs: int,
    dense: Sequence[int] = _DENSE,
    dropout: float = 0.1,
    plain: bool = False,
    strips: bool = False,
    last_stage_steps: int = 0,
    roll: bool = False,
) -> nn.Module:
    """The paper's own network if `plain`, and otherwise the one for a short training."""
    if not plain:
        if roll:
            raise ValueError("roll needs plain = true")
        return ScalogramCnn(outputs, dense, dropout, strips, last_stage_steps)
    if strips or last_stage_steps:
        raise ValueError("strips and last_stage_steps need plain = false")
    return PlainScalogramCnn(outputs, dense, dropout, roll)
