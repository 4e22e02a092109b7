"""Telling probabilities from logits that happen to lie between 0 and 1: only the first stay there with any weights."""

import contextlib
from collections.abc import Callable, Iterator

import torch
from torch import Tensor, nn

from export.errors import ExportError

# Each trial's random weights are this many times the size of the trained ones.
_GAINS = (*[1] * 12, 4, 30, 1e3, 1e5)
# Other weights may well overflow, and such a trial shows nothing.
_FEWEST_FINITE = 8
# Enough to take a logit far outside, and too little to overflow a deep network.
_BIAS = 10


def is_within_one(scores: Tensor) -> bool:
    """Whether every score could be a probability, but for rounding."""
    return bool(scores.min() >= 0 and scores.max() <= 1 + 1e-4)


def stays_within_one(network: nn.Module, scores: Callable[[], Tensor]) -> bool:
    """Whether the network's form keeps `scores()` from 0 to 1, whatever it has learned. It is left as it was."""
    weights = [weight for weight in network.parameters() if weight.is_floating_point()]
    weights = [weight for weight in weights if weight.requires_grad] or weights
    trained = scores()
    generator = torch.Generator().manual_seed(0)
    trials = []
    for gain in _GAINS if weights else ():
        with _redrawn(network, weights, gain, generator), contextlib.suppress(ExportError):
            trial = scores()
            if trial.isfinite().all():
                if not is_within_one(trial):
                    return False
                trials.append(trial)
    return len(trials) >= _FEWEST_FINITE and not all(torch.equal(trial, trained) for trial in trials)


@contextlib.contextmanager
def _redrawn(
    network: nn.Module, weights: list[nn.Parameter], gain: float, generator: torch.Generator
) -> Iterator[None]:
    biases = {id(weight) for name, weight in network.named_parameters() if "bias" in name}
    originals = [weight.data for weight in weights]
    try:
        for weight in weights:
            noise = torch.randn(weight.shape, generator=generator, dtype=weight.dtype)
            weight.data = noise * (_BIAS if id(weight) in biases else gain * weight.data.square().mean().sqrt())
        yield
    finally:
        for weight, original in zip(weights, originals, strict=True):
            weight.data = original
