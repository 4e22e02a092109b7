"""Measuring a model on this device: its known answer, its cold and warm times, and its memory."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple, TypeVar

import onnxruntime

from runtime_py import __version__
from runtime_py.demo import demo_wav
from runtime_py.errors import ModelError
from runtime_py.model.model_file import ModelFile
from runtime_py.native import watcher
from runtime_py.native.host import drive, use_session
from runtime_py.native.model import Model
from runtime_py.native.sessions import OpeningModel

_T = TypeVar("_T")

# A time is the median of the fewest runs to the most, and they stop once they have taken this long.
_WARM_RUNS = (3, 20)
_COLD_RUNS = (1, 5)
_ENOUGH_S = 1.5

_recording = cache(demo_wav)


class Measured(NamedTuple):
    """One model on the synthetic example. A figure is None where it could not be measured, and `message` says why."""

    name: str
    version: str
    sha256: str
    precision: str
    # "passed", "failed", or "none" for a file that holds no known answer.
    known_answer: str
    audio_s: float | None = None
    # The whole command in a new process, and that process's peak memory.
    cold_ms: float | None = None
    peak_mib: float | None = None
    # From the file's bytes to the result, with the model loaded.
    warm_ms: float | None = None
    warm_one_thread_ms: float | None = None
    times_real_time: float | None = None
    message: str | None = None


def versions() -> dict[str, str]:
    """Of the software that the times depend on."""
    return {"laennec": __version__, "Python": platform.python_version(), "onnxruntime": onnxruntime.__version__}


def measure(model: str) -> Measured:
    """A bundled model, by name, or a file. One that computes wrongly is not timed. Raises ModelError."""
    opening = OpeningModel(model)
    usual = Model(opening)
    card = usual.card
    measured = Measured(
        card.name, card.version, usual.sha256, card.precision, "passed" if card.known_answer else "none"
    )
    file = ModelFile(opening.data)
    use_session(file.graph, opening.session())
    try:
        drive(file.check_known_answer())
    except ModelError as error:
        return measured._replace(known_answer="failed", message=str(error))
    result = usual.classify(_recording())
    if not (result.scores and result.audio):
        return measured._replace(message=f"The model {card.name} does not run on the example. {result.message}")
    warm_s = _warm_s(usual)
    measured = measured._replace(
        audio_s=result.audio.duration_s,
        warm_ms=round(1000 * warm_s, 2),
        warm_one_thread_ms=round(1000 * _warm_s(Model(model, threads=1)), 2),
        times_real_time=round(result.audio.duration_s / warm_s, 2),
    )
    try:
        runs = _cold_runs(model)
    except OSError as error:
        return measured._replace(message=f"A cold start could not be measured ({error.strerror or error}).")
    peaks = [run["peak_mib"] for run in runs if run["peak_mib"]]
    return measured._replace(
        cold_ms=round(1000 * median(run["seconds"] for run in runs), 1),
        peak_mib=round(max(peaks), 1) if peaks else None,
        message=None if peaks else "Peak memory is not measured on this system.",
    )


def _warm_s(model: Model) -> float:
    def timed() -> float:
        start = time.perf_counter()
        model.classify(_recording())
        return time.perf_counter() - start

    timed()
    return median(_repeated(timed, *_WARM_RUNS))


def _cold_runs(model: str) -> list[dict[str, Any]]:
    """The new process imports from where this one does, and not from the working folder."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "example.wav")
        path.write_bytes(_recording())
        command = ["-P", "-m", "runtime_py", f"--model={model}", "--no-screen", "--jsonl", str(path)]

        def once() -> dict[str, Any]:
            watched = [sys.executable, "-S", "-P", watcher.__file__, *command]
            done = subprocess.run(watched, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
            if done.returncode:
                raise OSError(done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "the process failed")
            return json.loads(done.stdout.splitlines()[-1])

        return _repeated(once, *_COLD_RUNS)


def _repeated(work: Callable[[], _T], fewest: int, most: int) -> list[_T]:
    outcomes: list[_T] = []
    end = time.perf_counter() + _ENOUGH_S
    while len(outcomes) < fewest or (len(outcomes) < most and time.perf_counter() < end):
        outcomes.append(work())
    return outcomes
