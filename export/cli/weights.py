"""Finding a network's own weights among all the tensors that a checkpoint holds."""

from pathlib import Path

import torch
from torch import Tensor, nn

from export.cli.checkpoints import read_tensors
from export.errors import ExportError

# DataParallel and torch.compile put these into every name.
_WRAPPERS = ("module", "_orig_mod")


def load_weights(network: nn.Module, path: Path, key: str | None = None) -> None:
    """Load the one set of weights in the file that fits the network, or the one under `key`. Raises ExportError."""
    tensors = {_unwrapped(name): tensor for name, tensor in read_tensors(path).items()}
    wanted = {_unwrapped(name): name for name in network.state_dict()}
    prefixes = _best_prefixes(tensors, list(wanted))
    if key is not None:
        chosen = [prefix for prefix in prefixes if prefix.startswith(f"{_unwrapped(key)}.")]
        if not chosen:
            raise ExportError(f"--weights-key: {path} has no weights under {key!r}, only under {_listed(prefixes)}")
        prefixes = chosen
    states = [_under(prefix, tensors) for prefix in prefixes]
    if not all(_same(states[0], state, list(wanted)) for state in states[1:]):
        raise ExportError(
            f"{path} holds several sets of weights for the network: choose {_listed(prefixes)} with --weights-key"
        )
    try:
        network.load_state_dict({wanted.get(name, name): tensor for name, tensor in states[0].items()})
    except RuntimeError as error:
        faults = " ".join(line.strip() for line in str(error).splitlines()[1:])
        raise ExportError(
            f"the weights in {path} do not fit the network: {faults[:400]} "
            "Name the class that was trained, and give it the same arguments with --init"
        ) from error


def _unwrapped(name: str) -> str:
    return ".".join(part for part in name.split(".") if part not in _WRAPPERS)


def _best_prefixes(tensors: dict[str, Tensor], wanted: list[str]) -> list[str]:
    """The prefixes under which most of the wanted names are found."""
    prefixes = {name[: index + 1] for name in tensors for index, letter in enumerate(name) if letter == "."}
    found = {prefix: sum(prefix + name in tensors for name in wanted) for prefix in ["", *sorted(prefixes)]}
    most = max(found.values())
    return [prefix for prefix, count in found.items() if count == most] if most else [""]


def _under(prefix: str, tensors: dict[str, Tensor]) -> dict[str, Tensor]:
    return {name.removeprefix(prefix): tensor for name, tensor in tensors.items() if name.startswith(prefix)}


def _same(first: dict[str, Tensor], second: dict[str, Tensor], names: list[str]) -> bool:
    return all(name in second and torch.equal(first[name], second[name]) for name in names if name in first)


def _listed(prefixes: list[str]) -> str:
    return " or ".join(repr(prefix.rstrip(".")) for prefix in prefixes[:8])
