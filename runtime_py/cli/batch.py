"""Classifying many inputs, on several cores, with the results in order."""

import os
import sys
from collections import deque
from collections.abc import Generator
from contextlib import closing
from typing import Any

from runtime_py.audio.opening import Progress, no_progress
from runtime_py.cli.inputs import Input
from runtime_py.errors import LaennecError
from runtime_py.native.model import Model
from runtime_py.report.result import Result
from runtime_py.report.wording import DEMO_NAME, DEMO_NOTE

_QUEUED_FOR_EACH_PROCESS = 4
_NO_ROWS = "The table of intervals has no rows for this recording, so it was judged only as a whole."

_worker: tuple[Model, dict[str, Any]]


def classify_inputs(
    model: Model, model_name: str, inputs: list[Input], settings: dict[str, Any], processes: int, progress: Progress
) -> Generator[Result, None, None]:
    """A result for each input, in order; one that can't be read has the status "error".

    `settings` are keywords of `Model.classify`. Other processes load the model anew, by `model_name`.
    """
    done = 0
    if processes > 1:
        with closing(
            _classify_in_processes(model_name, model._screen is not None, inputs, settings, processes)
        ) as results:
            for result in results:
                done += 1
                yield result
    for item in inputs[done:]:
        yield _classify_one(model, item, settings, progress)


def _classify_one(model: Model, item: Input, settings: dict[str, Any], progress: Progress = no_progress) -> Result:
    if item.problem:
        return Result.failed(item.name, model.card, item.problem, model.sha256)
    source: Any = item.name
    settings = settings | {"intervals": item.intervals, "warnings": [_NO_ROWS] if item.intervals == [] else []}
    if item.kind == "stdin":
        source = sys.stdin.buffer
    elif item.kind == "demo":
        from runtime_py.demo import demo_wav

        source = demo_wav()
        item = Input(DEMO_NAME)
        settings = settings | {"warnings": [DEMO_NOTE, *settings["warnings"]]}
    try:
        return model.classify(source, name=item.name, progress=progress, **settings)
    except LaennecError as error:
        return Result.failed(item.name, model.card, str(error), model.sha256)
    except MemoryError:
        return Result.failed(
            item.name, model.card, "There is not enough memory to analyse this recording.", model.sha256
        )


def _classify_in_processes(
    model: str, screen: bool, inputs: list[Input], settings: dict[str, Any], processes: int
) -> Generator[Result, None, None]:
    """Stops early if processes can't be had, or one dies; the caller does the rest itself."""
    import multiprocessing
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

    pending: deque[Future[Result]] = deque()
    try:
        pool = ProcessPoolExecutor(processes, initializer=_start_worker, initargs=(model, screen, settings))
        for item in inputs:
            pending.append(pool.submit(_work, item))
            if len(pending) >= _QUEUED_FOR_EACH_PROCESS * processes:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
        pool.shutdown()
    except (BrokenExecutor, OSError, NotImplementedError):
        return
    finally:
        for process in multiprocessing.active_children():
            process.terminate()


def _start_worker(model: str, screen: bool, settings: dict[str, Any]) -> None:
    import signal
    import threading

    global _worker
    # Ctrl-C reaches every process; the parent alone acts on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _worker = Model(model, threads=1, screen=screen), settings


def _end_with_parent() -> None:
    import multiprocessing

    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _work(item: Input) -> Result:
    return _classify_one(_worker[0], item, _worker[1])
