"""A result, laid out for the page to draw. The words are those of runtime_py.report.wording."""

from dataclasses import replace
from typing import Any

from runtime_py.model.card import Card
from runtime_py.report import wording
from runtime_py.report.result import Result
from runtime_py.scoring.judgement import Event

View = dict[str, Any]

# The style sheet has this many colours, each with its own kind of line.
_SERIES = 4


def describe_model(card: Card) -> View:
    """What the model picker shows of a card."""
    shown = ("name", "version", "description", "subject", "accuracy", "credit", "precision")
    return {"title": card.title or card.name} | {field: getattr(card, field) for field in shown}


def describe_result(result: Result) -> View:
    """All that the page shows of a result: its words, scores, figures and marks in time."""
    # The breathing figures get tiles of their own instead of a sentence.
    report = wording.describe(replace(result, breaths_per_minute=None))
    view = report._asdict() | {"tone": _tone(result), "is_disease": result.card.subject == "disease"}
    if result.audio is None:
        return view
    marks = _marks(result)
    duration_s, sample_rate, channels = result.audio
    layout = {1: "mono", 2: "stereo"}.get(channels, f"{channels} channels")
    return view | {
        "about": f"{wording.clock(duration_s)} · {sample_rate / 1000:g} kHz · {layout} · model {result.card.name}",
        "duration_s": duration_s,
        "scores": _scores(result),
        "facts": _facts(result),
        "lanes": _lanes(result, marks),
        "findings": [_finding(result.card, mark) for mark in marks],
        "findings_title": "Listen to each finding" if result.card.frames else "Listen to each part",
        "saliency_note": wording.SALIENCY_NOTE,
    }


def describe_examination(results: list[Result]) -> str:
    """Its rows are answers too, so a disease model's accuracy stands with them."""
    answers = [result for result in results if result.label is not None and result.card.subject == "disease"]
    return " ".join([wording.summarise(results), *(wording.describe(one).accuracy for one in answers[:1])])


def _tone(result: Result) -> str:
    if result.label is None:
        return result.status
    if result.uncertain:
        return "uncertain"
    if result.card.subject != "sound":
        return "answer"
    return "clear" if result.label == "normal" else "finding"


def _name(card: Card, label: str) -> str:
    return wording.sentence_case(wording.label_name(card, label))


def _series(card: Card, label: str) -> int | str:
    if label == "unusable":
        return label
    return card.labels.index(label) % _SERIES if card.subject != "disease" and label != "normal" else "neutral"


def _scores(result: Result) -> list[View]:
    """A recording that can't be judged shows none: they would be read as an answer."""
    card = result.card
    scores = list(result.scores.items()) if result.label is not None else []
    return [
        {
            "name": _name(card, label),
            "score": score,
            "text": wording.percent(score),
            "threshold": card.frames.thresholds[label] if card.frames else None,
            "series": _series(card, label),
        }
        for label, score in (scores if card.frames else sorted(scores, key=lambda item: -item[1]))
    ]


def _facts(result: Result) -> list[View]:
    if result.breaths_per_minute is None:
        return []
    shares = [
        {"name": _name(result.card, label), "value": f"{share:.0%}", "unit": "of breaths"}
        for label, share in (result.breath_share or {}).items()
    ]
    return [{"name": "Breathing rate", "value": f"{result.breaths_per_minute:.0f}", "unit": "a minute"}, *shares]


def _marks(result: Result) -> list[Event]:
    if result.card.frames:
        return list(result.events)
    judged = [(one, one.label) for one in result.segments]
    return [Event(one.start_s, one.end_s, label, one.scores[label]) for one, label in judged if label is not None]


def _lanes(result: Result, marks: list[Event]) -> list[View]:
    card = result.card
    lanes = []
    for label in (*card.labels, "unusable"):
        spans = [(mark.start_s, mark.end_s) for mark in marks if mark.label == label]
        if spans:
            name = "Left out" if label == "unusable" else _name(card, label)
            lanes.append({"name": name, "series": _series(card, label), "spans": spans, "outlined": bool(card.frames)})
    if card.frames and result.breaths_per_minute is not None:
        spans = [(one.start_s, one.end_s) for one in result.segments]
        lanes.append({"name": "Breaths", "series": "plain", "spans": spans, "outlined": False})
    return lanes


def _finding(card: Card, mark: Event) -> View:
    score = "" if card.frames else f" {wording.percent(mark.score)}"
    return {
        "name": _name(card, mark.label) + score,
        "text": wording.time_range(mark.start_s, mark.end_s),
        "series": _series(card, mark.label),
        "span": (mark.start_s, mark.end_s),
    }
