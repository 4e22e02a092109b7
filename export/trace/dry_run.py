"""One run of the model on real numbers, watched, before it is traced."""

from dataclasses import dataclass
from typing import Any

import torch

from export.errors import ExportError, at
from export.trace.provenance import Provenance
from export.trace.python_values import Read, Site, noting_reads
from export.trace.stages import Stages, failing_on
from export.verify.signals import Signal


@dataclass(frozen=True)
class DryRun:
    """What the network returned, where its tensors came from, and what Python read of them."""

    returned: Any
    provenance: Provenance
    reads: dict[Site, Read]


def dry_run(stages: Stages, signal: Signal, watch_finite: bool = False) -> DryRun:
    """Run the model as it will be traced. Raises ExportError, with the user's line."""
    waveform = torch.tensor(signal.waveform)
    provenance = Provenance(waveform, watch_finite)
    with failing_on(signal), torch.no_grad(), noting_reads(provenance) as reads, stages.translated():
        returned = stages.returned(stages.features(waveform))
    return DryRun(returned, provenance, reads)


def not_finite(stages: Stages, signal: Signal, stage: str) -> ExportError:
    """The refusal for a model that gives infinity or NaN on this signal, with the line at which that begins."""
    operator, place = dry_run(stages, signal, watch_finite=True).provenance.not_finite or (None, None)
    cure = "put a floor in each logarithm, root and division, as in x.clamp(min=1e-10)"
    if not all(weight.isfinite().all() for weight in stages.parameters()):
        cure = "some of the weights are not finite, so use a checkpoint from before training diverged"
    after = f", after `{operator}`" if operator else ""
    return ExportError(at(place, f"PyTorch's `{stage}` are not finite on {signal.name}{after}: {cure}"))
