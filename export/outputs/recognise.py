"""Telling what a network's outputs are, from their shapes, values and history. Where there is doubt, it refuses."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import torch
from torch import Tensor

from export.errors import ExportError
from export.outputs.bounds import is_within_one
from export.outputs.members import member_name, members
from export.outputs.reading import Reading
from export.trace.provenance import Origin

# Fewer rows than this could as well be heads or crops as frames.
_FEWEST_FRAMES = 8
_ROUNDING = 1e-4
_HEADS = "if each is one label's score, in order, say --kind multi-label"
_NOTHING_HERE = ("normal", "background", "none")


def recognise(
    returned: Sequence[Any],
    origin: Callable[[str], Origin],
    is_bounded: Callable[[Reading], bool],
    labels: tuple[str, ...],
    kind: str | None,
    output: str | int | None,
) -> tuple[Reading, tuple[str, ...]]:
    """How to read what the network `returned` for several sounds, and the labels that the model then has.

    `origin` knows what each member is made of, and `is_bounded` whether scores could ever leave 0 to 1. `kind` and
    `output` are what the user said, if anything.
    """
    tensors = _offered(returned[0], output)

    def scaled(layout: Reading) -> Reading:
        return _scaled(layout, returned, origin(layout.member), is_bounded, kind)

    if heads := _heads(tensors, labels, kind):
        return _joined([scaled(Reading(member=head, width=1)) for head in heads]), labels
    layouts = [layout for name in tensors if (layout := _layout(name, tensors[name], len(labels), kind))]
    if not layouts:
        raise ExportError(_misfit(tensors, len(labels), kind))
    whole = [layout for layout in layouts if layout.kind != "frames"]
    reading = _only_one([scaled(layout) for layout in whole or layouts], returned, len(labels))
    if reading.kind == "frames":
        return _with_tracks(reading, labels, kind)
    return replace(reading, kind=_window_kind(reading, len(labels), kind)), labels


def _offered(returned: Any, output: str | int | None) -> dict[str, Tensor]:
    tensors = members(returned)
    if output is not None:
        name = member_name(returned, output)
        if name is None and "" in tensors:
            raise ExportError("the network returns one tensor, so there is nothing to choose: leave out --output")
        if name is None:
            raise ExportError(f"the network has no output {output!r}: choose from {_listed(tensors)}")
        tensors = {name: tensors[name]}
    floats = {name: tensor for name, tensor in tensors.items() if tensor.is_floating_point()}
    if not floats:
        given = _listed(tensors) if tensors else f"a {type(returned).__name__}"
        raise ExportError(f"the network returns {given}, and no tensor of floats: return its scores, before any argmax")
    return floats


def _heads(tensors: dict[str, Tensor], labels: tuple[str, ...], kind: str | None) -> list[str]:
    """The members that give one label's score each: by their names, or by their order if the user says multi-label."""
    singles = [name for name, tensor in tensors.items() if tensor.numel() == 1]
    has_all_in_one = any(tensor.numel() == len(labels) for tensor in tensors.values())
    if has_all_in_one or kind not in (None, "multi-label"):
        return []
    named = [[name for name in singles if _is_named_for(name, label)] for label in labels]
    if all(len(names) == 1 for names in named) and len({names[0] for names in named}) == len(labels):
        return [names[0] for names in named]
    if len(singles) != len(labels) or kind is None:
        return []
    if any(names not in ([], [single]) for names, single in zip(named, singles, strict=True)):
        raise ExportError(f"the network's heads are {_listed(tensors)}: give the labels in that order")
    return singles


def _is_named_for(member: str, label: str) -> bool:
    return label.lower() in member.lower()


def _joined(heads: list[Reading]) -> Reading:
    if len({head.scale for head in heads}) > 1:
        given = ", ".join(f"`{head.member}` gives {head.scale}" for head in heads)
        raise ExportError(f"the network's heads differ in kind ({given}): return logits from each")
    names = tuple(head.member for head in heads)
    return Reading("multi-label", heads[0].scale, exclusive=False, heads=names, width=len(heads))


def _layout(name: str, tensor: Tensor, labels: int, kind: str | None) -> Reading | None:
    """Where the labels and the frames are in a tensor; None if it can't hold the scores."""
    sizes = [size for size in tensor.shape if size != 1]
    widths = (labels, 1) if labels == 2 else (labels,)
    if kind != "frames" and len(sizes) <= 1 and tensor.numel() in widths:
        return Reading(member=name, width=tensor.numel())
    if kind not in (None, "frames"):
        return None
    if len(sizes) == 2 and labels in sizes:
        labels_first = sizes[1] != labels
        frames = sizes[1] if labels_first else sizes[0]
        if kind or (frames >= _FEWEST_FRAMES and frames != labels):
            return Reading("frames", member=name, width=labels, labels_first=labels_first)
    if len(sizes) == 1 and 1 in widths and sizes[0] != labels:
        is_column = tensor.dim() == 3 and tensor.shape[1] >= _FEWEST_FRAMES
        if kind or is_column:
            return Reading("frames", member=name, width=1)
    return None


def _misfit(tensors: dict[str, Tensor], labels: int, kind: str | None) -> str:
    wanted = f"[1, frames, {labels}]" if kind == "frames" else f"[1, {labels}]"
    cure = "give one label for each of its scores, in order"
    if kind != "frames" and any(_layout(name, tensor, labels, "frames") for name, tensor in tensors.items()):
        cure += ", or say --kind frames if it scores each moment"
    elif kind == "frames" and any(_layout(name, tensor, labels, None) for name, tensor in tensors.items()):
        cure = "it gives one answer for a window, so leave out --kind frames"
    elif sum(tensor.numel() == 1 for tensor in tensors.values()) == labels:
        cure = _HEADS
    given = f"logits {list(tensors[''].shape)}" if "" in tensors else _listed(tensors)
    return f"the network gives {given} for one window, not {wanted}: {cure}"


def _scaled(
    layout: Reading, returned: Sequence[Any], origin: Origin, is_bounded: Callable[[Reading], bool], kind: str | None
) -> Reading:
    """The layout with the scale of its scores, and whether they exclude each other."""
    rows = torch.cat([layout.scores(one).reshape(-1, layout.width) for one in returned]).double()
    rows = rows[rows.lt(torch.inf).all(-1)]
    if not len(rows):
        # The gate says why.
        return replace(layout, exclusive=layout.width > 1)
    sums = rows.sum(-1)
    if layout.width > 1 and rows.min() >= 0 and (sums - 1).abs().max() < _ROUNDING:
        return replace(layout, scale="probabilities")
    if layout.width > 1 and rows.logsumexp(-1).abs().max() < _ROUNDING:
        return replace(layout, scale="log-probabilities")
    exclusive = layout.kind != "frames" and layout.width > 1 and kind != "multi-label"
    is_logarithm = origin is Origin.LOG_SIGMOID or (origin is Origin.LOG_SOFTMAX and not exclusive)
    if is_logarithm and rows.max() <= _ROUNDING:
        return replace(layout, scale="log-probabilities", exclusive=False)
    if origin is Origin.SOFTMAX and sums.max() - sums.min() < _ROUNDING:
        raise ExportError(
            f"the network's outputs come from a softmax, but always sum to {sums[0]:.3g}: "
            "take the softmax over the labels' axis, and average several rather than adding them"
        )
    is_squashed = origin in (Origin.SIGMOID, Origin.SOFTMAX)
    if is_within_one(rows) and (is_squashed or origin is Origin.RATIO or is_bounded(layout)):
        return replace(layout, scale="probabilities", exclusive=False)
    if is_squashed and kind is None:
        raise ExportError(
            f"the network's outputs come from a {origin.name.lower()}, but run from {rows.min():.3g} to "
            f"{rows.max():.3g}: return probabilities from 0 to 1, or give --kind to have them read as logits"
        )
    return replace(layout, exclusive=exclusive)


def _only_one(readings: list[Reading], returned: Sequence[Any], labels: int) -> Reading:
    """Logits beside their own softmax or sigmoid leave no doubt: the probabilities say how they are meant."""
    reading = min(readings, key=lambda one: one.scale == "logits")
    for other in readings:
        alike = replace(other, exclusive=reading.exclusive) if other.scale == "logits" else other
        for one in returned:
            first, second = (each.authors_probabilities(each.scores(one)) for each in (reading, alike))
            if first.shape != second.shape or not torch.allclose(first, second, atol=_ROUNDING, equal_nan=True):
                fitting = {each.member: members(returned[0])[each.member] for each in readings}
                cure = f"choose from {_listed(fitting)} with --output"
                if [each.width for each in readings] == [1] * labels:
                    cure = f"{_HEADS}; or {cure}"
                raise ExportError(f"several outputs could be the scores: {cure}")
    return reading


def _window_kind(reading: Reading, labels: int, kind: str | None) -> str:
    if reading.width == 1:
        found = "single-label" if labels == 2 else "multi-label"
        if kind not in (None, found):
            cure = "name that one label alone" if labels == 2 else "name two labels, the negative and then the positive"
            raise ExportError(f"the network gives one score, so for --kind {kind}, {cure}")
        return found
    found = "single-label" if reading.exclusive else "multi-label"
    if kind not in (None, found):
        why = "sum to 1, as after a softmax" if reading.exclusive else "are independent, as after a sigmoid"
        raise ExportError(
            f"the network's probabilities {why}, so they are {found} and not {kind}: "
            "leave out --kind, or return the logits"
        )
    return found


def _with_tracks(reading: Reading, labels: tuple[str, ...], kind: str | None) -> tuple[Reading, tuple[str, ...]]:
    if reading.width == 1:
        return reading, labels[-1:]
    sounds = tuple(index for index, label in enumerate(labels) if label.lower() not in _NOTHING_HERE)
    if len(sounds) in (0, len(labels)):
        return reading, labels
    if reading.exclusive:
        return replace(reading, tracks=sounds), tuple(labels[index] for index in sounds)
    if reading.scale == "logits" and kind is None:
        raise ExportError(
            "the network gives logits for each frame, and a label for no sound suggests a softmax over them: "
            "end `forward` in that softmax, or say --kind frames to have a sigmoid applied to each"
        )
    return reading, labels


def _listed(tensors: dict[str, Tensor]) -> str:
    shapes = {name: f"{str(one.dtype).removeprefix('torch.')} {list(one.shape)}" for name, one in tensors.items()}
    return ", ".join(f"`{name}` ({shape})" if name else shape for name, shape in shapes.items())
