"""Running Python in a new process, and what that cost."""

import compileall
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import runtime_py
from runtime_py.native import watcher

_PACKAGE = Path(runtime_py.__file__).parent
_THREAD_LIMITS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")


class Finished(NamedTuple):
    """A process's lines of output, and what it cost."""

    lines: list[str]
    started_at: float
    seconds: float
    processor_s: float
    peak_mib: float


def run_python(*arguments: str | Path, one_thread: bool = False) -> Finished:
    """Libraries start as many threads as they like, unless `one_thread`, whatever this process was told."""
    _compile_as_installed()
    environment = {name: value for name, value in os.environ.items() if name not in _THREAD_LIMITS}
    environment |= dict.fromkeys(_THREAD_LIMITS if one_thread else (), "1")
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(_PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-S", "-P", watcher.__file__, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise OSError(f"`python {' '.join(command[4:])}` failed: {done.stderr.strip()[-500:]}")
    *lines, figures = done.stdout.splitlines()
    return Finished(lines, **json.loads(figures))


@cache
def _compile_as_installed() -> None:
    """pip leaves bytecode, as it has for the peers. A checkout may have none, and would be compiled at every start."""
    compileall.compile_dir(_PACKAGE, quiet=2)
