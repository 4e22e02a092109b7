"""Learning to hear through a ward, from each disturbed example's twin: the same crop without the ward."""

import math

import torch
from torch import Tensor
from torch.nn import functional

_SECOND_FRAMES = 16
_SURELY_ABSENT = -5.0


def twin_loss(logits: Tensor, batch: dict[str, Tensor]) -> Tensor:
    """Each second of a disturbed example should get the log-odds that it gets in its quiet twin.

    An absolute error is least at the median. Where interference leaves the network unsure, it therefore says "nothing
    here", as is true of most twins. Cross-entropy would have it give the share that hold a sound, and pass a threshold.
    """
    has_twin = batch["has_twin"] & ~batch["is_copy"]
    disturbed = _by_second(logits[has_twin])
    quiet = _by_second(logits[batch["is_twin"]].detach())
    drowned = batch["drowned"][has_twin].unflatten(1, (-1, _SECOND_FRAMES)).mean(2, keepdim=True)
    gaps = functional.smooth_l1_loss(disturbed, quiet, reduction="none", beta=0.5)
    # To miss a drowned sound is no fault.
    return (gaps * torch.where(disturbed < quiet, 1 - drowned, 1.0)).mean()


def _by_second(logits: Tensor) -> Tensor:
    """The log of each second's mean odds. Those far below any threshold are all alike."""
    pooled = logits.unflatten(1, (-1, _SECOND_FRAMES)).logsumexp(2) - math.log(_SECOND_FRAMES)
    return functional.softplus(pooled - _SURELY_ABSENT)
