"""Reading `.keras` and `.h5` files, from Keras 2 and 3, without running any code that they hold or name."""

import contextlib
import io
import json
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from export.errors import ExportError, first_line
from export.foreign import keras2_layers, keras2_weights
from export.foreign.keras_network import all_layers, import_keras

_OWN_CODE = (
    "Build the model in a Python file of your own, with `import keras`, and give the file as its weights: "
    "`laennec-export network model.py:build --weights {path}`"
)
# These hold code, or read other files.
_BARRED = {"Lambda", "TFSMLayer", "TorchModuleWrapper", "JaxLayer", "FlaxLayer"}
_BARRED |= {"StringLookup", "IntegerLookup", "TextVectorization"}
_MODELS = {"Sequential", "Functional", "Model"}
_DATA = {"__keras_tensor__", "__tuple__", "__slice__", "__ellipsis__", "__numpy__", "__tensor__", "TensorShape"}
_DATA |= {"DTypePolicy", "FloatDTypePolicy", "Policy"}


def read_keras(path: Path) -> Any:
    """The Keras model in a file, in float32. Raises ExportError."""
    keras = import_keras()
    with _as_export_errors(path), _opened(path) as (version, layout, weights):
        if layout is None:
            raise ExportError(f"it holds no Keras model, at most its weights. {_OWN_CODE.format(path=path)}")
        if unknown := sorted(set(_foreign_parts(keras, layout))):
            raise ExportError(
                f"its {', '.join(unknown)} is not one of Keras's plain layers, and no code from a model file is run. "
                + _OWN_CODE.format(path=path)
            )
        if version.startswith("2."):
            built = keras2_layers.build(keras, layout)
            keras2_weights.load(built, weights)
            return built.layer
        with _named_for_keras(path, ".keras" if zipfile.is_zipfile(path) else ".h5") as named:
            model = keras.saving.load_model(named, compile=False, safe_mode=True)
    for layer in all_layers(model):
        if layer.dtype_policy.name.startswith("mixed"):
            layer.dtype_policy = "float32"
    return model


def load_keras_weights(model: Any, path: Path) -> None:
    """Give the user's own Keras model the weights in a file. Raises ExportError."""
    if not path.is_file():
        raise ExportError(f"--weights: there is no file {path}")
    with _as_export_errors(path), _opened(path) as (_, _, weights):
        suffix = ".h5" if keras2_weights.is_by_name(weights) else ".weights.h5"
        try:
            with _named_for_keras(path, ".keras" if zipfile.is_zipfile(path) else suffix) as named:
                model.load_weights(named)
        except ValueError as error:
            raise ExportError(
                f"its weights do not fit the model ({first_line(error)}): build the layers that were trained, "
                "after a `keras.Input`"
            ) from error


@contextlib.contextmanager
def _as_export_errors(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except ExportError as error:
        raise ExportError(f"{path}: {error}") from error
    except Exception as error:  # A damaged file can make h5py or Keras raise anything.
        raise ExportError(
            f"{path} is damaged, or Keras can't rebuild it ({first_line(error)}). Copy it again; or convert it with "
            "tf2onnx where it was trained, and compile that"
        ) from error


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[tuple[str, Any, Any]]:
    """The version of Keras that wrote the file, its layers' configuration or None, and its HDF5 group of weights."""
    import h5py

    source: Any = path
    described = {}
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            source = io.BytesIO(archive.read("model.weights.h5"))
            described = {**json.loads(archive.read("metadata.json")), "model_config": archive.read("config.json")}
    with h5py.File(source, "r") as file:
        _check_self_contained(h5py, file)
        described = described or dict(file.attrs)
        version = described.get("keras_version", "2.")
        layout = json.loads(described["model_config"]) if "model_config" in described else None
        yield version.decode() if isinstance(version, bytes) else version, layout, file.get("model_weights", file)


def _check_self_contained(h5py: Any, group: Any) -> None:
    for name in group:
        item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
        if item is None or (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)):
            raise ExportError("it links to other data, and a model file may read nothing but itself")
        if isinstance(item, h5py.Group):
            _check_self_contained(h5py, item)


@contextlib.contextmanager
def _named_for_keras(path: Path, suffix: str) -> Iterator[str]:
    """Keras tells a file's form by its name, which older versions and users chose freely."""
    with tempfile.TemporaryDirectory() as folder:
        named = Path(folder, f"model{suffix}")
        named.write_bytes(path.read_bytes())
        yield str(named)


def _foreign_parts(keras: Any, part: Any) -> Iterator[str]:
    """Whatever a configuration names that is not plain Keras."""
    if isinstance(part, dict):
        if "class_name" in part and not _is_plain(keras, part):
            yield f"`{part['config'] if part['class_name'] == 'function' else part['class_name']}`"
            return
        part = [value for key, value in part.items() if key != "compile_config"]
    for inner in part if isinstance(part, list) else ():
        yield from _foreign_parts(keras, inner)


def _is_plain(keras: Any, part: dict[str, Any]) -> bool:
    name = part["class_name"]
    module = part.get("module") or "keras"
    if name == "function":
        return module in ("builtins", "keras.activations") and hasattr(keras.activations, str(part["config"]))
    if name in _BARRED or module.partition(".")[0] not in ("keras", "tf_keras"):
        return False
    if module.startswith("keras.src.ops."):
        return name[:1].isupper()
    homes = (keras.layers, keras.initializers, keras.regularizers, keras.constraints)
    is_class = any(isinstance(getattr(home, name, None), type) for home in homes)
    return is_class or name in {*_MODELS, *_DATA, *keras2_layers.OPERATIONS}
