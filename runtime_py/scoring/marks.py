"""Where to listen for a sound: every place where it is heard, and only the best few where it is not."""

from functools import partial
from typing import NamedTuple

from runtime_py.model.card import Frames
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE
from runtime_py.scoring.judgement import Event, Segment
from runtime_py.scoring.runs import Span
from runtime_py.scoring.tracks import Tracks


class Marks(NamedTuple):
    """One sound's events, and how many of the recording's breaths or windows hold it."""

    events: list[Event]
    breaths: int


def marks_of(frames: Frames, tracks: Tracks, label: str, finding: str | None, breaths: dict[Span, Segment]) -> Marks:
    """The marks of the sound `label`, which has this `finding` in a recording of these `breaths`."""
    threshold = frames.thresholds_for_intervals()[label]
    holding = [span for span, breath in breaths.items() if breath.scores[label] >= threshold]
    most = None if finding == HEARD else frames.most_possible_marks
    if finding == NOT_HEARD and label in frames.rule_out_thresholds:
        return Marks([], len(holding) if most is None else 0)
    strength = partial(tracks.pooled, label)
    # A finding must say where to listen, even when no one breath is enough by itself.
    marked = holding or ([max(breaths, key=strength)] if finding in (HEARD, POSSIBLE) else [])
    if most is None:
        return Marks(tracks.marks(label, marked), len(holding))
    best = sorted(sorted(marked, key=strength, reverse=True)[:most])
    events = [max(tracks.marks(label, [span]), key=_weight) for span in best]
    return Marks(events, min(len(holding), most))


def _weight(event: Event) -> float:
    return event.score * (event.end_s - event.start_s)
