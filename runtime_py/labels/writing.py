"""A result's findings as a label file, to be corrected in Audacity, Raven or Praat and then trained on."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from runtime_py.errors import LaennecError
from runtime_py.report.result import Result
from runtime_py.text import printable

# What takes the place of a recording's own suffix. Raven looks for this name by itself.
SUFFIXES = {"audacity": ".labels.txt", "raven": ".Table.1.selections.txt", "textgrid": ".TextGrid"}
INTERFERENCE = "interference: "
_RAVEN_HEADER = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)\tAnnotation\n"
_DECIMALS = 6


class _Mark(NamedTuple):
    start_s: float
    end_s: float
    text: str


def label_text(result: Result, form: str) -> str:
    """The text of a label file whose `form` is "audacity", "raven" or "textgrid". Save it as UTF-8.

    It holds the result's events and interference, and each labelled segment that no event touches.
    """
    if form not in SUFFIXES:
        raise LaennecError(f"Labels are written as {', '.join(SUFFIXES)}, and not as {form!r}.")
    if result.audio is None:
        raise LaennecError("A recording that was not read has no labels to write.")
    duration_s = round(result.audio.duration_s, _DECIMALS)
    tiers = _tiers(result, duration_s)
    if form == "textgrid":
        return "".join(line + "\n" for line in _textgrid(tiers, duration_s))
    marks = sorted(mark for tier in tiers.values() for mark in tier)
    if form == "audacity":
        return "".join(f"{start_s:.6f}\t{end_s:.6f}\t{text}\n" for start_s, end_s, text in marks)
    high_hz = min(result.card.sample_rate, result.audio.sample_rate) / 2
    return _RAVEN_HEADER + "".join(
        f"{number}\tSpectrogram 1\t{result.channel}\t{start_s:.6f}\t{end_s:.6f}\t0.0\t{high_hz:.1f}\t{text}\n"
        for number, (start_s, end_s, text) in enumerate(marks, 1)
    )


def _tiers(result: Result, duration_s: float) -> dict[str, list[_Mark]]:
    """The marks of each label, none overlapping another of its own. Each of the model's labels has a tier to add to."""
    marks = [_Mark(event.start_s, event.end_s, event.label) for event in result.events]
    taken = _merged(marks)
    for segment in result.segments if result.status == "ok" else ():
        before = bisect_left(taken, (segment.end_s,))
        if segment.label and not (before and taken[before - 1].end_s > segment.start_s):
            marks.append(_Mark(segment.start_s, segment.end_s, segment.label))
    marks += [_Mark(one.start_s, one.end_s, INTERFERENCE + one.kind) for one in result.interference]
    tiers: dict[str, list[_Mark]] = {printable(label): [] for label in result.card.labels}
    for start_s, end_s, text in marks:
        mark = _Mark(round(start_s, _DECIMALS), min(round(end_s, _DECIMALS), duration_s), printable(text))
        if mark.start_s < mark.end_s:
            tiers.setdefault(mark.text, []).append(mark)
    return {text: _merged(tier) for text, tier in tiers.items()}


def _merged(marks: Iterable[_Mark]) -> list[_Mark]:
    merged: list[_Mark] = []
    for mark in sorted(marks):
        if merged and mark.start_s < merged[-1].end_s:
            merged[-1] = merged[-1]._replace(end_s=max(merged[-1].end_s, mark.end_s))
        else:
            merged.append(mark)
    return merged


def _textgrid(tiers: dict[str, list[_Mark]], duration_s: float) -> Iterator[str]:
    yield 'File type = "ooTextFile"\nObject class = "TextGrid"\n'
    yield f"xmin = 0\nxmax = {duration_s:.6f}\ntiers? <exists>\nsize = {len(tiers)}\nitem []:"
    for number, (name, marks) in enumerate(tiers.items(), 1):
        intervals = list(_without_holes(marks, duration_s))
        yield f"    item [{number}]:"
        yield '        class = "IntervalTier"'
        yield f"        name = {_quoted(name)}"
        yield "        xmin = 0"
        yield f"        xmax = {duration_s:.6f}"
        yield f"        intervals: size = {len(intervals)}"
        for index, (start_s, end_s, text) in enumerate(intervals, 1):
            yield f"        intervals [{index}]:"
            yield f"            xmin = {start_s:.6f}"
            yield f"            xmax = {end_s:.6f}"
            yield f"            text = {_quoted(text)}"


def _without_holes(marks: list[_Mark], duration_s: float) -> Iterator[_Mark]:
    """Praat wants a tier's intervals to cover the whole recording."""
    time_s = 0.0
    for mark in marks:
        if mark.start_s > time_s:
            yield _Mark(time_s, mark.start_s, "")
        yield mark
        time_s = mark.end_s
    if time_s < duration_s:
        yield _Mark(time_s, duration_s, "")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
