"""The two things that the core asks of its host, CPython or a browser.

The core's work is written as generators (`Job`). A job yields a request, and its driver sends back the answer:
at once in CPython, after an `await` in Pyodide. A driver that can't answer raises a `LaennecError` and drops the job.
"""

from array import array
from collections.abc import Generator
from typing import Any, BinaryIO, NamedTuple, TypeVar

_T = TypeVar("_T")


class Tensor(NamedTuple):
    """An input or output of a graph, as both hosts can hold it."""

    # "float32", "float64", "uint8", "int16", "int32" or "int64". An input may also be "int24", three bytes each,
    # which the host widens to the top three bytes of an int32: neither a graph nor `bytes` can do that quickly.
    dtype: str
    shape: tuple[int, ...]
    # Any contiguous buffer: little-endian, row-major.
    data: Any

    def floats(self) -> "array[float]":
        """A copy of a float32 tensor's values, flattened."""
        values = array("f")
        values.frombytes(memoryview(self.data).cast("B"))
        return values


class Graph:
    """An ONNX file. A host keeps one session for each such object, for as long as the object lives."""

    def __init__(self, data: bytes, outputs: tuple[str, ...], *, is_model: bool = False, name: str = "") -> None:
        self.data = data
        self.outputs = outputs
        # The core's own graphs are a few nodes each, and not worth optimising.
        self.is_model = is_model
        # A host that knows the graph by this name may compute the same outputs in a quicker way of its own.
        self.name = name


class Run(NamedTuple):
    """Run this graph. The answer is a list of `Tensor`, one for each name in `outputs`."""

    graph: Graph
    inputs: dict[str, Tensor]
    outputs: tuple[str, ...]


class Decode(NamedTuple):
    """Decode this compressed file. The answer is a list of `runtime_py.audio.pcm.Track`, one for each sound track."""

    file: BinaryIO
    # What the file seems to be, such as "MP3", for messages; None when its first bytes tell nothing.
    kind: str | None


Job = Generator[Run | Decode, Any, _T]


def run(graph: Graph, **inputs: Tensor) -> Job[list[Tensor]]:
    """All the outputs of a graph, for its inputs by name."""
    return (yield Run(graph, inputs, graph.outputs))


def model_failure(request: Run, reason: str) -> str:
    """The message for a model that opened, but failed on this request for onnxruntime's `reason`."""
    # onnxruntime's messages begin with the place in its own source, and the condition that failed there.
    cause = " ".join(reason.split(" : ")[-1].split()).rpartition(" was false. ")[2][-200:].rstrip(".")
    return (
        f"The model could not be run on {request.inputs['waveform'].shape[-1]:,} samples ({cause}). Unless memory ran "
        "out, its graph does not take every input that its card allows. Compile it again with `laennec-export`."
    )


def vector(values: "array[float] | memoryview[float]") -> Tensor:
    """Floats as a tensor of one axis."""
    return Tensor("float32", (len(values),), values)


def number(value: float) -> Tensor:
    """One float as a tensor of shape [1]."""
    return Tensor("float32", (1,), array("f", [value]))


def integer(value: int) -> Tensor:
    """One whole number as an int64 tensor of shape [1]."""
    return Tensor("int64", (1,), array("q", [value]))
