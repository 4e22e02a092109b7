"""A random-subspace ensemble of linear discriminants, fitted by scikit-learn and run as one linear layer."""

import numpy as np
import torch
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from torch import Tensor, nn
from torch.nn import functional

# The logit of a class that the training data lacked.
_ABSENT = -1e4


class SubspaceLda(nn.Module):
    """Features [batch, inputs] to the log of the learners' mean probabilities."""

    weight: Tensor
    bias: Tensor
    fitted: Tensor

    def __init__(self, inputs: int, outputs: int, learners: int, dimension: int) -> None:
        super().__init__()
        if learners < 1 or not 1 <= dimension <= inputs:
            raise ValueError(f"the ensemble needs at least one learner, and a dimension from 1 to {inputs}")
        self.learners = learners
        self.outputs = outputs
        self.dimension = dimension
        self.register_buffer("weight", torch.zeros(learners * outputs, inputs))
        self.register_buffer("bias", torch.zeros(learners * outputs))
        self.register_buffer("fitted", torch.tensor(False))

    def fit(self, features: np.ndarray, targets: np.ndarray, seed: int) -> None:
        """Fit each learner to its own random columns of `features` [examples, inputs], for the classes `targets`."""
        random = np.random.default_rng(seed)
        weight = np.zeros((self.learners, self.outputs, features.shape[1]))
        bias = np.full((self.learners, self.outputs), _ABSENT)
        for learner in range(self.learners):
            chosen = random.choice(features.shape[1], self.dimension, replace=False)
            lda = LinearDiscriminantAnalysis().fit(features[:, chosen].astype(np.float64), targets)
            bias[learner, lda.classes_] = 0
            # For two classes scikit-learn keeps one row: the second's logit, the first's being zero.
            classes = lda.classes_[-len(lda.coef_) :]
            weight[learner][np.ix_(classes, chosen)] = lda.coef_
            bias[learner, classes] = lda.intercept_
        self.weight.copy_(torch.from_numpy(weight).flatten(0, 1))
        self.bias.copy_(torch.from_numpy(bias).flatten())
        self.fitted.fill_(True)

    def forward(self, features: Tensor) -> Tensor:
        """Features [batch, inputs] to log probabilities [batch, outputs]."""
        logits = functional.linear(features, self.weight, self.bias).unflatten(1, (self.learners, self.outputs))
        return logits.softmax(2).mean(1).clamp(min=1e-12).log()
