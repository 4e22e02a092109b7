"""Stored weights and packed tables, unpacked by onnxruntime."""

import numpy as np
import pytest
from onnx import TensorProto, helper, numpy_helper

from export.engine import Engine
from export.graph import with_outputs
from export.optimise.constant_tables import pack_tables
from export.quantize.weights import find_layers, store_as_integers


def model_of(table, operator="MatMul", **settings):
    given, result = (helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in ("given", "result"))
    node = helper.make_node(operator, ["given", "table"], ["result"], **settings)
    graph = helper.make_graph([node], "one", [given], [result], [numpy_helper.from_array(table, "table")])
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", 18)], ir_version=10)


def unpacked(model):
    return Engine(with_outputs(model, ["table"])).run({"given": np.zeros(1, np.float32)})["table"]


@pytest.mark.parametrize("seed", range(12))
def test_a_packed_table_is_smaller_and_the_same_in_every_bit(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(60, 200, 2)
    if seed % 2:
        table = np.where(random.random(shape) < 0.02 * (seed - 1), random.standard_normal(shape), 0)
    else:
        table = random.choice([*random.standard_normal(2**seed // 2), -0.0, -np.inf], shape)
    table = table.astype(np.float32)
    packed = pack_tables(model_of(table))
    assert packed.ByteSize() < 0.8 * table.nbytes
    assert unpacked(packed).tobytes() == table.tobytes()


@pytest.mark.parametrize(("in_float", "levels"), [(False, 127), (True, 32767)])
@pytest.mark.parametrize(
    ("operator", "settings", "shape", "channels"),
    [("Conv", {}, (8, 5, 3, 3), 0), ("Gemm", {"transB": 1}, (8, 40), 0), ("MatMul", {}, (40, 8), 1)],
)
def test_each_output_channel_is_rounded_on_its_own_scale_so_that_its_errors_cancel(
    operator, settings, shape, channels, in_float, levels
):
    weights = np.random.default_rng(0).standard_normal(shape).swapaxes(channels, -1)
    weights = (weights * [0, *10.0 ** np.arange(-4, 3)]).swapaxes(channels, -1).astype(np.float32)
    model = model_of(weights, operator, **settings)
    layers = find_layers(model)
    errors = unpacked(store_as_integers(model, layers, layers if in_float else ())) - weights
    errors, weights = (one.swapaxes(channels, 0).reshape(8, -1) for one in (errors, weights))
    steps = np.abs(weights).max(1) / levels
    assert (np.abs(errors).max(1) <= steps).all()
    assert (np.abs(errors.sum(1)) <= 0.52 * steps).all()
