"""Driving the core's jobs in CPython."""

from functools import cache
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import onnxruntime

from runtime_py.errors import ModelError
from runtime_py.graphs.host import Graph, Job, Run, Tensor, model_failure
from runtime_py.native.sessions import open_session

_T = TypeVar("_T")

_sessions: WeakKeyDictionary[Graph, onnxruntime.InferenceSession] = WeakKeyDictionary()

# glibc hands freed memory back to the system, to be faulted in again for the next block, until it has once seen a
# larger allocation freed. This one is never touched.
np.empty(2**23, np.uint8)


def drive(job: Job[_T]) -> _T:
    """Answer a job's requests until it ends, and give what it returns."""
    answer: Any = None
    while True:
        try:
            request = job.send(answer)
        except StopIteration as finished:
            return finished.value
        if isinstance(request, Run):
            answer = _run(request)
        else:
            from runtime_py.native.decoder import decode

            answer = decode(request.file, request.kind)


def use_session(graph: Graph, session: onnxruntime.InferenceSession) -> None:
    """Run `graph` in a session that is already open."""
    _sessions[graph] = session


def _run(request: Run) -> list[Tensor]:
    graph = request.graph
    if graph not in _sessions:
        _sessions[graph] = open_session(graph.data, graph.is_model)
    session = _sessions[graph]
    inputs = {name: _as_array(tensor) for name, tensor in request.inputs.items()}
    try:
        outputs = session.run(request.outputs, inputs)
    except Exception as error:
        if not graph.is_model:
            raise
        raise ModelError(model_failure(request, str(error))) from error
    return [Tensor(_name(output.dtype), output.shape, output.reshape(-1).data) for output in map(np.asarray, outputs)]


def _as_array(tensor: Tensor) -> np.ndarray:
    if tensor.dtype != "int24":
        return np.frombuffer(tensor.data, tensor.dtype).reshape(tensor.shape)
    # Four bytes are read at every third, and the one that is the next sample's is shifted out.
    wide = np.empty(len(tensor.data) // 3, np.int32)
    np.left_shift(np.ndarray(len(wide) - 1, "<i4", tensor.data, strides=(3,)), 8, out=wide[:-1])
    wide[-1] = int.from_bytes(tensor.data[-3:], "little", signed=True) << 8
    return wide.reshape(tensor.shape)


@cache
def _name(dtype: np.dtype) -> str:
    """numpy works the name out afresh each time, in Python."""
    return dtype.name
