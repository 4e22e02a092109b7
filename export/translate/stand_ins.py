"""What the stand-ins for each library share."""

from collections.abc import Callable
from typing import Any

from torch import Tensor

from export.translate.arrays import Array, untranslated

# For each module, or `module:Class`, its functions' stand-ins by name.
StandIns = dict[str, dict[str, Callable[..., Any]]]


class Spectrum(Array):
    """A complex spectrum, of which only the magnitude can be had."""

    def __init__(self, power: Tensor) -> None:
        self._power = power

    @property
    def tensor(self) -> Tensor:  # type: ignore[override]
        """Raises ExportError."""
        raise untranslated("the phase of a spectrum")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, out: Any = None, **options: Any) -> Array:
        if ufunc.__name__ == "absolute":
            return Array(self._power.sqrt())
        raise untranslated("the phase of a spectrum")

    def __getattr__(self, name: str) -> Any:
        if name in ("real", "imag", "conj"):
            raise untranslated("the phase of a spectrum")
        return getattr(Array(self._power), name) if name in ("shape", "ndim", "size") else super().__getattr__(name)

    def __getitem__(self, index: Any) -> "Spectrum":
        return Spectrum(Array(self._power)[index].tensor)


def on_tensors(function: Callable[..., Tensor]) -> Callable[..., Array]:
    """A function of tensors, as one of `Array`s."""

    def unwrapped(value: Any) -> Any:
        # librosa takes the magnitude of a complex spectrum by itself.
        return (abs(value) if isinstance(value, Spectrum) else value).tensor if isinstance(value, Array) else value

    return lambda *given, **options: Array(
        function(*map(unwrapped, given), **{name: unwrapped(value) for name, value in options.items()})
    )
