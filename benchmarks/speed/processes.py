"""Running Python in a new process, and what that cost."""

import compileall
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import runtime_py

_PACKAGE = Path(runtime_py.__file__).parent
_THREAD_LIMITS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")
# A bare Python stands in between, since on Linux a child's peak memory starts from its parent's size.
_WATCHER = """
import os, sys, time
start = time.time()
_, status, use = os.wait4(os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ), 0)
print(start, time.time() - start, use.ru_utime + use.ru_stime, use.ru_maxrss)
sys.exit(bool(status))
"""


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
    command = [sys.executable, "-S", "-c", _WATCHER, *map(str, arguments)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise OSError(f"`python {' '.join(command[4:])}` failed: {done.stderr.strip()[-500:]}")
    *lines, figures = done.stdout.splitlines()
    started_at, seconds, processor_s, peak = map(float, figures.split())
    return Finished(lines, started_at, seconds, processor_s, in_mib(peak))


def in_mib(max_rss: float) -> float:
    """`ru_maxrss` in MiB: macOS counts it in bytes, and Linux in KiB."""
    return max_rss / 2 ** (20 if sys.platform == "darwin" else 10)


@cache
def _compile_as_installed() -> None:
    """pip leaves bytecode, as it has for the peers. A checkout may have none, and would be compiled at every start."""
    compileall.compile_dir(_PACKAGE, quiet=2)
