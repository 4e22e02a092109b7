"""What is known about one crop of audio."""

from dataclasses import dataclass, field

import numpy as np

from training.data.record import Record
from training.frontends.sounds import HOP_SAMPLES
from training.networks.sounds import INTERFERENCE_TRACKS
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

    def hide(self) -> None:
        """Something may have hidden the sounds that were here. Those that were absent still are."""
        self.heard = [UNKNOWN if value else 0.0 for value in self.heard]


@dataclass
class Targets:
    """The sounds of each span, and for each frame a value from 0 to 1, or UNKNOWN, on every other track."""

    spans: list[Span] = field(default_factory=list)
    unusable: np.ndarray = field(default_factory=lambda: np.full(FRAMES, UNKNOWN, np.float32))
    breath: np.ndarray = field(default_factory=lambda: np.full(FRAMES, UNKNOWN, np.float32))
    interference: np.ndarray = field(
        default_factory=lambda: np.full((len(INTERFERENCE_TRACKS), FRAMES), UNKNOWN, np.float32)
    )
    # The frames that hold something which might be taken for a lung sound.
    disturbed: np.ndarray = field(default_factory=lambda: np.zeros(FRAMES, bool))
    # From 0 to 1, how far what was added has drowned whatever each frame held.
    drowned: np.ndarray = field(default_factory=lambda: np.zeros(FRAMES, np.float32))

    def track(self, name: str) -> np.ndarray:
        """One row of `interference`, to read or to change."""
        return self.interference[INTERFERENCE_TRACKS.index(name)]

    def spoil(self, start: int, end: int) -> None:
        """Nothing of the lungs can be heard in these frames."""
        self.unusable[start:end] = 1
        self.drowned[start:end] = 1
        self.breath[:] = UNKNOWN
        self.interference[:, start:end] = UNKNOWN
        self.track("masked")[start:end] = 1
        self.spans = [span for span in self.spans if span.end <= start or span.start >= end]

    def doubt_voices(self, frames: np.ndarray) -> None:
        """These frames may hold a voice, a cough or a knock, unless a labelled sound accounts for them."""
        unexplained = frames.copy()
        for span in self.spans:
            if 1 in span.heard:
                unexplained[span.start : span.end] = False
        for kind in ("voice", "cough", "noise"):
            self.track(kind)[unexplained] = UNKNOWN

    def arrays(self) -> dict[str, np.ndarray]:
        """Arrays of fixed shapes, which can be stacked into a batch."""
        masks = np.zeros((MOST_SPANS, FRAMES), bool)
        heard = np.full((MOST_SPANS, len(LABELS)), UNKNOWN, np.float32)
        masks[len(self.spans) :, 0] = True  # pooling over no frames would give NaN
        for row, span in enumerate(self.spans[:MOST_SPANS]):
            masks[row, span.start : span.end] = True
            heard[row] = span.heard
        tracks = {"unusable": self.unusable, "breath": self.breath, "interference": self.interference.T}
        spans = {"masks": masks, "heard": heard, "disturbed": (masks & self.disturbed).any(1)}
        return {**spans, "drowned": self.drowned, **tracks}


def without_breaths(kind: str | None) -> Targets:
    """For a crop that holds no lungs, but this kind of interference; None when the kind is not known."""
    targets = Targets([Span(0, FRAMES, [0.0] * len(LABELS))])
    targets.unusable[:] = 1
    targets.disturbed[:] = kind == "heart"
    if kind:
        for other in ("voice", "cough", "tone", "heart", "clicks") if kind != "noise" else ("heart",):
            targets.track(other)[:] = 0
        targets.track("noise")[:] = 0
        targets.track(kind)[:] = 1
    else:
        targets.track("heart")[:] = 0
    targets.track("masked")[:] = 1
    return targets


def sounds_in(label: str | None) -> list[float]:
    """1 or 0 for each sound that a label names or does not; UNKNOWN for a label that says nothing of them."""
    if label not in ("normal", "both", *LABELS):
        return [UNKNOWN] * len(LABELS)
    return [float(label in (sound, "both")) for sound in LABELS]


def targets_for(record: Record, start_s: float, length_s: float) -> Targets:
    """What the record's labels say of the stretch of it that makes one crop."""
    targets = Targets()
    if record.label == "poor quality":
        # Much of such a recording sounds like any other, so the label is only a leaning.
        targets.unusable[:] = 0.8
        return targets
    targets.unusable[:] = 0
    # Real recordings hold some talk that nobody labelled, so these zeros count for less in the loss.
    targets.interference[:] = 0
    whole = sounds_in(record.label)
    if record.intervals:
        # The intervals say where the sounds are; the recording's label only adds where they are not.
        whole = [UNKNOWN if value else 0.0 for value in whole]
    # ICBHI's label for a recording is our own summary of its cycles, and adds nothing.
    if record.dataset != "icbhi" and set(whole) != {UNKNOWN}:
        targets.spans.append(Span(0, FRAMES, whole))
    centres = np.arange(FRAMES) + 0.5
    # SPRSound marks only some breaths, and between them a child may speak or cry.
    passed_over = np.full(FRAMES, record.dataset == "sprsound")
    for interval in record.intervals:
        first, last = ((seconds - start_s) / length_s * FRAMES for seconds in (interval.start_s, interval.end_s))
        start = max(0, round(first))
        end = min(FRAMES, round(last))
        if end - start < 2:
            continue
        passed_over[start:end] = False
        mostly_inside = end - start >= 0.7 * min(last - first, FRAMES)
        heard = [value if mostly_inside or not value else UNKNOWN for value in sounds_in(interval.label)]
        targets.spans.append(Span(start, end, heard))
        # Only ICBHI's intervals are whole breaths, and not even those that a recording's ends cut.
        if record.dataset == "icbhi" and interval not in (record.intervals[0], record.intervals[-1]):
            phase = (centres[start:end] - first) / (last - first)
            targets.breath[start:end] = np.exp(2 * (np.cos(2 * np.pi * phase) - 1))
    targets.track("voice")[passed_over] = UNKNOWN
    return targets
