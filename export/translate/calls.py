"""Putting stand-ins in the place of the functions that a waveform meets outside its tensor."""

import contextlib
import itertools
import sys
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch import Tensor

from export.errors import ExportError, at, first_line, is_users_file, place_of
from export.patching import replaced_everywhere
from export.translate import for_librosa, for_pictures, for_scipy, for_transformers, for_wavelets
from export.translate.arrays import Array, as_tensor, astype, holds_array, untranslated
from export.translate.stand_ins import StandIns


@contextlib.contextmanager
def translating() -> Iterator[None]:
    """Within this context `tensor.numpy()` gives an `Array`, which the stand-ins take. Other calls are as ever.

    Only the libraries that are imported by now get stand-ins, so the user's code must have run once before.
    """
    substitutes: list[tuple[Any, str, Any]] = [
        (Tensor, "numpy", lambda tensor, **_: Array(tensor)),
        (Tensor, "__array__", Array.__array__),
    ]
    for place, functions in _STAND_INS.items():
        module, _, inner = place.partition(":")
        if owner := sys.modules.get(module):
            owner = getattr(owner, inner) if inner else owner
            substitutes += [(owner, name, _either(owner, name, functions[name])) for name in functions]
    with replaced_everywhere(substitutes):
        try:
            yield
        except Exception as error:  # The user's code can raise anything.
            called = _library_call(error)
            if torch.compiler.is_exporting() or (isinstance(error, ExportError) and not called):
                raise
            # The same code has run on real arrays, so it is a stand-in that falls short, or that is missing.
            step = called or f"this step ({first_line(error)})"
            raise ExportError(at(place_of(error), str(untranslated(step)))) from error


def _library_call(error: BaseException) -> str | None:
    """The library's function that the user's last line had called."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    within = list(itertools.takewhile(lambda frame: not is_users_file(frame.f_code.co_filename), reversed(frames)))
    for frame in reversed(within):
        library = frame.f_globals.get("__name__", "").partition(".")[0]
        # numpy's functions and the stand-ins name their own refusals.
        if library in ("numpy", "export"):
            return None
        if library != "decorator" and frame.f_code.co_name.isidentifier():
            return f"{library}'s `{frame.f_code.co_qualname}`"
    return None


def _either(owner: Any, name: str, stand_in: Callable[..., Any]) -> Callable[..., Any]:
    original = getattr(owner, name)

    def call(*arguments: Any, **options: Any) -> Any:
        given = [*arguments, *options.values()]
        # numpy and SciPy take a tensor as they would an array.
        has_tensor = owner is not torch and any(isinstance(value, Tensor) for value in given)
        if not (has_tensor or holds_array(given)):
            return original(*arguments, **options)
        try:
            return stand_in(*arguments, **options)
        except (TypeError, ValueError) as error:
            called = owner.__name__ if name == "__call__" else name
            raise untranslated(f"this use of `{called}` ({first_line(error)})") from error

    return call


def _to_array(value: Any, dtype: Any = None, **_: Any) -> Array:
    if dtype is None:
        return value.copy() if isinstance(value, Array) else Array(as_tensor(value))
    return astype(as_tensor(value), dtype)


def _to_tensor(value: Any, dtype: torch.dtype | None = None, **_: Any) -> Tensor:
    return as_tensor(value) if dtype is None else as_tensor(value).to(dtype)


_STAND_INS: StandIns = {
    **for_librosa.STAND_INS,
    **for_pictures.STAND_INS,
    **for_scipy.STAND_INS,
    **for_transformers.STAND_INS,
    **for_wavelets.STAND_INS,
    "numpy": dict.fromkeys(("array", "asarray", "ascontiguousarray"), _to_array),
    "torch": dict.fromkeys(("from_numpy", "tensor", "as_tensor", "FloatTensor"), _to_tensor),
}
