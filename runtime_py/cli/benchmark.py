"""`laennec --benchmark`: each model's figures on this device, as a table or as JSON."""

import gc
import json
import sys
from collections.abc import Sequence

from runtime_py.cli.output import paragraphs
from runtime_py.native.benchmark import Measured, measure, versions
from runtime_py.native.device import this_device
from runtime_py.text import printable

HEADER = ("Model", "Known answer", "Cold, ms", "Warm, ms", "One thread, ms", "Times real time", "Peak, MiB")
_METHOD = (
    "Cold is the whole command in a new process, and the peak is that process's memory.",
    "Warm is from the file's bytes to the result, with the model loaded.",
)
_FAILED = 1


def run_benchmark(models: Sequence[str], form: str | None) -> int:
    """Measure the models and print the figures, in a `Writer`'s form. Gives the exit status. Raises ModelError."""
    gc.enable()
    rows = []
    for number, model in enumerate(models, 1):
        if len(models) > 1:
            print(f"Measuring {printable(model)} ({number} of {len(models)})", file=sys.stderr, flush=True)
        rows.append(measure(model))
    if form:
        report = {
            "schema": 1,
            "device": this_device()._asdict(),
            "versions": {name.lower(): version for name, version in versions().items()},
            "models": [row._asdict() for row in rows],
        }
        print(json.dumps(report, indent=2 if form == "json" else None))
    else:
        sys.stdout.write(paragraphs([conditions(rows)], "") + "\n" + _table(rows) + "\n" + paragraphs([*_METHOD], ""))
    for message in dict.fromkeys(row.message for row in rows if row.message):
        print(f"laennec: {printable(message)}", file=sys.stderr)
    return _FAILED if any(row.warm_ms is None for row in rows) else 0


def cells(row: Measured) -> list[str]:
    """A model's line of the table, under `HEADER`."""
    figures = (row.cold_ms, row.warm_ms, row.warm_one_thread_ms, row.times_real_time, row.peak_mib)
    texts = ["-" if one is None else f"{one:,.{1 if one < 100 else 0}f}" for one in figures]
    return [printable(row.name), row.known_answer, *texts]


def conditions(rows: Sequence[Measured]) -> str:
    """Sentences on the device, the software and the recording."""
    software = ", ".join(f"{name} {version}" for name, version in versions().items())
    lengths = [f" Each run is of the synthetic example, {row.audio_s:g} s at 4 kHz." for row in rows if row.audio_s]
    return f"{this_device()}; {software}.{''.join(lengths[:1])}"


def _table(rows: Sequence[Measured]) -> str:
    lines = [HEADER, *map(cells, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = (str.ljust, str.ljust, *[str.rjust] * (len(HEADER) - 2))
    return "".join(
        "  ".join(side(cell, width) for side, cell, width in zip(sides, line, widths, strict=True)) + "\n"
        for line in lines
    )
