"""Rebuilding a model of Keras 2 from Keras 3's layers.

Keras 3's own reader refuses many of them, such as any with an LSTM or a depthwise convolution, and changes what
`hard_sigmoid` computes without a word.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import torch

from export.errors import ExportError, first_line

OPERATIONS = ("TFOpLambda", "SlicingOpLambda")

_CURE = "convert the model with tf2onnx where it was trained, and compile that"
# They bear only on training or on building, or are told from the inputs.
_IDLE = (
    "_initializer",
    "_regularizer",
    "_constraint",
    "query_shape",
    "key_shape",
    "value_shape",
    "batch_input_shape",
    "dtype",
    "implementation",
    "seed",
    "fused",
    "synchronized",
    "autocast",
    "trainable",
    "noise_shape",
)
# Keras 3 lacks these arguments for some layers, and does what these values say.
_DEFAULTS = {"time_major": False, "groups": 1, "renorm": False, "causal": False, "ragged": False}


@dataclass(frozen=True)
class Built:
    """A layer, its class in Keras 2, and for a model its own layers, in the order in which Keras 2 saved them."""

    layer: Any
    kind: str
    name: str
    is_trainable: bool = True
    parts: list["Built"] = field(default_factory=list)


def keras2_hard_sigmoid(x: torch.Tensor) -> torch.Tensor:
    """Keras 3's has a slope of a sixth."""
    return (0.2 * x + 0.5).clamp(0, 1)


def build(keras: Any, layout: dict[str, Any]) -> Built:
    """The layer or model that a configuration describes, without its weights. Raises ExportError."""
    kind = layout["class_name"]
    config = layout["config"]
    # The first versions kept a Sequential as a bare list.
    config = {"layers": config} if isinstance(config, list) else config
    parts = [build(keras, part) for part in config.get("layers", ())]
    if kind == "Sequential":
        layer = _sequential(keras, layout, config, parts)
    elif parts:
        layer = _functional(keras, config, parts)
    elif kind == "InputLayer":
        layer = keras.Input(config["batch_input_shape"][1:], name=_allowed(config["name"]))
    elif kind in OPERATIONS:
        layer = _operation(keras, config["function"])
    else:
        try:
            layer = getattr(keras.layers, kind)(**_arguments(keras, kind, config))
        except (TypeError, ValueError) as error:
            raise ExportError(f"Keras 3 has no such {kind} layer ({first_line(error)}): {_CURE}") from error
        layer.trainable = config.get("trainable", True)
    return Built(layer, kind, config.get("name", ""), config.get("trainable", True), parts)


def _allowed(name: str) -> str:
    return name.replace("/", "_").replace(".", "_")


def _arguments(keras: Any, kind: str, config: dict[str, Any]) -> dict[str, Any]:
    arguments = {"reset_after": False} if kind == "GRU" else dict[str, Any]()
    for key, value in config.items():
        if key.endswith(_IDLE) or (key in _DEFAULTS and value == _DEFAULTS[key]):
            continue
        if isinstance(value, dict) and value.get("class_name") == "__tuple__":
            value = tuple(value.get("items") or value["config"])
        elif isinstance(value, dict) and "class_name" in value:
            value = build(keras, value).layer
        elif key.endswith("activation") and value == "hard_sigmoid":
            value = keras2_hard_sigmoid
        elif key == "name":
            value = _allowed(value)
        elif key == "axis" and kind == "BatchNormalization" and isinstance(value, list):
            (value,) = value
        arguments["negative_slope" if (kind, key) == ("LeakyReLU", "alpha") else key] = value
    return arguments


def _sequential(keras: Any, layout: dict[str, Any], config: dict[str, Any], parts: list[Built]) -> Any:
    layers = [part.layer for part in parts]
    shape = config["layers"][0]["config"].get("batch_input_shape") or config.get("build_input_shape")
    shape = shape or (layout.get("build_config") or {}).get("input_shape")
    if shape and parts[0].kind != "InputLayer":
        layers.insert(0, keras.Input((shape["items"] if isinstance(shape, dict) else shape)[1:]))
    return keras.Sequential(layers)


def _functional(keras: Any, config: dict[str, Any], parts: list[Built]) -> Any:
    """Each layer is called once for each of its nodes, as soon as their inputs exist."""
    by_name = {spec.get("name", part.name): part for spec, part in zip(config["layers"], parts, strict=True)}
    nodes = {name: spec["inbound_nodes"] for name, spec in zip(by_name, config["layers"], strict=True)}
    results = {name: [part.layer] * (part.kind == "InputLayer") for name, part in by_name.items()}

    def resolved(value: Any) -> Any:
        """Raises IndexError for a tensor that is not made yet."""
        if isinstance(value, dict):
            return {key: resolved(item) for key, item in value.items()}
        if not isinstance(value, list):
            return value
        if value[:1] == ["_CONSTANT_VALUE"]:
            return value[2]
        if not (len(value) in (3, 4) and isinstance(value[0], str) and value[0] in by_name):
            return [resolved(item) for item in value]
        name, node, index = value[:3]
        # A model within a model counts the node of its own inputs first.
        result = results[name][max(node - bool(by_name[name].parts), 0)]
        return result[index] if isinstance(result, list | tuple) else result

    waiting = [name for name in by_name if nodes[name]]
    while waiting:
        calls = sum(map(len, results.values()))
        for name in waiting:
            node = nodes[name][len(results[name])]
            entries = [node] if isinstance(node, list) and isinstance(node[0], str) else node
            first = next(iter(entries.values())) if isinstance(entries, dict) else entries[0]
            try:
                inputs = resolved(entries)
                options = resolved(first[3]) if len(first) > 3 else {}
            except IndexError:
                continue
            options = {key: value for key, value in options.items() if key not in ("name", "training")}
            is_one = isinstance(inputs, list) and len(inputs) == 1
            results[name].append(by_name[name].layer(inputs[0] if is_one else inputs, **options))
        if calls == sum(map(len, results.values())):
            raise ValueError("its layers wait for each other")
        waiting = [name for name in waiting if len(results[name]) < len(nodes[name])]
    inputs, outputs = (resolved(config[key]) for key in ("input_layers", "output_layers"))
    return keras.Model(*(one[0] if isinstance(one, list) and len(one) == 1 else one for one in (inputs, outputs)))


def _operation(keras: Any, function: str) -> Callable[..., Any]:
    """A TensorFlow function that was used as a layer."""
    ops = keras.ops
    plain = "abs exp log sigmoid sqrt square tanh relu relu6 softmax silu expand_dims squeeze stack"
    table: dict[str, Callable[..., Any]] = {name: getattr(ops, name) for name in plain.split()}
    for name in ("add", "subtract", "multiply", "divide", "maximum", "minimum"):
        table[name] = lambda x, y, name=name: getattr(ops, name)(x, y)
    for name in ("mean", "max", "min", "sum"):
        table[f"reduce_{name}"] = getattr(ops, name)
    table |= {
        "truediv": table["divide"],
        "concat": ops.concatenate,
        "reshape": lambda x, shape: ops.reshape(x, shape),
        "transpose": lambda x, perm=None: ops.transpose(x, perm),
        "getitem": lambda x, slice_spec: operator.getitem(x, _slices(slice_spec)),
    }
    name = function.rpartition(".")[2]
    if name not in table:
        raise ExportError(f"it uses TensorFlow's `{function}` as a layer: {_CURE}")
    return table[name]


def _slices(spec: Any) -> Any:
    if isinstance(spec, list | tuple):
        return tuple(map(_slices, spec))
    if isinstance(spec, dict):
        return slice(spec["start"], spec["stop"], spec["step"]) if "start" in spec else ...
    return spec
