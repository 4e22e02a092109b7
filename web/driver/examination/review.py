"""The model's marks, the listener's verdicts on them, and the labels that follow from the verdicts alone."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from runtime_py.examination.takes import USUAL_SOUNDS, sounds_of
from runtime_py.report import wording
from runtime_py.report.result import Result
from runtime_py.report.wording import join, sound_name
from runtime_py.scoring.judgement import Event
from web.driver.examination.document import KeptRecording, Mark

# Training passes over anything shorter.
_SHORTEST_S = 0.1


class Label(NamedTuple):
    """A person's label: of a stretch, or of the whole recording when it has no times."""

    label: str
    start_s: float | None = None
    end_s: float | None = None


def model_marks(result: Result) -> list[Event]:
    """Where the model found each label: a frames model's events, or else the windows that have it."""
    card = result.card
    if card.frames:
        return list(result.events)
    marks = []
    for one in result.segments:
        if one.label is None:
            continue
        labels = [one.label]
        if card.thresholds:
            labels = [label for label in card.labels if one.scores.get(label, -1) >= card.thresholds[label]]
        marks += [Event(one.start_s, one.end_s, label, one.scores.get(label, 0.0)) for label in labels]
    return marks


def contradiction(recording: KeptRecording) -> str | None:
    """A sentence, if a sound is marked that the review of the whole recording says is not there."""
    whole = recording.review.whole
    if whole is None:
        return None
    denied = {mark.label for mark in _present(recording)} & set(whole.listened_for) - set(whole.heard)
    if not denied:
        return None
    names = join([sound_name(label) for label in sorted(denied)])
    return f"You marked {names}, which this leaves out. Until the two agree, this recording gives no labels."


def describe_review(recording: KeptRecording) -> str:
    """The review in a few words, such as "Heard wheeze; 2 confirmed, 1 rejected". Empty when there is none."""
    whole = recording.review.whole
    clauses = []
    if whole and whole.heard:
        clauses.append(f"heard {join([sound_name(label) for label in whole.heard])}")
    elif whole:
        clauses.append(f"heard no {join([sound_name(label) for label in whole.listened_for], 'or')}")
    verdicts = [mark.verdict for mark in recording.review.marks]
    counts = [f"{verdicts.count(verdict)} {verdict}" for verdict in sorted(set(verdicts))]
    return wording.sentence_case("; ".join(filter(None, [*clauses, ", ".join(counts)])))


def labels_of(recording: KeptRecording) -> list[Label]:
    """The labels that the listener has given, and nothing that only a model said.

    A rejected mark gives none, since "no wheeze here" does not say "normal". A stretch's label names every sound in it,
    so it stops wherever a model marked another sound that the listener has not judged.
    """
    heard = [analysis.restored.audio for analysis in recording.analyses if analysis.holds == "sound"]
    if not heard or heard[-1] is None or contradiction(recording):
        return []
    whole = recording.review.whole
    labels = [Label(_label(whole.heard))] if whole else []
    return labels + _stretches(recording, heard[-1].duration_s)


def _present(recording: KeptRecording) -> list[Mark]:
    return [mark for mark in recording.review.marks if mark.verdict != "rejected"]


def _label(sounds: Iterable[str]) -> str:
    """As the models' own labels are spelled."""
    ordered = sorted(set(sounds))
    return "both" if ordered == sorted(USUAL_SOUNDS) else "+".join(ordered) or "normal"


def _stretches(recording: KeptRecording, duration_s: float) -> list[Label]:
    present = _present(recording)
    if not present:
        return []
    review = recording.review
    denied = set(review.whole.listened_for) - set(review.whole.heard) if review.whole else set()
    results = [analysis.restored for analysis in recording.analyses]
    found = [mark for one in results for mark in model_marks(one) if mark.label in set(sounds_of(one.card)) - denied]
    edges = {time_s for mark in review.marks for time_s in (mark.start_s, mark.end_s)}
    edges |= {time_s for mark in found for time_s in (mark.start_s, mark.end_s)}

    pieces: list[tuple[str, float, float]] = []
    for start_s, end_s in pairwise(sorted({min(time_s, duration_s) for time_s in edges})):
        middle_s = (start_s + end_s) / 2
        sounds = _labels_at(present, middle_s)
        if not sounds or _labels_at(found, middle_s) - _labels_at(review.marks, middle_s):
            continue
        if pieces and pieces[-1][0] == _label(sounds) and pieces[-1][2] == start_s:
            pieces[-1] = (pieces[-1][0], pieces[-1][1], end_s)
        else:
            pieces.append((_label(sounds), start_s, end_s))
    return [Label(*piece) for piece in pieces if piece[2] - piece[1] >= _SHORTEST_S - 1e-6]


def _labels_at(marks: Iterable[Mark | Event], time_s: float) -> set[str]:
    return {mark.label for mark in marks if mark.start_s <= time_s < mark.end_s}
