"""A bundled model file taken apart: its two halves, and the same graph in each precision."""

import json
from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import onnx
from onnx import ModelProto, helper, numpy_helper

from benchmarks.speed.stages import Stopwatch, in_turn
from export.engine import Engine, Tensors
from export.graph import assemble, join, serialize, split, with_outputs
from export.quantize.integer import compute_in_integers
from export.quantize.weights import find_layers, store_as_integers
from runtime_py.model.card import METADATA_KEY, Card
from runtime_py.model.model_file import read_card

_CALIBRATION_WINDOWS = 3


def front_end_share(model: bytes, waveforms: Sequence[np.ndarray]) -> float:
    """The part of the graph's time that its front end takes, when the two halves are run apart."""
    front_end, network = map(Engine, halves(model))

    def both(watch: Stopwatch) -> None:
        for waveform in waveforms:
            with watch.stage("Front end"):
                features = front_end.run({"waveform": waveform})
            with watch.stage("Network"):
                network.run({"waveform": waveform, **features})

    [seconds] = in_turn([both], budget_s=0.1)
    return seconds["Front end"] / (seconds["Front end"] + seconds["Network"])


def precisions(model: bytes, waveforms: Sequence[np.ndarray]) -> dict[str, bytes]:
    """The file itself, and the other precisions by the compiler's own steps but without its gate: for timing only."""
    card = read_card(model)
    if card.precision == "int8":
        return {"int8": model}
    front_end, stored = halves(model)
    network = _with_float_weights(stored)
    engine = Engine(front_end)
    given: list[Tensors] = [{"waveform": waveform} for waveform in waveforms[:_CALIBRATION_WINDOWS]]
    layers = find_layers(network)
    in_integers = compute_in_integers(network, layers, [one | engine.run(one) for one in given])
    files = {}
    for precision, half in (("float32", network), ("int8-weights", network), ("int8", in_integers)):
        if precision == card.precision:
            files[precision] = model
            continue
        whole = join(front_end, half if precision == "float32" else store_as_integers(half, layers))
        whole = with_outputs(whole, [value.name for value in network.graph.output])
        files[precision] = _with_card(whole, replace(card, precision=precision, known_answer=None))
    return files


def without_screen(model: bytes) -> bytes:
    """The same model with a card that asks for no other to listen first, so that it is timed alone."""
    return _with_card(onnx.load_from_string(model), replace(read_card(model), screen=""))


def _with_card(model: ModelProto, card: Card) -> bytes:
    helper.set_model_props(model, {METADATA_KEY: json.dumps(asdict(card))})
    return serialize(model)


def halves(model: bytes) -> tuple[ModelProto, ModelProto]:
    """A model file's front end, and its network."""
    whole = onnx.load_from_string(model)
    return split(with_outputs(whole, ["features", *(value.name for value in whole.graph.output)]))


def _with_float_weights(network: ModelProto) -> ModelProto:
    """Undoes `store_as_integers`, as onnxruntime does when it loads the file."""
    constants = {tensor.name: numpy_helper.to_array(tensor) for tensor in network.graph.initializer}
    names = [name.removesuffix(".int") for name in constants if name.endswith(".int")]
    weights = [
        numpy_helper.from_array(constants[f"{name}.int"].astype(np.float32) * constants[f"{name}.scale"], name)
        for name in names
    ]
    return assemble(network, network.graph.node, [*weights, *network.graph.initializer])
