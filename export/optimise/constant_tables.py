"""A front end's constant tables in fewer bytes, with no bit changed. onnxruntime unpacks them at load."""

import numpy as np
from onnx import ModelProto, NodeProto, TensorProto, helper, numpy_helper

from export.graph import assemble

_SMALLEST_BYTES = 4096
_Packing = tuple[list[NodeProto], dict[str, np.ndarray]]


def pack_tables(front_end: ModelProto) -> ModelProto:
    """The same front end, with each large table in the packing that makes it smallest."""
    nodes = []
    constants = []
    for tensor in front_end.graph.initializer:
        table = numpy_helper.to_array(tensor)
        packing: _Packing = [], {tensor.name: table}
        if table.dtype == np.float32 and table.nbytes >= _SMALLEST_BYTES:
            smallest = min(_sparse(tensor.name, table), _palette(tensor.name, table), key=_size)
            if _size(smallest) < 0.75 * table.nbytes:
                packing = smallest
        nodes += packing[0]
        constants += [numpy_helper.from_array(array, name) for name, array in packing[1].items()]
    return assemble(front_end, [*nodes, *front_end.graph.node], constants)


def _sparse(name: str, table: np.ndarray) -> _Packing:
    """For mostly zeros, as in a filter bank."""
    flat = table.ravel()
    places = np.flatnonzero(flat.view(np.uint32))
    arrays: dict[str, np.ndarray] = {
        f"{name}.size": np.array([flat.size], np.int64),
        f"{name}.shape": np.array(table.shape, np.int64),
        f"{name}.places": places.astype(np.int32),
        f"{name}.values": flat[places],
    }
    nodes = [
        helper.make_node("ConstantOfShape", [f"{name}.size"], [f"{name}.zeros"]),
        helper.make_node("ScatterElements", [f"{name}.zeros", f"{name}.places", f"{name}.values"], [f"{name}.flat"]),
        helper.make_node("Reshape", [f"{name}.flat", f"{name}.shape"], [name]),
    ]
    return nodes, arrays


def _palette(name: str, table: np.ndarray) -> _Packing:
    """For few distinct values, as in shifted copies of one filter."""
    bits, codes = np.unique(table.view(np.uint32), return_inverse=True)
    arrays = {
        f"{name}.values": bits.view(np.float32),
        f"{name}.codes": codes.reshape(table.shape).astype(np.min_scalar_type(len(bits) - 1)),
    }
    nodes = [
        helper.make_node("Cast", [f"{name}.codes"], [f"{name}.places"], to=TensorProto.INT32),
        helper.make_node("Gather", [f"{name}.values", f"{name}.places"], [name]),
    ]
    return nodes, arrays


def _size(packing: _Packing) -> int:
    return sum(array.nbytes for array in packing[1].values())
