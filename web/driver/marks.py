"""A recording's marks in time, laid out for the page: as findings to step through, as lanes, and as lists for paper."""

from collections import defaultdict
from typing import Any

from runtime_py.examination.takes import sounds_of
from runtime_py.model.card import Card
from runtime_py.report import wording
from runtime_py.report.result import Result
from runtime_py.report.wording import join, sound_name
from runtime_py.scoring.findings import HEARD
from runtime_py.scoring.judgement import Event
from web.driver.examination.document import Mark, Review
from web.driver.examination.places import series_of
from web.driver.examination.review import model_marks

View = dict[str, Any]

_MOST_TOLD = 3


def describe_marks(result: Result, review: Review) -> View:
    """`findings` has the model's marks and the listener's own, by time. A span of a lane gives its index there."""
    card = result.card
    verdicts = {(mark.label, mark.start_s, mark.end_s): mark for mark in review.marks}
    findings = []
    for event in model_marks(result):
        mark = verdicts.pop((event.label, event.start_s, event.end_s), None)
        findings.append(_models_finding(result, event, mark.verdict if mark else None))
    # These were added, or are verdicts on the marks of another model.
    findings += [_other_finding(card, mark) for mark in verdicts.values()]
    findings.sort(key=lambda finding: finding["start_s"])

    interference = _interference_lanes(result)
    lanes = [*_finding_lanes(card, findings), *interference]
    models_lanes = [*_finding_lanes(card, [one for one in findings if one["is_models"]]), *interference]
    if card.frames and result.breaths_per_minute is not None:
        lanes.append(_lane("Breaths", "plain", [_span(one) for one in result.segments]))
    return {
        "findings": findings,
        "findings_title": "Findings" if card.thresholds else "Parts",
        "lanes": lanes,
        "lists": [_list(lane["name"], lane["spans"]) for lane in models_lanes],
        "review_lists": _review_lists(review),
        "disturbances": [_disturbance(lane) for lane in lanes if lane["series"] in ("interference", "unusable")],
    }


def _finding(stretch: Event | Mark, verdict: str | None) -> View:
    return {
        "label": stretch.label,
        "start_s": stretch.start_s,
        "end_s": stretch.end_s,
        "text": wording.time_range(stretch.start_s, stretch.end_s),
        "verdict": verdict,
        "state": (verdict or "").capitalize(),
    }


def _models_finding(result: Result, event: Event, verdict: str | None) -> View:
    card = result.card
    name = wording.label_name(card, event.label)
    if result.findings and result.findings.get(event.label, HEARD) != HEARD:
        name = f"possible {name}"
    name = wording.sentence_case(name)
    series: int | str = series_of(card, event.label)
    if event.label == "unusable":
        series = "unusable"
    elif card.subject == "disease" or event.label == "normal":
        series = "neutral"
    pitch = f", {round(event.pitch_hz, -1)}\N{NO-BREAK SPACE}Hz" if event.pitch_hz else ""
    return _finding(event, verdict) | {
        "text": wording.time_range(event.start_s, event.end_s) + pitch,
        "name": name if card.thresholds else f"{name} {wording.percent(event.score)}",
        "lane": "Left out" if event.label == "unusable" else name,
        "series": series,
        "is_models": True,
        "is_reviewable": event.label in sounds_of(card),
    }


def _other_finding(card: Card, mark: Mark) -> View:
    name = wording.sentence_case(sound_name(mark.label))
    is_added = mark.verdict == "added"
    return _finding(mark, mark.verdict) | {
        "name": name if is_added else f"{name}, by another model",
        "lane": f"{name}, by {'the listener' if is_added else 'another model'}",
        "series": series_of(card, mark.label),
        "is_models": False,
        "is_reviewable": True,
    }


def _span(stretch: Any) -> View:
    return {"start_s": stretch.start_s, "end_s": stretch.end_s, "finding": None, "verdict": None}


def _span_text(span: View) -> str:
    return wording.time_range(span["start_s"], span["end_s"])


def _list(name: str, spans: list[View]) -> View:
    return {"name": name, "text": "; ".join(map(_span_text, spans)) + "."}


def _review_lists(review: Review) -> list[View]:
    """The listener's verdicts, apart from the model's marks."""
    spans = defaultdict(list)
    for mark in sorted(review.marks, key=lambda mark: mark.start_s):
        spans[wording.sentence_case(f"{sound_name(mark.label)} {mark.verdict}")].append(_span(mark))
    return [_list(name, spans[name]) for name in sorted(spans)]


def _lane(name: str, series: int | str, spans: list[View], outlined: bool = False) -> View:
    return {"name": name, "series": series, "spans": spans, "outlined": outlined}


def _finding_lanes(card: Card, findings: list[View]) -> list[View]:
    def place(finding: View) -> tuple[bool, int]:
        label = finding["label"]
        return not finding["is_models"], card.labels.index(label) if label in card.labels else len(card.labels)

    lanes: dict[str, View] = {}
    for index, finding in sorted(enumerate(findings), key=lambda pair: place(pair[1])):
        # Windows overlap, and their outlines would hide the picture.
        outlined = bool(card.frames) or not finding["is_models"]
        lane = lanes.setdefault(finding["lane"], _lane(finding["lane"], finding["series"], [], outlined))
        lane["spans"].append({name: finding[name] for name in ("start_s", "end_s", "verdict")} | {"finding": index})
    return list(lanes.values())


def _interference_lanes(result: Result) -> list[View]:
    by_kind = defaultdict(list)
    for stretch in result.interference:
        by_kind[stretch.kind].append(_span(stretch))
    return [
        _lane(f"Interference: {wording.interference_name(kind)}", "interference", spans)
        for kind, spans in by_kind.items()
    ]


def _disturbance(lane: View) -> str:
    """A lane as a sentence. Many stretches are summed up, since the lane and its list have each one."""
    spans = lane["spans"]
    title = "Left out as too noisy to judge" if lane["series"] == "unusable" else lane["name"]
    if len(spans) <= _MOST_TOLD:
        return f"{title} at {join([_span_text(span) for span in spans])}."
    total_s = sum(span["end_s"] - span["start_s"] for span in spans)
    return f"{title} in {len(spans)} places, for {wording.clock(total_s)} in all."
