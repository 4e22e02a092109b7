"""A model file against a checkpoint: its tensors stage by stage, and its stored weights one by one."""

import json
from dataclasses import asdict, replace

import numpy as np
import onnx
from onnx import numpy_helper

from export.engine import Engine
from export.graph import split, with_outputs
from export.quantize.weights import find_layers
from export.verify.gate import QUANTIZED_SALIENCY_TOLERANCE, relative_errors
from runtime_py.model.card import METADATA_KEY, Card
from tests.equivalence.reference import LARGEST_ERROR

# Relative RMS. Eight-bit weights are each off by about 1% of their layer's spread.
LOGITS_ERROR = 0.1


def card_of(model):
    return Card.from_dict(json.loads({entry.key: entry.value for entry in model.metadata_props}[METADATA_KEY]))


def run_stages(model, gate):
    given = {value.name for value in model.graph.output}
    engine = Engine(with_outputs(model, [name for name in gate.stages.names if name in given or name != "embedding"]))
    return [engine.run({"waveform": signal.waveform}) for signal in gate.signals]


def assert_stages_agree(gate, outputs):
    """Fails at the first stage that diverges, and names it."""
    failure = gate.features_failure(outputs)
    assert not failure, failure
    expected = gate.expected(outputs)
    error = relative_errors("logits", expected, outputs, floor=1).max()
    assert error <= LOGITS_ERROR, f"`logits` differ by {error:.2g}"
    error = max(
        np.abs(one["probabilities"] - two["probabilities"]).max() for one, two in zip(expected, outputs, strict=True)
    )
    assert error <= LARGEST_ERROR, f"`probabilities` differ by {error:.2g}"
    for name in {"saliency", "embedding"} & outputs[0].keys():
        error = np.median(relative_errors(name, expected, outputs, floor=0))
        assert error <= QUANTIZED_SALIENCY_TOLERANCE, f"`{name}` differs by {error:.2g}"


def assert_same_card(model, trained):
    """All but what the compiler fills in."""
    shipped = replace(card_of(model), precision="", parameters=0, known_answer=None)
    assert asdict(shipped) == asdict(replace(trained.card, precision="", parameters=0, known_answer=None))


def assert_same_weights(model, traced):
    """Every weight of the traced checkpoint is in the file, to within one step of its rounding.

    Outputs can't show this: quantizing moves them more than one changed weight does. Tensors are matched by their
    values, since the exporter's names for them change between its versions.
    """
    stored = {tensor.name: numpy_helper.to_array(tensor) for tensor in model.graph.initializer}
    held = [(values, 0) for values in stored.values() if values.dtype == np.float32]
    for name, integers in stored.items():
        if name.endswith(".int"):
            step = stored[name.removesuffix("int") + "scale"]
            held.append((integers * step, step))
    network = split(traced)[1]
    layers = {layer.name for layer in find_layers(network)}
    for tensor in network.graph.initializer:
        if tensor.data_type == onnx.TensorProto.FLOAT and (tensor.name in layers or tensor.name.startswith("network.")):
            wanted = numpy_helper.to_array(tensor)
            close = (
                np.allclose(values, wanted, rtol=1e-5, atol=1e-6 + step)
                for values, step in held
                if values.shape == wanted.shape
            )
            assert any(close), f"the file does not hold the weights `{tensor.name}`"
