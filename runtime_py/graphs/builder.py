"""Writing the small ONNX graphs that do the core's work on each sample, since the browser has no numpy."""

from array import array

from runtime_py.graphs.host import Graph
from runtime_py.graphs.protobuf import field

DTYPES = {"float32": 1, "uint8": 2, "int16": 5, "int24": 6, "int32": 6, "int64": 7, "float64": 11}
# As the end of a Slice: to the last element.
END = 2**62
_IR_VERSION = 8
_OPSET = 17
_ATTRIBUTE_INT = 2
_ATTRIBUTE_INTS = 7

# The name of a value in the graph, or a constant: float32 for a float, int64 for an int or a list.
Operand = str | float | list[int]


class GraphBuilder:
    """Gathers inputs and operators into a `Graph`. The field numbers below are those of onnx.proto."""

    def __init__(self) -> None:
        self._fields: list[bytes] = []

    def input(self, name: str, dtype: str = "float32", rank: int = 1) -> str:
        """Declare an input of any size, and return its name."""
        shape = b"".join(field(1, field(2, f"{name}_{axis}")) for axis in range(rank))
        self._fields.append(field(11, _value_info(name, dtype, field(2, shape))))
        return name

    def op(self, kind: str, *operands: Operand, **attributes: int | list[int]) -> str:
        """Add an ONNX operator, and return the name of its one output."""
        inputs = [operand if isinstance(operand, str) else self._constant(operand) for operand in operands]
        output = self._new_name()
        node = b"".join(field(1, name) for name in inputs) + field(2, output) + field(4, kind)
        node += b"".join(field(5, _attribute(name, value)) for name, value in attributes.items())
        self._fields.append(field(1, node))
        return output

    def cast(self, value: str, dtype: str = "float32") -> str:
        """The name of `value` converted to `dtype`."""
        return self.op("Cast", value, to=DTYPES[dtype])

    def count(self, length: int, shape: list[int]) -> str:
        """0, 1, 2... as float32, along the axis of `shape` that is -1."""
        return self.op("Reshape", self.op("Range", 0.0, float(length), 1.0), shape)

    def build(self, *outputs: str, dtype: str = "float32", name: str = "") -> Graph:
        """The finished graph, with these values as its outputs."""
        graph = b"".join([*self._fields, field(2, "core"), *(field(12, _value_info(one, dtype)) for one in outputs)])
        return Graph(field(1, _IR_VERSION) + field(7, graph) + field(8, field(2, _OPSET)), outputs, name=name)

    def _constant(self, value: float | list[int]) -> str:
        name = self._new_name()
        if isinstance(value, list):
            tensor = field(1, len(value)) + field(2, DTYPES["int64"]) + field(9, array("q", value).tobytes())
        elif isinstance(value, int):
            tensor = field(2, DTYPES["int64"]) + field(9, array("q", [value]).tobytes())
        else:
            tensor = field(2, DTYPES["float32"]) + field(9, array("f", [value]).tobytes())
        self._fields.append(field(5, tensor + field(8, name)))
        return name

    def _new_name(self) -> str:
        return f"v{len(self._fields)}"


def _value_info(name: str, dtype: str, shape: bytes = b"") -> bytes:
    return field(1, name) + field(2, field(1, field(1, DTYPES[dtype]) + shape))


def _attribute(name: str, value: int | list[int]) -> bytes:
    if isinstance(value, int):
        return field(1, name) + field(3, value) + field(20, _ATTRIBUTE_INT)
    return field(1, name) + b"".join(field(8, item) for item in value) + field(20, _ATTRIBUTE_INTS)
