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
_TARGET_MODELS, _TARGET_RATIO = ("sounds", "rdlinet"), 3
_BUDGET_S = 1.0


def measure(bench: Bench) -> Section:
    rows, ratios, agrees, in_pytorch = [], {}, {}, []
    torch.set_num_threads(1)
    for name in bench.models:
        model = bundled(name)
        ours, peer = Ours(model), Peer(name)
        with threadpool_limits(1):
            difference = largest_difference(*(side.scores(bench.recording, Stopwatch()) for side in (ours, peer)))
            our, their = in_turn([partial(side.scores, bench.recording) for side in (ours, peer)], _BUDGET_S)
        share = front_end_share(model, ours.waveforms)
        our["Front end"], our["Network"] = share * our["Network"], (1 - share) * our["Network"]
        ratios[name], agrees[name] = their["Total"] / our["Total"], difference <= AGREEMENT
        in_pytorch += [] if peer.uses_libraries else [f"\nThe peer of `{name}` runs its front end in PyTorch.\n"]
        rows.append([f"`{name}`", "Laennec", *map(milliseconds, our.values()), "", ""])
        rows.append(["", "peer", *map(milliseconds, their.values()), f"{ratios[name]:.2f}", f"{difference:.4f}"])
    header = ["Model", "", *STAGES, "Total, ms", "Times as long", "Scores differ by"]
    goals = [
        Goal.for_each("Floor", f"every peer gives Laennec's scores within {AGREEMENT}", agrees),
        Goal.for_each("Floor", "every model beats its peer", {name: ratio > 1 for name, ratio in ratios.items()}),
        *(
            Goal("Target", f"`{name}` is {_TARGET_RATIO} times as fast as its peer", ratios[name] >= _TARGET_RATIO)
            for name in _TARGET_MODELS
            if name in ratios
        ),
    ]
    return Section("".join([table(header, rows), *in_pytorch]), goals)
