"""A new process on one recording, against importing the runtime's two libraries, and against the peer."""

from statistics import median

from benchmarks._markdown import table
from benchmarks.speed.bench import Bench, Goal, Section, milliseconds
from benchmarks.speed.lengths import costs
from benchmarks.speed.processes import Finished, run_python
from runtime_py.model.bundled import DEFAULT_MODEL

_IMPORTS = "import numpy, onnxruntime"
_FLOOR_RATIO = 1.6
_TARGET_RATIO = 1.1
_FLOOR_MIB = 120
# The default model is held to those, and so is run more often.
_RUNS = 21
_RUNS_OF_OTHERS = 5


def measure(bench: Bench) -> Section:
    """Each model's time and peak memory from a cold start, and the default model's goals."""
    imports = f"`{_IMPORTS}`"
    on_one_thread = "The same, on one BLAS thread"
    runs: dict[str, list[Finished]] = {name: [] for name in (imports, on_one_thread, *bench.models)}
    # The first round fills the system's file cache, and is dropped.
    for index in range(1 + (_RUNS if DEFAULT_MODEL in bench.models else _RUNS_OF_OTHERS)):
        runs[imports].append(run_python("-c", _IMPORTS))
        runs[on_one_thread].append(run_python("-c", _IMPORTS, one_thread=True))
        for name in bench.models:
            if name == DEFAULT_MODEL:
                runs[name].append(run_python("-m", "runtime_py", bench.recording))
            elif index <= _RUNS_OF_OTHERS:
                runs[name].append(run_python("-m", "runtime_py", bench.recording, "--model", name, "--no-screen"))
    seconds = {name: median(run.seconds for run in some[1:]) for name, some in runs.items()}
    peaks = {name: max(run.peak_mib for run in some) for name, some in runs.items()}
    rows = []
    for name in runs:
        ours = [milliseconds(seconds[name]), f"{seconds[name] / seconds[imports]:.2f}", f"{peaks[name]:.0f}"]
        if name in bench.models:
            peer = costs(bench, "peer", name)[0]
            rows.append([f"`{name}`", *ours, milliseconds(peer.since_start_s), f"{peer.peak_mib:.0f}"])
        else:
            rows.append([name, *ours, "", ""])
    text = table(["", "Time, ms", "Times the imports", "Peak, MiB", "Peer's time, ms", "Peer's peak, MiB"], rows)
    if DEFAULT_MODEL not in bench.models:
        return Section(text)
    ratio = seconds[DEFAULT_MODEL] / seconds[imports]
    goals = [
        Goal("Floor", f"`{DEFAULT_MODEL}` takes at most {_FLOOR_RATIO} times the imports", ratio <= _FLOOR_RATIO),
        Goal("Floor", f"`{DEFAULT_MODEL}` takes at most {_FLOOR_MIB} MiB", peaks[DEFAULT_MODEL] <= _FLOOR_MIB),
        Goal("Target", f"`{DEFAULT_MODEL}` takes at most {_TARGET_RATIO} times the imports", ratio <= _TARGET_RATIO),
    ]
    return Section(text, goals)
