"""Two models beside a plain export of their own weights, which shows what the compiler and the runtime add."""

from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks._markdown import table
from benchmarks.speed.bench import Bench, Goal, Section, milliseconds
from benchmarks.speed.exported_peer import ExportedPeer
from benchmarks.speed.ours import Ours, bundled
from benchmarks.speed.stages import Stopwatch, in_turn, largest_difference
from benchmarks.speed.warm import AGREEMENT, TARGET_MODELS

_STAGES = ("Decode", "Resample", "Network", "Rest", "Total")
_WHOLE_RATIO = 1.4
_GRAPH_RATIO = 2
_BUDGET_S = 1.0


def measure(bench: Bench) -> Section:
    """Each pipeline's time by stage, and the goals for the whole and for the graph alone."""
    rows = []
    agrees = {}
    is_ahead = {}
    has_fast_graph = {}
    for name in bench.models:
        if name not in TARGET_MODELS:
            continue
        works = [partial(pipeline.scores, bench.recording) for pipeline in (Ours(bundled(name)), ExportedPeer(name))]
        with threadpool_limits(1):
            agrees[name] = largest_difference(*(work(Stopwatch()) for work in works)) <= AGREEMENT
            our, their = in_turn(works, _BUDGET_S)
        whole, graph = (their[stage] / our[stage] for stage in ("Total", "Network"))
        is_ahead[name] = whole >= _WHOLE_RATIO
        has_fast_graph[name] = graph >= _GRAPH_RATIO
        rows.append([f"`{name}`", "Laennec", *(milliseconds(our[stage]) for stage in _STAGES), "", ""])
        rows.append(["", "export", *(milliseconds(their[stage]) for stage in _STAGES), f"{whole:.2f}", f"{graph:.2f}"])
    if not rows:
        return Section(f"Only {' and '.join(TARGET_MODELS)} have this peer.\n")
    header = ["Model", "", "Decode", "Resample", "Graph", "Rest", "Total, ms", "Times as long", "Its graph alone"]
    goals = [
        Goal.for_each("Floor", f"each plain export gives Laennec's scores within {AGREEMENT}", agrees),
        Goal.for_each("Floor", f"from the file to the scores, each is {_WHOLE_RATIO} times as fast", is_ahead),
        Goal.for_each("Target", f"each graph is {_GRAPH_RATIO} times as fast as the plain export's", has_fast_graph),
    ]
    return Section(table(header, rows), goals)
