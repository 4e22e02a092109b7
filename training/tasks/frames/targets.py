"""What is known about one crop of audio."""

from dataclasses import dataclass, field

import numpy as np

from training.data.record import Record
from training.frontends.sounds import HOP_SAMPLES
from training.tasks.frames.settings import CROP_SAMPLES, LABELS

FRAMES = CROP_SAMPLES // HOP_SAMPLES
UNKNOWN = -1.0
MOST_SPANS = 10


@dataclass
class Span:
    """Frames in which each sound is present somewhere (1), absent throughout (0), or unknown."""

    start: int
    end: int
    heard: list[float]


@dataclass
class Targets:
    spans: list[Span] = field(default_factory=list)
    unusable: np.ndarray = field(default_factory=lambda: np.full(FRAMES, UNKNOWN, np.float32))
    breath: np.ndarray = field(default_factory=lambda: np.full(FRAMES, UNKNOWN, np.float32))

    def arrays(self) -> dict[str, np.ndarray]:
        masks = np.zeros((MOST_SPANS, FRAMES), bool)
        heard = np.full((MOST_SPANS, len(LABELS)), UNKNOWN, np.float32)
        masks[len(self.spans) :, 0] = True  # pooling over no frames would give NaN
        for row, span in enumerate(self.spans[:MOST_SPANS]):
            masks[row, span.start : span.end], heard[row] = True, span.heard
        return {"masks": masks, "heard": heard, "unusable": self.unusable, "breath": self.breath}


def sounds_in(label: str | None) -> list[float]:
    if label not in ("normal", "both", *LABELS):
        return [UNKNOWN] * len(LABELS)
    return [float(label in (sound, "both")) for sound in LABELS]


def targets_for(record: Record, start_s: float, length_s: float) -> Targets:
    targets = Targets()
    if record.label == "poor quality":
        # Much of such a recording sounds like any other, so the label is only a leaning.
        targets.unusable[:] = 0.8
        return targets
    targets.unusable[:] = 0
    whole = sounds_in(record.label)
    if record.intervals:
        # The intervals say where the sounds are; the recording's label only adds where they are not.
        whole = [UNKNOWN if value else 0.0 for value in whole]
    # ICBHI's label for a recording is our own summary of its cycles, and adds nothing.
    if record.dataset != "icbhi" and set(whole) != {UNKNOWN}:
        targets.spans.append(Span(0, FRAMES, whole))
    centres = np.arange(FRAMES) + 0.5
    for interval in record.intervals:
        first, last = ((seconds - start_s) / length_s * FRAMES for seconds in (interval.start_s, interval.end_s))
        start, end = max(0, round(first)), min(FRAMES, round(last))
        if end - start < 2:
            continue
        mostly_inside = end - start >= 0.7 * min(last - first, FRAMES)
        heard = [value if mostly_inside or not value else UNKNOWN for value in sounds_in(interval.label)]
        targets.spans.append(Span(start, end, heard))
        # Only ICBHI's intervals are whole breaths, and not even those that a recording's ends cut.
        if record.dataset == "icbhi" and interval not in (record.intervals[0], record.intervals[-1]):
            phase = (centres[start:end] - first) / (last - first)
            targets.breath[start:end] = np.exp(2 * (np.cos(2 * np.pi * phase) - 1))
    return targets
