"""A new process on the recording and on longer ones. A peer takes seconds to start, so `cold` and `growth` share it."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed.bench import Bench
from benchmarks.speed.processes import run_python
from benchmarks.speed.recordings import SECONDS, write_recording
from runtime_py.native.watcher import in_mib

FACTORS = (1, 10, 100)


class Cost(NamedTuple):
    """What one file cost: the time since the process started, the file's processor time, and the peak so far."""

    since_start_s: float
    processor_s: float
    peak_mib: float


@cache
def costs(bench: Bench, pipeline: str, model: str) -> list[Cost]:
    """The costs of `model` in the `pipeline` "Laennec" or "peer".

    The first is for the recording. When growth is asked for, one follows for each of `FACTORS` that patience allows.
    """
    files = [bench.recording, *(_longer(bench, factor) for factor in FACTORS if "growth" in bench.parts)]
    done = run_python("-m", f"{__package__}.worker", pipeline, model, str(bench.patience_s), *files, one_thread=True)
    return [Cost(at - done.started_at, seconds, in_mib(peak)) for at, seconds, peak in map(json.loads, done.lines)]


@cache
def _longer(bench: Bench, factor: int) -> Path:
    return write_recording(bench.scratch / f"{factor}-times.wav", factor * SECONDS, bench.recording)
