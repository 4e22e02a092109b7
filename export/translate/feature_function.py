"""The user's own feature function as a front end."""

import contextlib
import math
import sys
import traceback
from collections.abc import Callable, Mapping
from typing import Any

import torch
from torch import Tensor, nn

from export.errors import ExportError, at, blame, is_users_file, place_of_function
from export.loading.authors import takes_rate
from export.patching import replaced_everywhere
from export.translate.arrays import as_tensor

# How a function may want its samples, from a waveform [1, samples].
_ARRAY = "a numpy array [samples]"
_ROW = "a tensor [1, samples]"
_FORMS: dict[str, Callable[[Tensor], Any]] = {
    _ARRAY: lambda waveform: waveform[0].clone().numpy(),
    "a tensor [samples]": lambda waveform: waveform[0].clone(),
    _ROW: lambda waveform: waveform.clone(),
    "a numpy array [1, samples]": lambda waveform: waveform.clone().numpy(),
}
# Beside its features, an extractor of transformers' gives this, which for one whole window says nothing.
_MASK = "attention_mask"


class FeatureFunction(nn.Module):
    """Calls a function of one recording's samples, as a `Dataset` would, and adds the batch's axis.

    The function may take the sample rate second. It may also take a path, if all it does with it is `librosa.load`.
    If it returns several arrays, they are joined into one row, which `apart` takes apart again.
    """

    def __init__(self, function: Callable[..., Any], sample_rate: int) -> None:
        super().__init__()
        if not callable(function):
            raise ExportError(f"`features` must be a function of the samples, not a {type(function).__name__}")
        self.function = function
        self.name = getattr(function, "__name__", type(function).__name__)
        self.place = place_of_function(function)
        self.sample_rate = sample_rate
        self._takes_rate = takes_rate(function)
        self._form = _ARRAY
        # The shape of each of several arrays, by key or by index.
        self._parts: dict[Any, tuple[int, ...]] = {}
        # What the function gave `librosa.load` beside the path, if it called that.
        self._loading: dict[str, Any] | None = None

    def learn_form(self, samples: int, loads_rows: bool | None) -> None:
        """Find how the function wants its samples. `loads_rows` is whether the author's loader gives [1, samples]."""
        noise = torch.rand(1, samples, generator=torch.Generator().manual_seed(0)) - 0.5
        results = {}
        errors = []
        for self._form in _FORMS:
            try:
                with torch.no_grad():
                    results[self._form] = self(noise)
            except (Exception, SystemExit) as error:  # The user's code can raise anything.
                errors.append(error)
            if _ARRAY in results and not loads_rows:
                return
        if not results:
            # The form that got furthest is the likeliest to be meant.
            furthest = max(errors, key=_progress)
            how = (
                f"`{self.name}` is called with an array or a tensor of samples, and the sample rate if it needs two. "
                "Reading a file belongs in --loader"
            )
            raise ExportError(at(self.place, f"{blame(furthest)}; {how}")) from furthest
        self._form = next((form for form in results if ("[1, " in form) == bool(loads_rows)), next(iter(results)))
        for form, other in results.items():
            if loads_rows is None and "tensor" in form and not _alike(results[self._form], other):
                raise ExportError(
                    at(
                        self.place,
                        f"`{self.name}` gives other features for {self._form} than for {form}: give --loader, "
                        "or begin the function by reshaping its samples to what it had in training",
                    )
                )

    def forward(self, waveform: Tensor) -> Tensor:
        """[1, samples] to [1, ...]."""
        arguments = [_FORMS[self._form](waveform), *[self.sample_rate] * self._takes_rate]
        librosa = sys.modules.get("librosa")
        with replaced_everywhere([(librosa, "load", self._load)]) if librosa else contextlib.nullcontext():
            features = self.function(*arguments)
        if features is None:
            raise ExportError("the feature function must return an array, not None")
        if not isinstance(features, tuple | Mapping):
            return as_tensor(features).float()[None]
        items = features.items() if isinstance(features, Mapping) else enumerate(features)
        tensors = {key: as_tensor(value).float() for key, value in items if key != _MASK}
        if len(tensors) == 1:
            return tensors.popitem()[1][None]
        if not torch.compiler.is_exporting():
            self._parts = {key: tuple(tensor.shape) for key, tensor in tensors.items()}
        return torch.cat([tensor.flatten() for tensor in tensors.values()])[None]

    def apart(self, features: Tensor) -> dict[Any, Tensor]:
        """The arrays that `forward` joined, each with the batch's axis, by key or index; or its one array, under 0."""
        if not self._parts:
            return {0: features}
        pieces = features.split([math.prod(shape) for shape in self._parts.values()], 1)
        return {key: piece.reshape(1, *shape) for (key, shape), piece in zip(self._parts.items(), pieces, strict=True)}

    def own_loader(self) -> Callable[[str], Any] | None:
        """The function's own call of `librosa.load`, if it made one that names a rate."""
        settings = self._loading
        if settings is None or settings["sr"] is None:
            return None

        def load(path: str) -> Any:
            return sys.modules["librosa"].load(path, **settings)

        load.__name__ = "librosa.load"
        return load

    def _load(self, path: Any, *, sr: float | None = 22050, duration: float | None = None, **rest: Any) -> Any:
        if sr not in (None, self.sample_rate):
            raise ExportError(f"the feature function loads audio at {sr:g} Hz: give --sample-rate {sr:g}")
        self._loading = {"sr": sr, "duration": duration, **rest}
        return path[: None if duration is None else round(duration * self.sample_rate)], self.sample_rate


def _progress(error: BaseException) -> list[int]:
    frames = traceback.extract_tb(error.__traceback__)
    return [frame.lineno or 0 for frame in frames if is_users_file(frame.filename)]


def _alike(first: Tensor, second: Tensor) -> bool:
    if first.numel() != second.numel():
        return False
    return bool((first.flatten() - second.flatten()).nan_to_num().norm() <= 1e-4 * first.nan_to_num().norm())
