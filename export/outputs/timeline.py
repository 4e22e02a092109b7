"""A frame-by-frame network of one window, as a graph that gives the frames of a recording of any length.

Such a network may scale by its window's peak, or look at all of it. So the graph runs it on windows, as it was trained,
and takes each frame from the window that holds it nearest to its middle.
"""

from dataclasses import dataclass, replace

import numpy as np
import onnx.parser
from onnx import ModelProto, helper, numpy_helper

from export.engine import Tensors
from export.errors import ExportError
from export.graph import all_graphs, assemble, rename
from export.trace.stages import Stages
from export.verify.signals import Signal, fitted, usual_samples
from runtime_py.model.card import Card, Frames

# Frames are counted, and `width`, `hop` and `length` are in samples. The last window ends at the recording's end.
_WINDOWS = """
    length = Shape <start = 1, end = 2> (waveform)
    {fit}
    spare = Sub(length, width)
    past_first = Max(spare, zero)
    last = Div(past_first, hop)
    rounded_up = Add(last, stride_less_one)
    last_window = Div(rounded_up, stride)
    counts = Add(last_window, one)
    count = Squeeze(counts)
    answers = Loop(count, "") <body = window (int64 index, bool going) => (bool still, float answer) {{
        still = Identity(going)
        regular = Mul(index, stride)
        first = Min(regular, last)
        start = Mul(first, hop)
        stop = Add(start, width)
        samples = Slice(fitted, start, stop, one)
    }}>
    totals = Div(length, hop)
    total = Squeeze(totals)
    frames = Range(scalar_zero, total, scalar_one)
    shifted = Sub(frames, margin)
    nearest = Div(shifted, stride)
    from_first = Max(nearest, zero)
    windows = Min(from_first, last_window)
    regular_starts = Mul(windows, stride)
    starts = Min(regular_starts, last)
    within = Sub(frames, starts)
    authors = Gather(sources, within)
    each = Shape <start = 2, end = 3> (answers)
    final = Sub(each, one)
    given = Min(authors, final)
    offsets = Mul(windows, each)
    rows = Add(offsets, given)
    flat = Flatten <axis = 3> (answers)
    picked = Gather(flat, rows)
    {finish}
"""
_FITS = {
    "any": "fitted = Identity(waveform)",
    "zeros": """
        lacking = Sub(width, length)
        added = Max(lacking, zero)
        pads = Concat <axis = 0> (zero, zero, zero, added)
        fitted = Pad(waveform, pads)""",
    "repeat": """
        times = Div(width, length)
        enough = Add(times, one)
        repeats = Concat <axis = 0> (one, enough)
        fitted = Tile(waveform, repeats)""",
}
_PLAIN = "probabilities = Unsqueeze(picked, zero)"
_WITH_UNUSABLE = """
    sums = ReduceSum(picked, one)
    broken = IsNaN(sums)
    scores = Where(broken, nothing, picked)
    unusable = Cast <to = 1> (broken)
    tracks = Concat <axis = 1> (scores, unusable)
    probabilities = Unsqueeze(tracks, zero)"""
_INNER_NAMES = {"waveform": "timeline.samples", "probabilities": "timeline.answer"}


@dataclass(frozen=True)
class Timeline:
    """How the frames of one window's network are laid along a recording."""

    stages: Stages
    hop: int
    # In frames, from one window to the next.
    stride: int
    # For each frame of a window, and one more, the network's frame that gives it.
    sources: np.ndarray
    # The network has no answer for digital silence, and the frames of such a window are marked.
    marks_unusable: bool

    @property
    def card(self) -> Card:
        """The card of the finished model, which is one of frames."""
        card = self.stages.card
        assert card.windows and card.windows.thresholds
        tracks = (*card.labels, "unusable") if self.marks_unusable else card.labels
        frames = Frames(self.hop, self._width + self.hop, tracks, card.windows.thresholds)
        loader = card.loader
        if loader:
            # A timeline covers the whole recording.
            loader = replace(loader, steps=tuple(step for step in loader.steps if step != "cut"), cut_s=None)
        return replace(card, windows=None, frames=frames, loader=loader, format=1)

    def wrap(self, model: ModelProto) -> ModelProto:
        """The graph for a recording of any length, around that for one window."""
        assert self.stages.card.windows
        finish = _WITH_UNUSABLE if self.marks_unusable else _PLAIN
        nodes = _WINDOWS.format(fit=_FITS[self.stages.card.windows.fit], finish=finish)
        signature = f"(float[1, samples] waveform) => (float[1, frames, {len(self._tracks)}] probabilities)"
        outer = onnx.parser.parse_graph(f"timeline {signature} {{{nodes}}}")
        rename(outer, lambda name: name if name in ("", *_INNER_NAMES) else f"timeline.{name}")
        inner = assemble(model, model.graph.node, model.graph.initializer).graph
        rename(inner, lambda name: _INNER_NAMES.get(name, name))
        _, body = all_graphs(outer)
        body.node.extend(inner.node)
        body.initializer.extend(inner.initializer)
        body.output[1].CopyFrom(helper.make_tensor_value_info(body.output[1].name, onnx.TensorProto.FLOAT, None))
        return assemble(model, outer.node, self._constants(), outer.input, outer.output)

    def run(self, signal: Signal) -> Tensors:
        """The `probabilities` that the finished graph must give, from the author's own code."""
        samples = signal.waveform[0]
        last = max(len(samples) - self._width, 0) // self.hop
        starts = [*range(0, last, self.stride), last]
        answers = []
        for start in starts:
            window = fitted(signal.name, samples[start * self.hop :][: self._width], self.stages.card)
            answers.append(self.stages.run(window)["probabilities"][0])
        rows = []
        for frame in range(len(samples) // self.hop):
            index = min(max((frame - self._margin) // self.stride, 0), len(starts) - 1)
            rows.append(answers[index][min(self.sources[frame - starts[index]], len(answers[index]) - 1)])
        scores = np.array(rows)
        if self.marks_unusable:
            broken = ~np.isfinite(scores).all(1, keepdims=True)
            scores = np.hstack([np.where(broken, 0, scores), broken])
        return {"probabilities": scores[None]}

    @property
    def _width(self) -> int:
        return usual_samples(self.stages.card)

    @property
    def _margin(self) -> int:
        return (self._width // self.hop - self.stride) // 2

    @property
    def _tracks(self) -> tuple[str, ...]:
        frames = self.card.frames
        assert frames
        return frames.tracks

    def _constants(self) -> list[onnx.TensorProto]:
        integers = {"zero": [0], "one": [1], "scalar_zero": 0, "scalar_one": 1, "sources": self.sources}
        integers |= {"width": [self._width], "hop": [self.hop], "margin": [self._margin]}
        integers |= {"stride": [self.stride], "stride_less_one": [self.stride - 1]}
        arrays = {name: np.array(value, np.int64) for name, value in integers.items()}
        arrays["nothing"] = np.zeros(1, np.float32)
        return [numpy_helper.from_array(array, f"timeline.{name}") for name, array in arrays.items()]


def lay_out(stages: Stages, signal: Signal, marks_unusable: bool) -> Timeline:
    """Find how far apart the network's frames are, by running it on longer or shorter copies of the signal."""
    card = stages.card
    assert card.windows
    width = usual_samples(card)
    count = _frames_for(stages, signal, width)
    if not 1 < count <= width:
        raise ExportError(f"the network gives {count} frames for {width} samples, which makes no timeline")
    hop = _measured_hop(stages, signal, width, count)
    is_stretched = hop is None and abs(round(width / count) * count - width) > 2 * width / count
    hop = hop or round(width / count)
    frames = np.arange(width // hop + 1)
    if is_stretched:
        sources = ((frames + 0.5) * hop * count / width).astype(int)
    else:
        # Layers without padding lose as many frames at the start as at the end.
        sources = frames - max(width // hop - count, 0) // 2
    stride = min(max(round(card.windows.hop_s * card.sample_rate / hop), 1), max(width // hop, 1))
    return Timeline(stages, hop, stride, sources.clip(0, count - 1), marks_unusable)


def _frames_for(stages: Stages, signal: Signal, samples: int) -> int:
    return stages.run(replace(signal, waveform=np.resize(signal.waveform, (1, samples))))["probabilities"].shape[1]


def _measured_hop(stages: Stages, signal: Signal, width: int, count: int) -> int | None:
    """The samples between one length that gives a frame more and the next. None if the length or count is fixed."""
    steps = []
    for more in (1, 2):
        short = width
        long = width + (more + 1) * -(-width // count)
        try:
            if _frames_for(stages, signal, long) < count + more:
                return None
            while long - short > 1:
                middle = (short + long) // 2
                if _frames_for(stages, signal, middle) < count + more:
                    short = middle
                else:
                    long = middle
        except ExportError:
            return None
        steps.append(long)
    hop = steps[1] - steps[0]
    # Frames that come in bunches, as from a decoder, or at a fraction of a sample, have no such step.
    is_even = hop > 0 and count * hop <= width + 2 * hop
    try:
        return hop if is_even and _frames_for(stages, signal, width + count * hop) == 2 * count else None
    except ExportError:
        return hop if is_even else None
