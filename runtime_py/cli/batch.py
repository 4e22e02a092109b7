"""Classifying many inputs, on several cores, with the results in order."""

import sys
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import Any

from runtime_py.audio.opening import Progress, no_progress
from runtime_py.cli.inputs import Input
from runtime_py.cli.processes import in_processes
from runtime_py.errors import LaennecError
from runtime_py.native.model import Model
from runtime_py.report.result import Result
from runtime_py.report.wording import DEMO_NAME, DEMO_NOTE

_NO_ROWS = "The table of intervals has no rows for this recording, so it was judged only as a whole."


def classify_inputs(
    model: Model, model_name: str, inputs: list[Input], settings: dict[str, Any], processes: int, progress: Progress
) -> Generator[Result, None, None]:
    """A result for each input, in order; one that can't be read has the status "error".

    `settings` are keywords of `Model.classify`. Other processes load the model anew, by `model_name`.
    """
    done = 0
    if processes > 1:
        opening = {"screen": model._screen is not None, "thresholds": model._thresholds}
        with closing(in_processes(_classifier, (model_name, opening, settings), inputs, processes)) as results:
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


def _classifier(model: str, opening: dict[str, Any], settings: dict[str, Any]) -> Callable[[Input], Result]:
    return partial(_classify_one, Model(model, threads=1, **opening), settings=settings)
