"""The three classifiers of Engin et al. 2026. Each takes standardised regions [batch, channels, frequency, time]."""

import numpy as np
import torch
from sklearn.svm import LinearSVC
from sklearn.utils.class_weight import compute_sample_weight
from torch import Tensor, nn

GRID = 3
_STEP_FEATURES = 64
_ABSENT = -1e4
# An SVM gives no probabilities. Under its squared hinge loss, a margin m stands for odds of about exp(2m).
_LOGITS_PER_MARGIN = 2


def _bands(regions: Tensor) -> Tensor:
    """When in the breath a sound comes is averaged away; its pitch is kept."""
    return regions.mean(3).flatten(1)


class DenseHead(nn.Module):
    """One hidden layer, over each channel's mean in each band of frequency."""

    def __init__(self, channels: int, outputs: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(channels * GRID, 128), nn.ReLU(), nn.Linear(128, outputs))

    def forward(self, regions: Tensor) -> Tensor:
        """Regions [batch, channels, 3, 3] to logits [batch, outputs]."""
        return self.layers(_bands(regions))


class BiLstmHead(nn.Module):
    """Nine steps, the regions in order of time, each the means of 64 groups of neighbouring channels."""

    groups: Tensor

    def __init__(self, channels: int, outputs: int) -> None:
        super().__init__()
        members = nn.functional.adaptive_avg_pool1d(torch.eye(channels), _STEP_FEATURES)
        # Scaled so that a group of independent channels keeps their spread.
        self.register_buffer("groups", members / members.norm(dim=0), persistent=False)
        self.lstm = nn.LSTM(_STEP_FEATURES, 256, batch_first=True, bidirectional=True)
        self.layers = nn.Sequential(nn.Linear(512, 512), nn.ReLU(), nn.Dropout(0.5), nn.Linear(512, outputs))

    def forward(self, regions: Tensor) -> Tensor:
        """Regions [batch, channels, 3, 3] to logits [batch, outputs]."""
        _, (last, _) = self.lstm(regions.transpose(1, 3).flatten(1, 2) @ self.groups)
        return self.layers(torch.cat([last[0], last[1]], dim=1))


class SvmHead(nn.Module):
    """One linear SVM for each class against the rest."""

    def __init__(self, channels: int, outputs: int, c: float) -> None:
        super().__init__()
        if c <= 0:
            raise ValueError("last_stage_c must be above 0")
        self.c = c
        self.last_stage = nn.Linear(channels * GRID, outputs)

    def inputs(self, regions: Tensor) -> Tensor:
        """Regions [batch, channels, 3, 3] to the vectors that the SVMs see, [batch, channels x 3]."""
        # At about unit length, so that one value of C suits backbones of any width.
        return _bands(regions) / self.last_stage.in_features**0.5

    @torch.no_grad()
    def fit(self, inputs: np.ndarray, targets: np.ndarray, seed: int) -> None:
        """Fit the SVMs to vectors from `inputs`, with the classes in `targets` weighed equally."""
        svm = LinearSVC(C=self.c, random_state=seed).fit(inputs, targets, compute_sample_weight("balanced", targets))
        weights, biases = (torch.tensor(_LOGITS_PER_MARGIN * part).float() for part in (svm.coef_, svm.intercept_))
        if len(svm.classes_) == 2:
            weights = torch.cat([-weights, weights])
            biases = torch.cat([-biases, biases])
        self.last_stage.weight.zero_()[svm.classes_] = weights
        self.last_stage.bias.fill_(_ABSENT)[svm.classes_] = biases

    def forward(self, regions: Tensor) -> Tensor:
        """Regions [batch, channels, 3, 3] to logits [batch, outputs]."""
        return self.last_stage(self.inputs(regions))
