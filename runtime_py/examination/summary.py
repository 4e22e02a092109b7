"""An examination in a few sentences: first its verdict, and then each site that needs a word."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from runtime_py.examination.sites import Site
from runtime_py.examination.takes import SiteAnswer
from runtime_py.report.wording import join, sentence_case, sound_name
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE, Findings


class Unsited(NamedTuple):
    """A recording whose site is not known, and which so counts as a site of its own."""

    number: int
    name: str | None


Place = Site | Unsited


def verdict_line(findings: Findings) -> str:
    """ "Wheeze heard; no crackles heard", as a recording's headline would say it."""
    names: dict[str | None, list[str]] = defaultdict(list)
    for label, finding in findings.items():
        names[finding].append(sound_name(label))
    if set(names) == {None}:
        return "Can't be judged"
    clauses = {
        HEARD: f"{join(names[HEARD])} heard",
        NOT_HEARD: f"no {join(names[NOT_HEARD], 'or')} heard",
        POSSIBLE: f"{join(names[POSSIBLE])} possible",
        None: f"{join(names[None])} can't be ruled out",
    }
    return sentence_case("; ".join(clause for finding, clause in clauses.items() if names[finding]))


def summary_of(findings: Findings, answers: Mapping[Place, SiteAnswer]) -> str:
    """The passage for an examination with these `findings`, whose places are in the order in which to name them."""
    total = len(answers)
    judged = {place: answer for place, answer in answers.items() if any(answer.findings.values())}
    # Sounds of which the same is said share a sentence.
    statements: dict[tuple[int, str], list[str]] = defaultdict(list)
    for label, finding in findings.items():
        at = {
            found: _where([place for place, one in judged.items() if one.findings.get(label) == found], total)
            for found in (HEARD, POSSIBLE, None)
        }
        either = [place for place, one in judged.items() if one.findings.get(label) in (HEARD, POSSIBLE)]
        for statement in _statements(finding, at, _where(either, total)):
            statements[statement].append(sound_name(label))
    in_order = sorted(statements.items(), key=lambda item: item[0][0])
    sentences = [text.replace("{}", join(names), 1) for (_, text), names in in_order]

    absent = [label for label, finding in findings.items() if finding == NOT_HEARD]
    if absent:
        # As in a recording's own headline: with marks on some breaths, a plain "no" would say too much.
        is_marked = any(event.label in absent for one in judged.values() for take in one.takes for event in take.events)
        names = join([sound_name(label) for label in absent], "or")
        where = f"at {_where(list(judged), total)}" if len(judged) == 1 else f"over {len(judged)} sites"
        clear = f"no {'definite ' if is_marked else ''}{names} heard {where}"
        sentences.insert(sum(rank < 3 for (rank, _), _ in in_order), clear)
    if unjudged := [place for place in answers if place not in judged]:
        sentences.append(f"nothing can be said of {_where(unjudged, total)}: record there again")
    return " ".join(f"{sentence_case(sentence)}." for sentence in sentences)


def _statements(finding: str | None, at: dict[str | None, str], either: str) -> list[tuple[int, str]]:
    """Each is a rank, and a sentence with {} for the sound's name. `at` says where the sites have each finding."""
    said = []
    if finding == HEARD and at[HEARD]:
        said.append((0, f"{{}} heard at {at[HEARD]}"))
        if at[POSSIBLE]:
            said.append((2, f"{{}} also possible at {at[POSSIBLE]}"))
    elif finding == HEARD:
        said.append((0, f"{{}} heard faintly at {either}, which bear each other out"))
    elif finding == POSSIBLE and at[HEARD]:
        said.append((1, f"{{}} possible: heard at {at[HEARD]}, but too little bears that out, so listen again there"))
    elif finding == POSSIBLE:
        said.append((1, f"{{}} possible at {either}: listen to the marked places"))
    elif at[POSSIBLE]:
        said.append((3, f"faint signs of {{}} at {at[POSSIBLE]} are too slight to count"))
    if at[None]:
        said.append((4, f"{{}} can't be ruled out at {at[None]}"))
    return said


def _where(places: Sequence[Place], total: int) -> str:
    if len(places) == total > 2:
        return f"all {total} sites"
    phrases = []
    sites = [place for place in places if isinstance(place, Site)]
    for site in sites:
        sides = {other.side for other in sites if (other.face, other.level) == (site.face, site.level)}
        name = site.name.lower()
        is_on_both_sides = site.side and {"left", "right"} <= sides
        phrases.append(f"the right and left {name.partition(' ')[2]}" if is_on_both_sides else f"the {name}")
    unsited = [place.name or f"recording {place.number}" for place in places if isinstance(place, Unsited)]
    return join([*dict.fromkeys(phrases), *unsited])
