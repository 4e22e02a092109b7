"""Each model on each emulated processor: its instructions, and its answer beside this machine's."""

import hashlib
import json
import math
import platform
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import runtime_py
from benchmarks.arm import workload
from benchmarks.arm.emulator import Emulator
from runtime_py.model.bundled import bundled_models

Record = dict[str, Any]

LARGEST_DIFFERENCE = 0.01
_SMALLEST_SCORE = 1e-12


def count(emulator: Emulator, names: Sequence[str], processors: Sequence[str]) -> list[Record]:
    """A record for each named model: its instructions on each processor, and how far its answer there differs."""
    models = {name: runtime_py.load(name, threads=1) for name in names}
    here = {name: workload.answer(workload.classification(model)()) for name, model in models.items()}
    there = {}
    for processor in processors:
        print(f"Emulating {processor}", file=sys.stderr)
        there[processor] = json.loads(emulator.python(processor, "-m", workload.__name__, *names))
    return [
        {
            "name": model.card.name,
            "sha256": digest(name),
            "tools": f"onnxruntime {version('onnxruntime')}, qemu {emulator.version}",
            "host": platform.machine(),
            "audio_s": workload.audio_s(model.card),
            "step_s": workload.step_s(model.card),
            "instructions": {processor: there[processor][name]["instructions"] for processor in processors},
            "difference": {
                processor: difference(here[name], there[processor][name], model.card.precision)
                for processor in processors
            },
        }
        for name, model in models.items()
    ]


def digest(model: str) -> str:
    """The SHA-256 of a model's file, given its path or bundled name."""
    return hashlib.sha256(Path(bundled_models().get(model, model)).read_bytes()).hexdigest()


def difference(one: Record, other: Record, precision: str) -> float:
    """The largest difference in a score; infinite if a label differs, or nothing was scored.

    It is relative, since most of a confident model's scores are so near 0 that anything would pass. In integer
    arithmetic one changed rounding is a whole step, so there it is absolute.
    """
    if one["labels"] != other["labels"] or not 0 < len(one["scores"]) == len(other["scores"]):
        return math.inf
    floor = 1 if precision == "int8" else _SMALLEST_SCORE
    pairs = zip(one["scores"], other["scores"], strict=True)
    return max(abs(first - second) / max(first, second, floor) for first, second in pairs)


def faults(records: Sequence[Record]) -> list[str]:
    """A sentence for each model and processor in `records` whose answer differs too much from the host's."""
    return [
        f"{record['name']} on {processor} "
        + (f"gives scores that differ by {apart:.1%} from" if apart < math.inf else "does not give the labels of")
        + f" {record['host']}"
        for record in records
        for processor, apart in record["difference"].items()
        if apart > LARGEST_DIFFERENCE
    ]
