"""Reading the tensors out of a file as PyTorch users save it, without running any code that the file names."""

import pickle
import tarfile
import types
import warnings
import zipfile
from collections import OrderedDict
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from torch import Tensor

from export.errors import ExportError
from export.foreign.opening import kind_of, refusal
from runtime_py.model.foreign import HDF5, KERAS_ZIP, ROUTES

_SAVE_AGAIN = "save it with torch.save(model.state_dict(), ...)"
# All that is really called: what a tensor is made of.
_TENSOR_PARTS = {
    "collections.OrderedDict": OrderedDict,
    "torch.Size": torch.Size,
    "torch._utils._rebuild_tensor_v2": lambda storage, offset, size, stride, *_: torch._utils._rebuild_tensor(
        storage, offset, size, stride
    ),
    "torch._utils._rebuild_parameter": lambda tensor, *_: tensor,
    "torch._utils._rebuild_parameter_with_state": lambda tensor, *_: tensor,
}
# Functions that ordinary data is pickled with. They are not called either, but are no sign of a harmful file.
_DATA_PACKAGES = {"numpy", "torch", "collections", "copyreg", "copy_reg", "_codecs", "datetime", "pandas", "omegaconf"}
_DATA_BUILTINS = {"set", "frozenset", "dict", "list", "tuple", "range", "xrange", "slice", "complex", "getattr"}
_DATA_BUILTINS |= {"bytes", "bytearray", "object", "partial", "_compile"}
_DEEPEST = 8


def read_tensors(path: Path) -> dict[str, Tensor]:
    """Every tensor in the file's dicts, named by the keys that lead to it, joined by dots. Raises ExportError."""
    if not path.is_file():
        raise ExportError(f"--weights: there is no file {path}")
    kind = kind_of(path)
    if kind in (KERAS_ZIP, HDF5):
        raise ExportError(
            f"{path} is {kind}, and the network is PyTorch's: compile it with `laennec-export network {path}`"
        )
    if kind and "--weights" not in ROUTES[kind] and not kind.startswith("a pickle"):
        raise refusal(path, kind)
    if not kind and path.suffix.lower() == ".onnx":
        raise ExportError(f"{path} holds its own network: compile it with `laennec-export network {path}`")
    try:
        content = safetensors.torch.load_file(path) if path.suffix == ".safetensors" else _unpickle(path)
        tensors = _flatten(content)
    except ExportError as error:
        raise ExportError(f"{path} {error}: {_SAVE_AGAIN}") from error
    except Exception as error:  # A damaged pickle can raise anything.
        raise ExportError(f"{path} is damaged, or is no file of weights: {_SAVE_AGAIN}") from error
    if not tensors:
        raise ExportError(f"{path} holds no state dict, and a whole pickled model would run code: {_SAVE_AGAIN}")
    return tensors


class _Inert(dict[Any, Any]):
    """Stands for any other object in the file: it takes what pickle gives it, and does nothing."""

    pickled_name = ""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        package = self.pickled_name.partition(".")[0]
        name = self.pickled_name.rpartition(".")[2]
        is_data = name.lstrip("_")[:1].isupper() or package in _DATA_PACKAGES or name in _DATA_BUILTINS
        if not is_data or package == "subprocess":
            raise ExportError(f"would run code to load ({self.pickled_name})")

    def __call__(self, *arguments: Any) -> None:
        raise ExportError("would run code to load")

    def __hash__(self) -> int:  # type: ignore[override]
        return id(self)

    def __setstate__(self, state: Any) -> None:
        pass

    def append(self, item: Any) -> None:
        """Pickle fills a list this way."""


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        pickled_name = f"{module}.{name}"
        if pickled_name in _TENSOR_PARTS:
            return _TENSOR_PARTS[pickled_name]
        return type("Inert", (_Inert,), {"pickled_name": pickled_name})


def _unpickle(path: Path) -> Any:
    """`weights_only=True` would refuse a whole checkpoint for one numpy number or one `Namespace` in it."""
    # `torch.load` would open these two without the unpickler that it is given.
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if any(name.endswith("constants.pkl") for name in archive.namelist()):
                raise ExportError("is a TorchScript program, which would run code to load")
    elif tarfile.is_tarfile(path):
        raise ExportError("is a tar archive")
    reader = types.ModuleType("inert_pickle")
    vars(reader).update(Unpickler=_Unpickler, load=lambda file, **options: _Unpickler(file, **options).load())
    with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
        return torch.load(file, map_location="cpu", pickle_module=reader, weights_only=False)


def _flatten(content: Any, depth: int = 0) -> dict[str, Tensor]:
    tensors = {}
    if isinstance(content, dict) and depth < _DEEPEST:
        for key, value in content.items():
            if isinstance(value, Tensor):
                tensors[str(key)] = value
            else:
                tensors |= {f"{key}.{name}": tensor for name, tensor in _flatten(value, depth + 1).items()}
    return tensors
