"""A new process on the recording and on longer ones. A peer takes seconds to start, so `cold` and `growth` share it."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.speed.bench import Bench
from benchmarks.speed.processes import in_mib, run_python
from benchmarks.speed.recordings import SECONDS, write_recording

FACTORS = (1, 10, 100)


class Answer(NamedTuple):
    since_start_s: float
    processor_s: float
    peak_mib: float


@cache
def answers(bench: Bench, side: str, model: str) -> list[Answer]:
    """For the recording, and then, when growth is asked for, for each of `FACTORS` that patience allows."""
    files = [bench.recording, *(_longer(bench, factor) for factor in FACTORS if "growth" in bench.parts)]
    done = run_python("-m", f"{__package__}.worker", side, model, str(bench.patience_s), *files, one_thread=True)
    return [Answer(at - done.started_at, seconds, in_mib(peak)) for at, seconds, peak in map(json.loads, done.lines)]


@cache
def _longer(bench: Bench, factor: int) -> Path:
    return write_recording(bench.scratch / f"{factor}-times.wav", factor * SECONDS, bench.recording)
