"""`laennec --benchmark` on the ARM machine that runs this, as a table for the manual."""

import platform
import sys
from collections.abc import Sequence

from benchmarks._markdown import table
from runtime_py.cli.benchmark import HEADER, cells, conditions
from runtime_py.errors import ModelError
from runtime_py.native.benchmark import measure
from runtime_py.text import printable


def is_arm() -> bool:
    """Whether this is a 64-bit ARM machine."""
    return platform.machine().lower() in ("aarch64", "arm64")


def times_table(names: Sequence[str]) -> str:
    """The named models' figures here, as Markdown. Raises ModelError if one does not give its known answer."""
    rows = []
    for name in names:
        print(f"Timing {printable(name)}", file=sys.stderr)
        rows.append(measure(name))
        if rows[-1].warm_ms is None:
            raise ModelError(rows[-1].message)
    notes = dict.fromkeys(row.message for row in rows if row.message)
    text = table(HEADER, [[f"`{name}`", *rest] for name, *rest in map(cells, rows)])
    return f"{text}\n{' '.join([conditions(rows), *notes])}\n"
