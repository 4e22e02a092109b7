"""Passing the core's requests to JavaScript, and its answers back. library/worker/host.js is the other side."""

import itertools
import weakref
from collections.abc import Generator
from typing import Any, TypeVar

from pyodide.ffi import create_proxy, to_js

from runtime_py.audio.pcm import FULL_SCALE, Track
from runtime_py.audio.survey import CLIPPING_STRIDE, NEAR_FULL_SCALE, STATISTICS
from runtime_py.errors import AudioError, ModelError
from runtime_py.graphs.host import Decode, Graph, Job, Run, Tensor, model_failure
from web.driver.decoding import decode

_T = TypeVar("_T")
# Yields a JavaScript request, and is sent its answer.
Exchange = Generator[Any, Any, _T]

_CANT_ANALYSE = "This browser can't analyse the recording: "

_session_ids: weakref.WeakKeyDictionary[Graph, int] = weakref.WeakKeyDictionary()
_next_id = itertools.count()


def plain(value: Any) -> Any:
    """Dictionaries become objects, lists arrays and bytes a copy, with nothing left to free."""
    return to_js(value, create_pyproxies=False)


def drive(job: Job[_T]) -> Exchange[_T]:
    """Run one of the core's jobs, with JavaScript answering its requests. Gives what the job returns."""
    answer: Any = None
    while True:
        try:
            request = job.send(answer)
        except StopIteration as done:
            return done.value
        if isinstance(request, Run):
            answer = yield from (_survey if request.graph.name == STATISTICS else _run)(request)
        else:
            answer = yield from _decode(request)


def _ask(request: dict[str, Any], failure: type[Exception], preface: str = "") -> Exchange[Any]:
    answer = yield plain(request)
    if hasattr(answer, "error"):
        raise failure(preface + answer.error)
    return answer


def open_session(graph: Graph, is_optimised: bool = False) -> Exchange[int]:
    """The number of the graph's onnxruntime-web session, which is opened on first use. Raises ModelError."""
    if graph not in _session_ids:
        session = next(_next_id)
        alive = list(_session_ids.values())
        opening = {"kind": "open", "session": session, "bytes": graph.data, "isOptimised": is_optimised, "alive": alive}
        yield from _ask(opening, ModelError, "This browser can't load the model: ")
        _session_ids[graph] = session
    return _session_ids[graph]


def _run(request: Run) -> Exchange[list[Tensor]]:
    session = yield from open_session(request.graph)
    # Lent, not copied: JavaScript reads them where they lie.
    lent = {name: create_proxy(memoryview(one.data).cast("B")) for name, one in request.inputs.items()}
    inputs = [(name, one.dtype, one.shape, lent[name]) for name, one in request.inputs.items()]
    running = {"kind": "run", "session": session, "inputs": inputs, "outputs": request.outputs}
    try:
        answer = yield plain(running)
    finally:
        for proxy in lent.values():
            proxy.destroy()
    if hasattr(answer, "error"):
        in_the_core = _CANT_ANALYSE + answer.error
        raise ModelError(model_failure(request, answer.error) if request.graph.is_model else in_the_core)
    return [Tensor(one.type, tuple(one.shape), one.bytes.to_bytes()) for one in answer.tensors]


def _survey(request: Run) -> Exchange[list[Tensor]]:
    """JavaScript computes this graph's outputs in one pass over the samples."""
    block = request.inputs["samples"]
    sizes = {name: request.inputs[name].data[0] for name in ("moment", "measured")}
    sizes |= {"channels": block.shape[1], "stride": CLIPPING_STRIDE, "limit": NEAR_FULL_SCALE * FULL_SCALE[block.dtype]}
    lent = create_proxy(memoryview(block.data).cast("B"))
    surveying = {"kind": "survey", "type": block.dtype, "shape": block.shape, "samples": lent, "sizes": sizes}
    try:
        answer = yield from _ask(surveying, ModelError, _CANT_ANALYSE)
    finally:
        lent.destroy()
    outputs = [Tensor("float32", (one.length, 1), one.to_bytes()) for one in (answer.figures, answer.swings)]
    if len(request.outputs) > len(outputs):
        outputs.append(Tensor("float32", block.shape, answer.floats.to_bytes()))
    return outputs


def _decode(request: Decode) -> Exchange[list[Track]]:
    return (yield from decode(request, lambda asking: _ask(asking, AudioError)))
