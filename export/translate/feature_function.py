"""The user's own feature function as a front end, and the proof that another front end equals it."""

import contextlib
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from export.errors import ExportError, at, blame, place_of_function
from export.loading.authors import takes_rate
from export.patching import replaced_everywhere
from export.translate.arrays import CURE, as_tensor
from export.translate.calls import translating
from export.verify.signals import Signal

# Relative RMS, as for the gate's `features`.
_TOLERANCE = 1e-3


class FeatureFunction(nn.Module):
    """Calls a function of one recording's samples, as a `Dataset` would, and adds the batch's axis.

    The function may take the sample rate second. It may also take a path, if all it does with it is `librosa.load`.
    """

    def __init__(self, function: Callable[..., Any], sample_rate: int) -> None:
        super().__init__()
        if not callable(function):
            raise ExportError(f"`features` must be a function of the samples, not a {type(function).__name__}")
        self.function = function
        self.sample_rate = sample_rate
        self._takes_rate = takes_rate(function)
        # What the function gave `librosa.load` beside the path, if it called that.
        self._loading: dict[str, Any] | None = None

    def forward(self, waveform: Tensor) -> Tensor:
        """[1, samples] to [1, ...]."""
        arguments = [waveform[0].clone().numpy(), *[self.sample_rate] * self._takes_rate]
        librosa = sys.modules.get("librosa")
        with replaced_everywhere([(librosa, "load", self._load)]) if librosa else contextlib.nullcontext():
            features = self.function(*arguments)
        if features is None or isinstance(features, tuple | dict):
            raise ExportError(f"the feature function must return one array, not a {type(features).__name__}")
        return as_tensor(features).float()[None]

    def own_loader(self, samples: int) -> Callable[[str], Any] | None:
        """The function's own call of `librosa.load`, if it makes one when it is given so many samples."""
        # A function that fails is refused later, with its cause.
        with contextlib.suppress(Exception):
            self(torch.rand(1, samples, generator=torch.Generator().manual_seed(0)) - 0.5)
        if self._loading is None:
            return None
        settings = self._loading

        def load(path: str) -> Any:
            return sys.modules["librosa"].load(path, **settings)

        load.__name__ = "librosa.load"
        return load

    def _load(self, path: Any, *, sr: float | None = 22050, duration: float | None = None, **rest: Any) -> Any:
        if sr not in (None, self.sample_rate):
            raise ExportError(f"the feature function loads audio at {sr:g} Hz: give --sample-rate {sr:g}")
        self._loading = {"sr": sr, "duration": duration, **rest}
        return path[: None if duration is None else round(duration * self.sample_rate)], self.sample_rate


def prove_equal(ours: nn.Module, theirs: FeatureFunction, signals: Sequence[Signal]) -> str:
    """Raise ExportError unless `ours` gives the function's features on each signal. Returns a line for the report.

    Where `ours` is the function itself, it is its translation that is proved.
    """
    place = place_of_function(theirs.function)
    name = getattr(theirs.function, "__name__", "the feature function")
    cure = "give the front end the function's settings, or leave out --front-end to have the function translated"
    if ours is theirs:
        cure = CURE
    largest = 0.0
    for signal in signals:
        waveform = torch.tensor(signal.waveform)
        try:
            wanted = theirs(waveform).double().numpy()
        except Exception as error:  # The user's code can raise anything.
            raise ExportError(
                f"{blame(error)}; `{name}` is called with a numpy array of samples, and the sample rate if it needs two"
            ) from error
        got = _features(ours, waveform).double().numpy()
        if got.squeeze().shape != wanted.squeeze().shape:
            shapes = f"{list(wanted.shape[1:])}, and the front end {list(got.shape[1:])}"
            raise ExportError(at(place, f"`{name}` gives features {shapes}: {cure}"))
        if not np.isfinite(wanted).all():
            continue
        difference = got.reshape(wanted.shape) - wanted
        error_size = float(np.linalg.norm(difference) / max(float(np.linalg.norm(wanted)), 1e-30))
        if not error_size <= _TOLERANCE:
            by = f"{error_size:.2g} on {signal.name} (limit {_TOLERANCE:g})"
            raise ExportError(at(place, f"the front end differs from `{name}` by {by}: {cure}"))
        largest = max(largest, error_size)
    return f"The front end equals `{name}` to within {largest:.1g}, relative RMS, on each of {len(signals)} pieces."


def _features(front_end: nn.Module, waveform: Tensor) -> Tensor:
    try:
        with torch.no_grad(), translating() if isinstance(front_end, FeatureFunction) else contextlib.nullcontext():
            return front_end(waveform)
    except Exception as error:  # A front end can raise anything.
        raise ExportError(blame(error)) from error
