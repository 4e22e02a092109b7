"""Each network alone, beside the same weights in ExecuTorch with its XNNPACK backend."""

import warnings
from collections.abc import Callable
from functools import partial
from importlib import metadata
from itertools import pairwise

import numpy as np
import torch
from torch import nn
from torch.nn.utils import fuse_linear_bn_weights

from benchmarks._markdown import table
from benchmarks.speed.bench import Bench, Goal, Section, milliseconds
from benchmarks.speed.graphs import halves
from benchmarks.speed.ours import Ours, bundled
from benchmarks.speed.stages import Stopwatch, in_turn
from benchmarks.speed.warm import AGREEMENT
from export.engine import Engine
from export.graph import serialize
from export.trace.tracing import quiet
from runtime_py.native.sessions import open_session
from training.checkpoint import BUNDLED, load_checkpoint

_BUDGET_S = 1.0
# Runs in a row, so that a small network meets warm caches, as it does on a recording's windows.
_RUNS = 3


class _Lowered:
    """A network as ExecuTorch's guide lowers it, for one shape of input and one thread."""

    def __init__(self, network: nn.Module, features: torch.Tensor) -> None:
        with quiet(), warnings.catch_warnings(action="ignore"), torch.no_grad():
            from executorch.backends.xnnpack.partition.xnnpack_partitioner import XnnpackPartitioner
            from executorch.exir import to_edge_transform_and_lower
            from executorch.extension.pybindings.portable_lib import _unsafe_reset_threadpool
            from executorch.runtime import Runtime

            exported = torch.export.export(_with_folded_norms(_with_plain_pooling(network)), (features,))
            edge = to_edge_transform_and_lower(exported, partitioner=[XnnpackPartitioner()])
            steps = [getattr(node.target, "__name__", "") for node in edge.exported_program().graph.nodes]
            # The operators that XNNPACK did not take run in ExecuTorch's own, slower kernels.
            self.left_out = sorted({step.split(".")[1] for step in steps if step.startswith("aten.")})
            content = edge.to_executorch().buffer
        _unsafe_reset_threadpool(1)
        self._program = Runtime.get().load_program(content)
        self._method = self._program.load_method("forward")
        self._features = features

    def __call__(self) -> np.ndarray:
        return self._method.execute([self._features])[0].numpy()


class _GlobalMaxPool(nn.Module):
    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        return nn.functional.max_pool2d(maps, maps.shape[2:])


def measure(bench: Bench) -> Section:
    """One run of each network in both runtimes, on the same features, and whether ours keeps up."""
    try:
        version = metadata.version("executorch")
    except metadata.PackageNotFoundError:
        return Section("Not run: this part needs `pip install '.[executorch]'`.\n")
    rows = []
    agrees = {}
    keeps_up = {}
    for name in bench.models:
        ours, theirs = _networks(bench, name)
        difference = float(np.abs(ours() - theirs()).max())
        medians = in_turn([partial(_repeat, ours), partial(_repeat, theirs)], _BUDGET_S)
        our, their = (seconds["Total"] / _RUNS for seconds in medians)
        agrees[name] = difference <= AGREEMENT
        keeps_up[name] = their >= our
        times = [milliseconds(our, 2), milliseconds(their, 2), f"{their / our:.2f}"]
        rows.append([f"`{name}`", *times, f"{difference:.4f}", ", ".join(theirs.left_out)])
    header = ["Network", "Laennec, ms", "ExecuTorch, ms", "Times as long", "Scores differ by", "Not in XNNPACK"]
    goals = [
        Goal.for_each("Floor", f"ExecuTorch gives each network's scores within {AGREEMENT}", agrees),
        Goal.for_each("Target", "every network is at least as fast as in ExecuTorch", keeps_up),
    ]
    return Section(f"{table(header, rows)}\nExecuTorch {version}.\n", goals)


def _networks(bench: Bench, name: str) -> tuple[Callable[[], np.ndarray], _Lowered]:
    """Ours and theirs, each giving the probabilities of the recording's first window, or of all its frames."""
    model = bundled(name)
    pipeline = Ours(model)
    pipeline.scores(bench.recording, Stopwatch())
    front_end, network = halves(model)
    given = {"waveform": pipeline.waveforms[0]}
    given |= Engine(front_end).run(given)
    session = open_session(serialize(network), is_model=True, threads=1)

    checkpoint = load_checkpoint(BUNDLED / f"{name}.safetensors")
    last = nn.Sigmoid() if checkpoint.card.frames else nn.Softmax(1)
    theirs = _Lowered(nn.Sequential(checkpoint.model.network, last).eval(), torch.from_numpy(given["features"]))
    return lambda: session.run(["probabilities"], given)[0], theirs


def _with_plain_pooling(network: nn.Module) -> nn.Module:
    """ExecuTorch has no adaptive max pooling."""
    for name, part in list(network.named_modules()):
        if isinstance(part, nn.AdaptiveMaxPool2d) and part.output_size == 1:
            network.set_submodule(name, _GlobalMaxPool())
    return network


def _with_folded_norms(network: nn.Module) -> nn.Module:
    """ExecuTorch fails on dense layers that are normalised with no scale of their own."""
    for layers in [part for part in network.modules() if isinstance(part, nn.Sequential)]:
        for index, (dense, norm) in enumerate(pairwise(list(layers))):
            if isinstance(dense, nn.Linear) and isinstance(norm, nn.BatchNorm1d) and not norm.affine:
                mean, variance = norm.running_mean, norm.running_var
                assert mean is not None and variance is not None
                dense.weight, dense.bias = fuse_linear_bn_weights(
                    dense.weight, dense.bias, mean, variance, norm.eps, torch.ones_like(mean), torch.zeros_like(mean)
                )
                layers[index + 1] = nn.Identity()
    return network


def _repeat(run: Callable[[], np.ndarray], watch: Stopwatch) -> None:
    for _ in range(_RUNS):
        run()
