"""Times on the ARM machine that runs this."""

import platform
import statistics
import sys
import time
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

import runtime_py
from benchmarks._markdown import table
from benchmarks.arm import workload
from runtime_py.model.bundled import bundled_models
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive

_FEWEST_RUNS = 3
_MOST_RUNS = 20
_ENOUGH_S = 2


def is_arm() -> bool:
    """Whether this is a 64-bit ARM machine."""
    return platform.machine().lower() in ("aarch64", "arm64")


def times_table(names: Sequence[str]) -> str:
    """The named models' times here, as Markdown. Raises ModelError if one does not give its known answer."""
    header = ("Model", "Audio, s", "One thread, ms", "Default threads, ms", "Times faster than the audio")
    machine = f"{_board()}, Python {platform.python_version()}, onnxruntime {version('onnxruntime')}"
    return f"{table(header, list(map(_row, names)))}\n{machine}. Each model gave its known answer.\n"


def _row(name: str) -> tuple[str, ...]:
    single = runtime_py.load(name, threads=1)
    usual = runtime_py.load(name)
    card = usual.card
    print(f"Timing {card.name}", file=sys.stderr)
    drive(ModelFile(Path(bundled_models().get(name, name)).read_bytes()).check_known_answer())
    seconds = [_median_s(model) for model in (single, usual)]
    milliseconds = (f"{1000 * one:,.1f}" for one in seconds)
    return (
        f"`{card.name}`",
        f"{workload.audio_s(card):g}",
        *milliseconds,
        f"{workload.step_s(card) / seconds[1]:,.1f}",
    )


def _median_s(model: "runtime_py.Model") -> float:
    classify = workload.classification(model)
    classify()
    times: list[float] = []
    while len(times) < _FEWEST_RUNS or (len(times) < _MOST_RUNS and sum(times) < _ENOUGH_S):
        start = time.perf_counter()
        classify()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def _board() -> str:
    try:
        return Path("/proc/device-tree/model").read_text(errors="replace").strip("\0\n")
    except OSError:
        return f"{platform.system()} {platform.machine()}"
