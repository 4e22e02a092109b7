"""The command's peak memory and time on a very long recording."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks._markdown import table
from benchmarks.speed.bench import Bench, Section
from benchmarks.speed.processes import run_python
from benchmarks.speed.recordings import write_recording

_MINUTES = (60,)


def measure(bench: Bench) -> Section:
    """The first model's peak memory and time on an hour of audio."""
    return Section(long_recordings(bench.models[0], _MINUTES, bench.scratch)[0])


def long_recordings(model: str, lengths_min: Sequence[float], scratch: Path) -> tuple[str, float]:
    """A table, and the highest peak in MiB."""
    peaks = []
    rows = []
    path = scratch / "long.wav"
    for minutes in lengths_min:
        size = write_recording(path, 60 * minutes).stat().st_size
        done = run_python("-m", "runtime_py", path, "--model", model, "--jsonl")
        path.unlink()
        if abs(json.loads(done.lines[0])["audio"]["duration_s"] - 60 * minutes) > 0.01:
            raise OSError("the recording was not read to its end")
        peaks.append(done.peak_mib)
        rows.append(
            [f"`{model}`", f"{minutes:g}", f"{size / 2**20:.0f}", f"{peaks[-1]:.0f}", f"{done.processor_s:.1f}"]
        )
        print(f"Measured {minutes:g} minutes.", file=sys.stderr)
    return table(("Model", "Minutes", "File, MiB", "Peak memory, MiB", "Processor time, s"), rows), max(peaks)
