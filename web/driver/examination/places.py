"""The chest map's marks, beside the core's verdict on the whole examination. It names no disease."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from runtime_py.examination.examination import Examination, SiteResult, examine
from runtime_py.examination.sites import SITES
from runtime_py.examination.takes import USUAL_SOUNDS
from runtime_py.model.card import Card
from runtime_py.report import wording
from runtime_py.report.wording import sound_name
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE
from web.driver.examination.document import KeptRecording

# One for each of the style sheet's colours.
_SHAPES = ("circle", "diamond", "triangle", "square")
# Where the map shows two sites at one spot, the first of these that either has is drawn.
_PRECEDENCE = (HEARD, POSSIBLE, NOT_HEARD, None)


class Glyph(NamedTuple):
    """A mark on the map, and its name in the key."""

    shape: str
    series: int | str
    # "heard", which is drawn filled; "possible"; or "open".
    state: str
    name: str


_CLEAR = Glyph("clear", "neutral", "open", "Not heard")
_UNKNOWN = Glyph("unknown", "unusable", "open", "Can't tell")
_PLAIN = Glyph("plain", "unusable", "heard", "Recorded")


def series_of(card: Card, label: str) -> int:
    """Which colour and shape a label has. Wheeze and crackles keep theirs from model to model."""
    if label in USUAL_SOUNDS:
        return USUAL_SOUNDS.index(label)
    others = [other for other in card.labels if other not in USUAL_SOUNDS]
    place = others.index(label) if label in others else len(others)
    return (len(USUAL_SOUNDS) + place) % len(_SHAPES)


def glyph_of(card: Card, label: str, finding: str | None) -> Glyph:
    """The mark for one sound's finding."""
    if finding not in (HEARD, POSSIBLE):
        return _CLEAR if finding == NOT_HEARD else _UNKNOWN
    series = series_of(card, label)
    return Glyph(_SHAPES[series], series, finding, wording.sentence_case(f"{sound_name(label)} {finding}"))


def examination_of(recordings: Sequence[KeptRecording]) -> Examination | None:
    """The core's answer for the recordings that have been analysed; None if there are none."""
    analysed = [(one.site if one.site in SITES else None, one.result) for one in recordings if one.result]
    return examine(analysed) if analysed else None


def describe_places(recordings: Sequence[KeptRecording]) -> dict[str, Any]:
    """The map's `spots` and `legend`, and the passage `by_place`, which is empty where it would add nothing."""
    examination = examination_of(recordings)
    by_spot: dict[str, list[SiteResult]] = {SITES[one.site].spot: [] for one in recordings if one.site in SITES}
    cards = {}
    if examination:
        cards = {label: result.card for result in examination.recordings for label in result.card.labels}
        for site in examination.sites:
            if site.site:
                by_spot[SITES[site.site].spot].append(site)
    spots = {}
    used: set[Glyph] = set()
    for spot, sites in by_spot.items():
        glyphs = _glyphs(sites, cards)
        spots[spot] = {"glyphs": [glyph._asdict() for glyph in glyphs], "text": _text(spot, sites)}
        used.update(glyphs)
    legend = sorted(used, key=lambda glyph: (str(glyph.series), glyph.state))
    return {"spots": spots, "legend": [glyph._asdict() for glyph in legend], "by_place": _passage(examination)}


def _glyphs(sites: list[SiteResult], cards: dict[str, Card]) -> list[Glyph]:
    given: dict[str, list[str | None]] = defaultdict(list)
    for site in sites:
        for label, finding in site.findings.items():
            given[label].append(finding)
    if not given:
        return [_PLAIN]
    glyphs = [glyph_of(cards[label], label, min(findings, key=_PRECEDENCE.index)) for label, findings in given.items()]
    shown = [glyph for glyph in glyphs if glyph not in (_CLEAR, _UNKNOWN)]
    # A site is shown as clear only when every sound was ruled out.
    return shown or [_UNKNOWN if _UNKNOWN in glyphs else _CLEAR]


def _text(spot: str, sites: list[SiteResult]) -> str:
    """A site that is less exact than its spot keeps its own name, as it has in the passage."""
    parts = []
    for site in sites:
        said = ", ".join(f"{sound_name(label)} {wording.finding_name(one)}" for label, one in site.findings.items())
        if said:
            parts.append(said if site.site == spot else f"at the {SITES[site.site or spot].name.lower()}, {said}")
    return "; ".join(parts) or "recorded"


def _passage(examination: Examination | None) -> str:
    if examination is None:
        return ""
    has_a_site = any(site.site for site in examination.sites)
    if not examination.findings:
        return "This model gives no sounds by place: choose a site to see its answer." if has_a_site else ""
    if not has_a_site and len(examination.recordings) == 1:
        return ""
    rate = examination.breaths_per_minute
    has_rate = rate and len(examination.recordings) > 1
    return examination.summary + (f" About {rate:.0f} breaths a minute." if has_rate else "")
