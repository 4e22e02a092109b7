"""Driving the core's jobs in CPython."""

from functools import cache
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import onnxruntime

from runtime_py.audio.resample import POLYPHASE
from runtime_py.audio.survey import STATISTICS
from runtime_py.errors import ModelError
from runtime_py.graphs.host import Graph, Job, Run, Tensor, model_failure
from runtime_py.native.reading import as_array, polyphase, statistics
from runtime_py.native.sessions import open_session

_T = TypeVar("_T")

# The core's graphs, by name, whose outputs are computed here in another way.
_QUICKER = {STATISTICS: statistics, POLYPHASE: polyphase}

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
    outputs = _QUICKER.get(request.graph.name, _run_graph)(request)
    return [Tensor(_name(output.dtype), output.shape, output.ravel().data) for output in map(np.asarray, outputs)]


def _run_graph(request: Run) -> list[np.ndarray]:
    graph = request.graph
    session = _sessions.get(graph)
    if session is None:
        session = _sessions[graph] = open_session(graph.data, graph.is_model)
    inputs = {name: as_array(tensor) for name, tensor in request.inputs.items()}
    try:
        return session.run(request.outputs, inputs)
    except Exception as error:
        if not graph.is_model:
            raise
        raise ModelError(model_failure(request, str(error))) from error


@cache
def _name(dtype: np.dtype) -> str:
    """numpy works the name out afresh each time, in Python."""
    return dtype.name
