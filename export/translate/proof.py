"""Holding a front end, or a function's translation, to what the user's feature function gives."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from export.errors import ExportError, at, blame
from export.trace.stages import Stages
from export.translate.calls import translating
from export.translate.feature_function import FeatureFunction
from export.verify.gate import FEATURES_TOLERANCE, FLOAT_TOLERANCE
from export.verify.signals import Signal

_CURE = "give the front end the function's settings, or leave out --front-end to have the function translated"


@dataclass(frozen=True)
class Comparison:
    """The function's features for one signal, and the relative RMS error of ours."""

    signal: Signal
    wanted: np.ndarray
    error: float


def compare(ours: nn.Module, theirs: FeatureFunction, signals: Sequence[Signal]) -> list[Comparison]:
    """Where `ours` is the function itself, it is its translation that is compared. Raises ExportError."""
    comparisons = []
    for signal in signals:
        waveform = torch.tensor(signal.waveform)
        try:
            with torch.no_grad():
                wanted = theirs(waveform).numpy()
        except Exception as error:  # The user's code can raise anything.
            raise ExportError(f"{blame(error)}; `{theirs.name}` fails on {signal.name}") from error
        got = _features(ours, waveform).double().numpy()
        if got.squeeze().shape != wanted.squeeze().shape:
            shapes = f"{list(wanted.shape[1:])}, and the front end {list(got.shape[1:])}"
            cure = "write its last steps in PyTorch" if ours is theirs else _CURE
            raise ExportError(at(theirs.place, f"`{theirs.name}` gives features {shapes}: {cure}"))
        if np.isfinite(wanted).all():
            wanted = wanted.reshape(got.shape)
            size = max(float(np.linalg.norm(wanted.astype(float))), 1e-30)
            comparisons.append(Comparison(signal, wanted, float(np.linalg.norm(got - wanted)) / size))
    return comparisons


def prove_equal(stages: Stages, theirs: FeatureFunction, comparisons: Sequence[Comparison]) -> str:
    """A line for the report. Raises ExportError where another front end's features differ and move a probability.

    A translation needs no such check here, since the gate holds the graph to the function itself.
    """
    differing = [one for one in comparisons if not one.error <= FEATURES_TOLERANCE]
    for one in differing if stages.front_end is not theirs else ():
        ours, wanted = (stages.run(one.signal, features)["probabilities"] for features in (None, one.wanted))
        if not np.abs(ours - wanted).max() <= FLOAT_TOLERANCE:
            by = f"{one.error:.2g} on {one.signal.name} (limit {FEATURES_TOLERANCE:g})"
            raise ExportError(at(theirs.place, f"the front end differs from `{theirs.name}` by {by}: {_CURE}"))
    largest = max((one.error for one in comparisons), default=0)
    verb = f"differs from `{theirs.name}` by at most" if differing else f"equals `{theirs.name}` to within"
    return f"The front end {verb} {largest:.1g}, relative RMS, on each of {len(comparisons)} pieces."


def _features(front_end: nn.Module, waveform: Tensor) -> Tensor:
    try:
        with torch.no_grad(), translating() if isinstance(front_end, FeatureFunction) else contextlib.nullcontext():
            return front_end(waveform)
    except Exception as error:  # A front end can raise anything.
        raise ExportError(blame(error)) from error
