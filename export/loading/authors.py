"""Calling the author's own function from a path to samples."""

import inspect
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from torch import Tensor

from export.errors import ExportError, at, blame, place_of_function

_CONTRACT = "a loader is called with a file's path, and returns its samples, or the samples and their rate"


class AuthorsLoader:
    """Gives one channel of float32 for a path, in whatever form the function returns it.

    The function may take the sample rate second.
    """

    def __init__(self, function: Callable[..., Any], sample_rate: int) -> None:
        if not callable(function):
            raise ExportError(f"`loader` must be a function of a path, not a {type(function).__name__}")
        self.name = getattr(function, "__name__", "the loader")
        self.place = place_of_function(function)
        self.sample_rate = sample_rate
        # Whether it last gave its one channel as a row, [1, samples].
        self.gives_rows = False
        self._function = function

    def __call__(self, path: str) -> np.ndarray:
        """Raises ExportError, at the author's line."""
        try:
            returned = self._function(path, *[self.sample_rate] * takes_rate(self._function))
        except (Exception, SystemExit) as error:  # The user's code can raise anything.
            raise ExportError(at(self.place, f"{blame(error)}; `{self.name}` fails on {path}: {_CONTRACT}")) from error
        if isinstance(returned, tuple | list) and len(returned) == 2:
            # SciPy's reader gives the rate first.
            returned, rate = returned[::-1] if isinstance(returned[0], numbers.Real) else returned
            if not isinstance(rate, numbers.Real):
                raise self._refusal(f"a pair without a rate for {path}: {_CONTRACT}")
            if rate != self.sample_rate:
                raise self._refusal(
                    f"{path} at {rate:g} Hz, and the model takes {self.sample_rate}: "
                    f"give --sample-rate {rate:g}, or resample in the loader"
                )
        samples = np.asarray(returned.detach().cpu() if isinstance(returned, Tensor) else returned)
        self.gives_rows = samples.ndim == 2 and len(samples) == 1
        samples = samples.squeeze()
        if samples.dtype.kind not in "fiu" or not samples.ndim:
            raise self._refusal(f"a {type(returned).__name__} for {path}: {_CONTRACT}")
        if samples.ndim > 1:
            raise self._refusal(
                f"an array {list(samples.shape)} for {path}, and not one channel of samples: "
                "mix or pick the channels in the loader, and leave spectrograms to --features"
            )
        if not samples.size or not np.isfinite(samples).all():
            raise self._refusal(f"no samples, or some that are not finite, for {path}: leave that file out of --audio")
        return samples.astype(np.float32)

    def _refusal(self, what: str) -> ExportError:
        return ExportError(at(self.place, f"`{self.name}` gives {what}"))


def takes_rate(function: Callable[..., Any]) -> bool:
    """Whether a user's function needs a second argument, which is then the sample rate."""
    try:
        parameters = inspect.signature(getattr(function, "forward", function)).parameters.values()
    except ValueError:
        # A function written in C.
        return False
    return sum(one.default is one.empty and one.kind < one.VAR_POSITIONAL for one in parameters) > 1
