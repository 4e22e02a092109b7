"""The user's own module and its weights, as the command line names them."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType

import safetensors.torch
import torch
from torch import Tensor, nn

from export.errors import ExportError, first_line


def load_network(source: str, weights: Path | None) -> nn.Module:
    """Runs the code that `source` names, and none from `weights`."""
    place, _, name = source.rpartition(":")
    if not place or not name.isidentifier():
        raise ExportError(f"name the network as FILE.py:NAME or package.module:NAME, not {source!r}")
    if place.endswith(".py") and not Path(place).is_file():
        raise ExportError(f"there is no file {place}")
    # Whatever the weights leave unset is then the same each time.
    torch.manual_seed(0)
    try:
        network = getattr(_import(place), name)
        if not isinstance(network, nn.Module) and callable(network):
            network = network()
    except (Exception, SystemExit) as error:  # The user's code can raise anything.
        raise ExportError(f"{source} can't be made with no arguments ({first_line(error)})") from error
    if not isinstance(network, nn.Module):
        raise ExportError(f"{source} gives a {type(network).__name__}, not a torch.nn.Module")
    if weights:
        _load_weights(network, weights)
    return network


def _import(place: str) -> ModuleType:
    is_file = place.endswith(".py")
    # As when the file is run, so that it finds its neighbours.
    sys.path.insert(0, str(Path(place).resolve().parent) if is_file else os.getcwd())
    if not is_file:
        return importlib.import_module(place)
    specification = importlib.util.spec_from_file_location("_laennec_own_network", place)
    assert specification and specification.loader
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


def _load_weights(network: nn.Module, path: Path) -> None:
    state = _read_state(path)
    wanted = network.state_dict()
    # DataParallel, torch.compile and Lightning each put a prefix before every name.
    while state.keys().isdisjoint(wanted) and len({name.partition(".")[0] for name in state}) == 1 and "" not in state:
        state = {name.partition(".")[2]: tensor for name, tensor in state.items()}
    try:
        network.load_state_dict(state)
    except RuntimeError as error:
        faults = " ".join(line.strip() for line in str(error).splitlines()[1:])
        raise ExportError(f"the weights in {path} do not fit the network: {faults[:400]}") from error


def _read_state(path: Path) -> dict[str, Tensor]:
    if not path.is_file():
        raise ExportError(f"--weights: there is no file {path}")
    try:
        if path.suffix == ".safetensors":
            return safetensors.torch.load_file(path)
        state = torch.load(path, map_location="cpu", weights_only=True)
    except Exception as error:  # A damaged pickle can raise anything.
        raise ExportError(
            f"{path} is damaged, or holds more than tensors and would run code to load: "
            "save it with torch.save(model.state_dict(), ...)"
        ) from error
    if isinstance(state, dict):
        state = next((state[key] for key in ("state_dict", "model_state_dict", "model") if key in state), state)
    if not isinstance(state, dict) or not all(isinstance(name, str) for name in state):
        raise ExportError(f"{path} holds no state dict: save it with torch.save(model.state_dict(), ...)")
    return state
