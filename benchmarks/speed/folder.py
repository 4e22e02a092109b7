"""Files a second over a folder, on one core and on all."""

import json
import shutil
import time
from pathlib import Path

import torch
from threadpoolctl import threadpool_limits

from benchmarks._markdown import table
from benchmarks.speed.bench import Bench, Section
from benchmarks.speed.ours import Ours, bundled
from benchmarks.speed.peer import Peer
from benchmarks.speed.processes import run_python
from benchmarks.speed.stages import Stopwatch
from runtime_py.native.sessions import usable_cores

# A folder holds about this much work for one core, and at least this many files for each.
_WORK_S = 2.5
_FILES_A_CORE = 4
_PEER_S = 0.4


def measure(bench: Bench) -> Section:
    """Each model's files a second, beside a loop over its peer."""
    cores = usable_cores()
    rows = []
    for name in bench.models:
        files = _fill(bench.scratch / "folder", bench.recording, max(_files_for(bench, name), _FILES_A_CORE * cores))
        one, default = (_files_a_second(name, files, *flags) for flags in (["--jobs", "1"], []))
        peer = Peer(name)
        peer.scores(bench.recording, Stopwatch())
        rates = (one, default, max(_looped(peer, files, threads) for threads in {1, cores}))
        rows.append([f"`{name}`", len(files), *(f"{rate:.1f}" for rate in rates), f"{default / one:.2f}"])
    header = ["Model", "Files", "`--jobs 1`", f"No flag: {cores} cores", "Peer's loop", "Gain from all cores"]
    return Section(table(header, rows))


def _files_for(bench: Bench, name: str) -> int:
    ours = Ours(bundled(name))
    for _ in range(2):
        watch = Stopwatch()
        ours.scores(bench.recording, watch)
    return round(_WORK_S / watch.stop()["Total"])


def _fill(folder: Path, recording: Path, count: int) -> list[Path]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    files = [folder / f"{index:05}.wav" for index in range(count)]
    for file in files:
        file.symlink_to(recording)
    return files


def _files_a_second(name: str, files: list[Path], *flags: str) -> float:
    done = run_python("-m", "runtime_py", files[0].parent, "--model", name, "--no-screen", "--jsonl", *flags)
    if [json.loads(line)["file"] for line in done.lines] != list(map(str, files)):
        raise OSError("the results are not one for each file, in order")
    return len(files) / done.seconds


def _looped(peer: Peer, files: list[Path], threads: int) -> float:
    """Files a second, with PyTorch on this many threads. BLAS keeps to one, since the two would fight for cores."""
    torch.set_num_threads(threads)
    with threadpool_limits(1, user_api="blas"):
        start = time.perf_counter()
        done = 0
        while done < len(files) and time.perf_counter() < start + _PEER_S:
            peer.scores(files[done], Stopwatch())
            done += 1
        rate = done / (time.perf_counter() - start)
    torch.set_num_threads(1)
    return rate
