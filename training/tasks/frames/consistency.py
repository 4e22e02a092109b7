"""Learning to hear through noise, from each noisy example's clean pair: the same crop without the noise."""

import math

import torch
from torch import Tensor
from torch.nn import functional

_SECOND_FRAMES = 16
_SURELY_ABSENT = -5.0


def consistency_loss(logits: Tensor, batch: dict[str, Tensor]) -> Tensor:
    """Each second of a disturbed example should get the log-odds that it gets in its clean pair.

    An absolute error is least at the median. Where interference leaves the network unsure, it therefore says "nothing
    here", as is true of most pairs. Cross-entropy would have it give the share that hold a sound, and pass a threshold.
    """
    has_pair = batch["has_pair"] & ~batch["is_copy"]
    disturbed = _by_second(logits[has_pair])
    quiet = _by_second(logits[batch["is_pair"]].detach())
    drowned = batch["drowned"][has_pair].unflatten(1, (-1, _SECOND_FRAMES)).mean(2, keepdim=True)
    gaps = functional.smooth_l1_loss(disturbed, quiet, reduction="none", beta=0.5)
    # To miss a drowned sound is no fault.
    return (gaps * torch.where(disturbed < quiet, 1 - drowned, 1.0)).mean()


def _by_second(logits: Tensor) -> Tensor:
    """The log of each second's mean odds. Those far below any threshold are all alike."""
    pooled = logits.unflatten(1, (-1, _SECOND_FRAMES)).logsumexp(2) - math.log(_SECOND_FRAMES)
    return functional.softplus(pooled - _SURELY_ABSENT)
