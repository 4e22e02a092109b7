"""Giving a rebuilt model of Keras 2 the weights from its file's HDF5 group."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from export.errors import ExportError
from export.foreign.keras2_layers import Built
from export.foreign.keras_network import all_layers

# These all have one shape, so only their names show a wrong order.
_LOOK_ALIKES = ("gamma", "beta", "moving_mean", "moving_variance")
# The layers that a layer may hold, in the order of their weights.
_INNER = (
    "layer",
    "forward_layer",
    "backward_layer",
    "cell",
    "_query_dense",
    "_key_dense",
    "_value_dense",
    "_output_dense",
)
_MISFIT = "the weights of its layer `{}` do not fit that layer: convert it with tf2onnx, and compile that"


def is_by_name(group: Any) -> bool:
    """Whether the weights are laid out as in an `.h5` model, and not as in a `.keras` file."""
    return "layer_names" in group.attrs or "layer_names0" in group.attrs


def load(model: Built, group: Any) -> None:
    """Raises ExportError unless every weight of the model is found."""
    if is_by_name(group):
        for part in model.parts:
            trainable, fixed = _variables(part)
            if trainable or fixed:
                names = _listed(group[part.name], "weight_names")
                _assign(part.name, [*trainable, *fixed], [group[part.name][name] for name in names], names)
    else:
        stored: dict[str, Any] = {}
        # Windows wrote its own separator, and versions before 2.14 another name.
        group.visititems(lambda name, item: stored.update({_plain_path(name): item}))
        for part, path in _paths(model, ""):
            if variables := getattr(part.layer, "weights", None):
                folders = [f"{inner}/vars/" for inner in _inner_paths(part.layer, path)]
                keys = (f"{folder}{index}" for folder in folders for index in range(len(variables)))
                _assign(part.name, variables, [stored[key] for key in keys if key in stored], [])
    for layer in all_layers(model.layer):
        # A normalisation computes with copies of its weights.
        if hasattr(layer, "finalize_state"):
            layer.finalize_state()


def _listed(group: Any, attribute: str) -> list[str]:
    """A long list is stored in numbered pieces."""
    pieces = sorted((key for key in group.attrs if key.startswith(attribute)), key=lambda key: (len(key), key))
    return [name.decode() if isinstance(name, bytes) else name for key in pieces for name in group.attrs[key]]


def _variables(part: Built) -> tuple[list[Any], list[Any]]:
    """The trainable ones and the others, each in Keras 2's order."""
    if not part.parts:
        return getattr(part.layer, "trainable_weights", []), getattr(part.layer, "non_trainable_weights", [])
    inner = [_variables(one) for one in part.parts]
    trainable, fixed = ([variable for pair in inner for variable in pair[side]] for side in (0, 1))
    return (trainable, fixed) if part.is_trainable else ([], [*trainable, *fixed])


def _plain_path(name: str) -> str:
    return name.replace("\\", "/").replace("_layer_checkpoint_dependencies", "layers")


def _paths(model: Built, prefix: str) -> Iterator[tuple[Built, str]]:
    """A layer is stored under its class's name, numbered from the second on."""
    counts: Counter[str] = Counter()
    for part in model.parts:
        name = re.sub("([a-z])([A-Z])", r"\1_\2", re.sub("(.)([A-Z][a-z]+)", r"\1_\2", part.kind)).lower()
        path = f"{prefix}layers/{name}" + (f"_{counts[name]}" if counts[name] else "")
        counts[name] += 1
        yield from _paths(part, f"{path}/") if part.parts else [(part, path)]


def _inner_paths(layer: Any, path: str) -> Iterator[str]:
    yield path
    for name in _INNER:
        if (inner := getattr(layer, name, None)) is not None:
            yield from _inner_paths(inner, f"{path}/{name}")


def _assign(layer: str, variables: list[Any], stored: list[Any], names: list[str]) -> None:
    if [tuple(one.shape) for one in variables] != [tuple(one.shape) for one in stored]:
        raise ExportError(_MISFIT.format(layer))
    for variable, name in zip(variables, names, strict=False):
        if variable.name in _LOOK_ALIKES and variable.name not in name.rpartition("/")[2]:
            raise ExportError(_MISFIT.format(layer))
    for variable, values in zip(variables, stored, strict=True):
        variable.assign(np.asarray(values))
