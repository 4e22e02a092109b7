"""Following each tensor of one run in PyTorch back to what it is made of: the sound, chance, or only the weights.

Values can't tell a sigmoid's outputs from logits that happen to lie between 0 and 1, but their history can.
"""

import enum
import sys
import traceback
from typing import Any

import torch
from torch import Tensor
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from export.errors import users_place


class Origin(enum.Enum):
    """What a tensor is made of."""

    # The same for every sound.
    CONSTANT = enum.auto()
    RANDOM = enum.auto()
    # It depends on the sound, in none of the ways below.
    SOUND = enum.auto()
    # Only of probabilities: picked, pooled, averaged or multiplied.
    SIGMOID = enum.auto()
    SOFTMAX = enum.auto()
    # Of exponentials and quotients, as a sigmoid or a pooling that is written out by hand is.
    RATIO = enum.auto()
    LOG_SIGMOID = enum.auto()
    # Only picked from the logarithm of a softmax: pooled, such values are logits again.
    LOG_SOFTMAX = enum.auto()


_RANDOM = ("rand", "bernoulli", "normal", "uniform", "multinomial", "native_dropout", "exponential", "poisson")
_FROM_SHAPE_ALONE = ("new_", "zeros_like", "ones_like", "empty_like", "full_like")
_LAYERS = {"addmm", "mm", "bmm", "baddbmm", "mv", "addmv", "dot", "convolution", "mkldnn_rnn_layer"}
_PICKING = {"clone", "to_copy", "unsafe_view", "index", "index_select", "gather", "cat", "stack", "max", "amax"}
_STEPS = {"floor", "ceil", "trunc", "round", "argmax", "argmin"}
_SQUASHING = {
    "sigmoid": Origin.SIGMOID,
    "hardsigmoid": Origin.SIGMOID,
    "softmax": Origin.SOFTMAX,
    "safe_softmax": Origin.SOFTMAX,
    "log_sigmoid_forward": Origin.LOG_SIGMOID,
    "log_softmax": Origin.LOG_SOFTMAX,
    "logit": Origin.SOUND,
}


class Provenance(TorchDispatchMode):
    """Within this context, notes where every tensor comes from, and the user's line that first ran each operator."""

    def __init__(self, waveform: Tensor, watch_finite: bool = False) -> None:
        super().__init__()
        self.operators = 0
        self.places: dict[str, str | None] = {}
        # With `watch_finite`: the last operator that made infinity or NaN out of finite numbers, and its place.
        self.not_finite: tuple[str, str | None] | None = None
        self._watch_finite = watch_finite
        # By storage, which views share. Holding the storage keeps its address from being used again.
        self._origins: dict[int, tuple[Origin, Any]] = {}
        self._set(waveform, Origin.SOUND)

    def origin(self, tensor: Tensor) -> Origin:
        """What this tensor of the run is made of."""
        if tensor.layout != torch.strided:
            return Origin.CONSTANT
        return self._origins.get(tensor.untyped_storage()._cdata, (Origin.CONSTANT,))[0]

    def random_place(self) -> str | None:
        """The user's line that drew a random tensor, if any did."""
        return next((place for name, place in self.places.items() if name.startswith(_RANDOM)), None)

    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        given = _tensors((args, kwargs))
        was_finite = self._watch_finite and all(map(_is_finite, given))
        result = func(*args, **(kwargs or {}))
        self.operators += 1
        if func.is_view:
            return result
        name = func.overloadpacket.__name__.strip("_")
        made = _tensors(result)
        origin = self._origin_of_result(name, args, given)
        for tensor in made:
            self._set(tensor, origin)
        is_double = origin is not Origin.CONSTANT and any(tensor.dtype == torch.float64 for tensor in made)
        is_step = origin is not Origin.CONSTANT and name in _STEPS
        for key in (name, *["float64"] * is_double, *["stepwise"] * is_step):
            if key not in self.places:
                self.places[key] = current_place()
        if was_finite and origin is not Origin.CONSTANT and not all(map(_is_finite, made)):
            self.not_finite = (name, current_place())
        return result

    def _set(self, tensor: Tensor, origin: Origin) -> None:
        if tensor.layout == torch.strided and origin is not Origin.CONSTANT:
            storage = tensor.untyped_storage()
            self._origins[storage._cdata] = (origin, storage)

    def _origin_of_result(self, name: str, args: Any, given: list[Tensor]) -> Origin:
        if name.startswith(_FROM_SHAPE_ALONE):
            return Origin.CONSTANT
        origins = set(map(self.origin, given)) - {Origin.CONSTANT}
        if origins <= {Origin.RANDOM}:
            return Origin.RANDOM if origins or name.startswith(_RANDOM) else Origin.CONSTANT
        if name in _SQUASHING:
            return _SQUASHING[name]
        if name in ("clamp", "hardtanh") and _are_within_one(args[1:3]):
            return Origin.SIGMOID
        # Masks and indices only pick among the values.
        values = {self.origin(tensor) for tensor in given if tensor.is_floating_point()} - {Origin.CONSTANT}
        if name == "exp":
            return Origin.SIGMOID if values == {Origin.LOG_SIGMOID} else Origin.RATIO
        if name == "log":
            logarithms = {Origin.SIGMOID: Origin.LOG_SIGMOID, Origin.SOFTMAX: Origin.LOG_SOFTMAX}
            return logarithms.get(values.pop(), Origin.SOUND) if len(values) == 1 else Origin.SOUND
        if Origin.LOG_SOFTMAX in values:
            return Origin.LOG_SOFTMAX if len(values) == 1 and name in _PICKING else Origin.SOUND
        if not values or Origin.SOUND in values or (name in _LAYERS and any(map(self._is_learned, given))):
            return Origin.SOUND
        if Origin.LOG_SIGMOID in values:
            return Origin.LOG_SIGMOID if len(values) == 1 and name != "sub" else Origin.SOUND
        is_quotient = name == "div" and isinstance(args[1], Tensor) and self.origin(args[1]) is not Origin.CONSTANT
        if Origin.RATIO in values or is_quotient:
            return Origin.RATIO
        return Origin.SIGMOID if Origin.SIGMOID in values else Origin.SOFTMAX

    def _is_learned(self, tensor: Tensor) -> bool:
        """A kernel that only averages has no negative weight."""
        return self.origin(tensor) is Origin.CONSTANT and bool((tensor < 0).any())


def current_place() -> str | None:
    """The innermost `file.py:line` of the user's own that is running now."""
    return users_place(traceback.walk_stack(sys._getframe(1)))


def _tensors(tree: Any) -> list[Tensor]:
    return [leaf for leaf in tree_leaves(tree) if isinstance(leaf, Tensor)]


def _is_finite(tensor: Tensor) -> bool:
    return not tensor.is_floating_point() or bool(tensor.isfinite().all())


def _are_within_one(bounds: Any) -> bool:
    return len(bounds) == 2 and all(isinstance(bound, int | float) and 0 <= bound <= 1 for bound in bounds)
