"""One recording through each loaded model and through its peer, stage by stage."""

from functools import partial

import torch
from threadpoolctl import threadpool_limits

from benchmarks._markdown import table
from benchmarks.speed.bench import Bench, Goal, Section, milliseconds
from benchmarks.speed.graphs import front_end_share
from benchmarks.speed.ours import Ours, bundled
from benchmarks.speed.peer import Peer
from benchmarks.speed.stages import STAGES, Stopwatch, in_turn, largest_difference

# Resamplers, colour tables, wavelets and rounded weights all differ a little.
AGREEMENT = 0.05
TARGET_MODELS = ("sounds", "rdlinet")
_RATIOS = {"Floor": 2, "Target": 3}
_BUDGET_S = 1.0


def measure(bench: Bench) -> Section:
    """Each model's and each peer's time by stage, and the goals for speed and agreement."""
    rows = []
    ratios = {}
    agrees = {}
    in_pytorch = []
    torch.set_num_threads(1)
    for name in bench.models:
        model = bundled(name)
        ours = Ours(model)
        peer = Peer(name)
        with threadpool_limits(1):
            difference = largest_difference(
                *(pipeline.scores(bench.recording, Stopwatch()) for pipeline in (ours, peer))
            )
            our, their = in_turn([partial(pipeline.scores, bench.recording) for pipeline in (ours, peer)], _BUDGET_S)
        share = front_end_share(model, ours.waveforms)
        our["Front end"] = share * our["Network"]
        our["Network"] = (1 - share) * our["Network"]
        ratios[name] = their["Total"] / our["Total"]
        agrees[name] = difference <= AGREEMENT
        if not peer.uses_libraries:
            in_pytorch.append(f"\nThe peer of `{name}` runs its front end in PyTorch.\n")
        rows.append([f"`{name}`", "Laennec", *map(milliseconds, our.values()), "", ""])
        rows.append(["", "peer", *map(milliseconds, their.values()), f"{ratios[name]:.2f}", f"{difference:.4f}"])
    header = ["Model", "", *STAGES, "Total, ms", "Times as long", "Scores differ by"]
    goals = [
        Goal.for_each("Floor", f"every peer gives Laennec's scores within {AGREEMENT}", agrees),
        Goal.for_each("Floor", "every model beats its peer", {name: ratio > 1 for name, ratio in ratios.items()}),
        *(
            Goal(kind, f"`{name}` is {least} times as fast as its peer", ratios[name] >= least)
            for kind, least in _RATIOS.items()
            for name in TARGET_MODELS
            if name in ratios
        ),
    ]
    return Section("".join([table(header, rows), *in_pytorch]), goals)
