"""What the model found at each site: the map's marks, and one passage that sums them up. It names no disease."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from runtime_py.model.card import Card
from runtime_py.report import wording
from runtime_py.report.result import Result
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE, Findings
from web.driver.examination.document import KeptRecording
from web.driver.examination.review import USUAL_SOUNDS, join, sound_name, sounds_of
from web.driver.examination.sites import SITES, Site

# One for each of the style sheet's colours.
_SHAPES = ("circle", "diamond", "triangle", "square")
# Where a site was recorded more than once, the first of these that any recording gave stands.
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


def describe_places(recordings: Sequence[KeptRecording]) -> dict[str, Any]:
    """The map's `spots` and `legend`, and the passage `by_place`, which is empty until a site has a result."""
    by_spot: dict[str, list[Result | None]] = defaultdict(list)
    by_site: dict[Site, list[Result]] = defaultdict(list)
    unsited: list[Result] = []
    for recording in recordings:
        site = SITES.get(recording.site or "")
        result = recording.result
        if site:
            by_spot[site.spot].append(result)
        if result:
            (by_site[site] if site else unsited).append(result)
    spots = {}
    used: set[Glyph] = set()
    for spot, results in by_spot.items():
        glyphs, text = _spot([result for result in results if result])
        spots[spot] = {"glyphs": [glyph._asdict() for glyph in glyphs], "text": text}
        used.update(glyphs)
    legend = sorted(used, key=lambda glyph: (str(glyph.series), glyph.state))
    return {
        "spots": spots,
        "legend": [glyph._asdict() for glyph in legend],
        "by_place": _passage(by_site, unsited) if by_site else "",
    }


def _findings(results: list[Result]) -> Findings:
    given: dict[str, list[str | None]] = defaultdict(list)
    for result in results:
        for label in sounds_of(result.card):
            given[label].append((result.findings or {}).get(label))
    return {label: min(findings, key=_PRECEDENCE.index) for label, findings in given.items()}


def _spot(results: list[Result]) -> tuple[list[Glyph], str]:
    findings = _findings(results)
    if not findings:
        return [_PLAIN], "recorded"
    cards = {label: result.card for result in results for label in result.card.labels}
    glyphs = [glyph_of(cards[label], label, finding) for label, finding in findings.items()]
    shown = [glyph for glyph in glyphs if glyph not in (_CLEAR, _UNKNOWN)]
    # A site is shown as clear only when every sound was ruled out.
    shown = shown or [_UNKNOWN if _UNKNOWN in glyphs else _CLEAR]
    text = ", ".join(f"{sound_name(label)} {wording.finding_name(finding)}" for label, finding in findings.items())
    return shown, text


def _passage(by_site: dict[Site, list[Result]], unsited: list[Result]) -> str:
    findings = {site: _findings(by_site[site]) for site in SITES.values() if site in by_site}
    judged = {site: found for site, found in findings.items() if any(found.values())}
    sounds = list(dict.fromkeys(label for found in findings.values() for label in found))
    if not sounds:
        return "This model gives no sounds by place: choose a site to see its answer."

    sentences = []
    for finding in (HEARD, POSSIBLE, None):
        # Sounds that have the same sites share a sentence.
        by_places: dict[tuple[Site, ...], list[str]] = defaultdict(list)
        for label in sounds:
            sites = tuple(site for site, found in judged.items() if found.get(label) == finding)
            if sites:
                by_places[sites].append(sound_name(label))
        verb = finding or "can't be ruled out"
        sentences += [f"{join(names)} {verb} at {_where(sites, len(findings))}" for sites, names in by_places.items()]

    unjudged = tuple(site for site in findings if site not in judged)
    if unjudged:
        sentences.append(f"nothing can be said of {_where(unjudged, len(findings))}")
    # Every site that is not clear has been named by now.
    clear = tuple(site for site, found in judged.items() if all(found.get(label) == NOT_HEARD for label in sounds))
    if clear:
        where = f"the other {len(clear)} sites" if 2 < len(clear) < len(findings) else _where(clear, len(findings))
        # As in a recording's own headline: with marks on some breaths, a plain "no" would say too much.
        is_marked = any(event.label in sounds for site in clear for one in by_site[site] for event in one.events)
        names = join([sound_name(label) for label in sounds], "or")
        sentences.append(f"no {'definite ' if is_marked else ''}{names} heard at {where}")
    if unsited:
        sentences.append(_unsited(unsited))
    return " ".join(f"{wording.sentence_case(sentence)}." for sentence in sentences)


def _where(sites: tuple[Site, ...], total: int) -> str:
    if len(sites) == total > 2:
        return f"all {total} sites"
    phrases = []
    for site in sites:
        sides = {other.side for other in sites if (other.face, other.level) == (site.face, site.level)}
        name = site.name.lower()
        is_on_both_sides = site.side and {"left", "right"} <= sides
        phrases.append(f"the right and left {name.partition(' ')[2]}" if is_on_both_sides else f"the {name}")
    return join(list(dict.fromkeys(phrases)))


def _unsited(results: list[Result]) -> str:
    """These are not on the map, and what they hold must not be lost from sight."""
    found = [f"{sound_name(label)} {one}" for label, one in _findings(results).items() if one in (HEARD, POSSIBLE)]
    opening = "1 recording has" if len(results) == 1 else f"{len(results)} recordings have"
    return f"{opening} no site" + (f", with {join(found)}" if found else "")
