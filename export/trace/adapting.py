"""Learning a user's network by running it: how it is fed, what its outputs mean, and what its Python decides."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import torch

from export.errors import ExportError, at
from export.foreign.onnx_network import OnnxNetwork
from export.options import Meaning
from export.outputs.bounds import stays_within_one
from export.outputs.members import members
from export.outputs.reading import Reading
from export.outputs.recognise import recognise
from export.trace.dry_run import DryRun, dry_run
from export.trace.provenance import Origin, Provenance
from export.trace.python_values import write_script
from export.trace.stages import Stages, failing_on
from export.verify import signals
from export.verify.signals import Signal

_THRESHOLD = 0.5
# The pieces on which the outputs are looked at, and on which the Python code is watched.
_PROBES = 8
_REPEATS = 3


def adapt(stages: Stages, pieces: Sequence[Signal], meaning: Meaning) -> None:
    """Set up the stages, and their card, for the user's network. Raises ExportError where it can't be compiled."""
    probes = [pieces[index] for index in signals.spread(len(pieces), _PROBES)]
    stages.is_users = True
    _choose_feeding(stages, probes[0])
    first = dry_run(stages, probes[0])
    if any(site[2] == "numpy" and read.depends_on_sound for site, read in first.reads.items()):
        stages.calls_numpy = True
        first = dry_run(stages, probes[0])
    stages.places = first.provenance.places
    graph = stages.network if isinstance(stages.network, OnnxNetwork) else None
    stages.magnifies = bool(graph and graph.is_stepwise)
    stages.is_stepwise = stages.magnifies or "stepwise" in stages.places
    _check_repeatable(stages, probes[0], first)

    returned = [first.returned, *(_returned(stages, probe) for probe in probes[1:])]

    def is_bounded(reading: Reading) -> bool:
        return stays_within_one(stages.network, lambda: reading.scores(_returned(stages, probes[0])))

    def origin(member: str) -> Origin:
        return graph.origin(member) if graph else first.provenance.origin(members(first.returned)[member])

    stages.reading, labels = recognise(returned, origin, is_bounded, stages.card.labels, meaning.kind, meaning.output)
    _describe(stages, labels, meaning)
    if first.reads:
        others = [*probes[1:], *signals.extremes(stages.card)]
        is_plain = not any(read.depends_on_sound for read in first.reads.values())
        if is_plain and not signals.takes_any_length(stages.card):
            others = others[:1]
        stages.script = write_script([first.reads, *(dry_run(stages, signal).reads for signal in others)])


def _returned(stages: Stages, signal: Signal) -> Any:
    with failing_on(signal), torch.no_grad():
        return stages.returned(stages.features(torch.tensor(signal.waveform)))


def _choose_feeding(stages: Stages, signal: Signal) -> None:
    """As it is, with an axis of channels, or without a second axis for the batch.

    A convolution takes a batch without one for a single example.
    """
    works = []
    failures = []
    for feeding in ((False, False), (True, False), (False, True)):
        stages.takes_channel, stages.has_batch = feeding
        try:
            tensors = members(_returned(stages, signal)).values()
        except ExportError as error:
            failures.append((_operators_before_failing(stages, signal), error))
            continue
        if any(tensor.dim() > 1 and len(tensor) == 1 for tensor in tensors):
            return
        works.append(feeding)
    if not works:
        # The way of feeding that got further is the likelier to be meant.
        raise max(failures, key=lambda failure: failure[0])[1]
    stages.takes_channel, stages.has_batch = works[0]


def _operators_before_failing(stages: Stages, signal: Signal) -> int:
    with Provenance(torch.zeros(1)) as provenance:
        try:
            _returned(stages, signal)
        except ExportError:
            return provenance.operators
    return 0


def _check_repeatable(stages: Stages, signal: Signal, earlier: DryRun) -> None:
    first, *later = (members(_returned(stages, signal)) for _ in range(_REPEATS))
    for again in later:
        if not all(_same(tensor, again.get(name)) for name, tensor in first.items()):
            place = earlier.provenance.random_place()
            cause = "draws random numbers" if place else "draws random numbers, or keeps a state between calls,"
            cure = "do that only `if self.training`, and give F.dropout `training=self.training`"
            raise ExportError(at(place, f"the model {cause} even after `eval()`, so its answer varies: {cure}"))


def _same(first: torch.Tensor, second: torch.Tensor | None) -> bool:
    return second is not None and first.shape == second.shape and torch.allclose(first, second, 1e-5, 1e-6, True)


def _describe(stages: Stages, labels: tuple[str, ...], meaning: Meaning) -> None:
    """Until it is finished, a network of frames is treated as a multi-label one of windows."""
    card = stages.card
    assert card.windows
    if stages.reading.kind == "frames" and card.windows.pool != "mean":
        raise ExportError("--pool joins the scores of windows, and this network gives frames: leave it out")
    if stages.reading.kind == "single-label":
        if stages.reading.width == 1 and card.windows.pool != "mean":
            stages.card = replace(card, windows=replace(card.windows, pools_second=True))
        if meaning.thresholds:
            raise ExportError("a single-label model has no thresholds: leave them out, or say --kind multi-label")
        return
    for label in meaning.thresholds.keys() - set(labels):
        raise ExportError(f"there is a threshold for {label!r}, which is not among the labels {', '.join(labels)}")
    thresholds = {label: float(meaning.thresholds.get(label, _THRESHOLD)) for label in labels}
    stages.card = replace(card, labels=labels, windows=replace(card.windows, thresholds=thresholds))
    if stages.reading.kind == "frames":
        stages.names[:] = [name for name in stages.names if name not in ("saliency", "embedding")]
