"""The answer for a whole examination, from its recordings' results."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from runtime_py.examination.sites import SITES
from runtime_py.examination.summary import Place, Unsited, summary_of
from runtime_py.examination.takes import SiteAnswer, answer_of, is_same_model
from runtime_py.examination.verdict import finding_of
from runtime_py.report.result import SCHEMA, Result, plain
from runtime_py.report.wording import summarise
from runtime_py.scoring.findings import HEARD, POSSIBLE, Findings

# Rates this near the middle one agree with it.
_AGREES_WITHIN = 0.25
_NO_RULE = "Each site was judged by itself, so the more sites there are, the likelier a false finding is."


@dataclass(frozen=True)
class SiteResult:
    """What an examination says of one site."""

    # The site's id, such as "back-left-lower"; None for a recording whose site is not known.
    site: str | None
    findings: Findings
    # Its takes, as places in the examination's `recordings`, and those of them that count.
    recordings: tuple[int, ...]
    used: tuple[int, ...]
    # A sound is heard here, but the other sites do not bear it out.
    listen_again: bool


@dataclass(frozen=True)
class Examination:
    """Several recordings of one person, at one visit. The fields are those of `to_dict()`."""

    # For each sound: "heard", "possible", "not heard", or None where too few sites can tell. None for a model that
    # picks one label.
    findings: Findings | None
    breaths_per_minute: float | None
    summary: str
    sites: tuple[SiteResult, ...]
    recordings: tuple[Result, ...] = field(repr=False)
    # How often such a verdict is wrong, or None where that has not been measured.
    accuracy: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The examination as plain values, which is what `--examination --json` prints."""
        site_of = {index: one.site for one in self.sites for index in one.recordings}
        recordings = [one.to_dict() | {"site": site_of[index]} for index, one in enumerate(self.recordings)]
        whole = {
            "schema": SCHEMA,
            "model": recordings[-1]["model"],
            "findings": self.findings,
            "breaths_per_minute": self.breaths_per_minute,
            "summary": self.summary,
            "accuracy": self.accuracy,
            "sites": [vars(one) for one in self.sites],
        }
        return plain(whole) | {"recordings": recordings}


def examine(recordings: Sequence[tuple[str | None, Result]]) -> Examination:
    """The examination of at least one result, each with its site's id or None, in the order in which they were made."""
    results = tuple(result for _, result in recordings)
    takes = _by_place(recordings)
    answers = {place: answer_of([results[index] for index in indices]) for place, indices in takes.items()}
    used = [take for answer in answers.values() for take in answer.takes]
    # One model's rule says nothing of another's scores.
    frames = used[-1].card.frames if all(is_same_model(take, used[-1]) for take in used) else None
    labels = dict.fromkeys(label for answer in answers.values() for label in answer.findings)
    findings = {label: finding_of(label, list(answers.values()), frames) for label in labels}

    rule = frames.examination if frames and len(answers) > 1 else None
    summary = summary_of(findings, answers) if findings else summarise(results)
    if not rule and len(answers) > 1 and HEARD in findings.values():
        summary += f" {_NO_RULE}"
    sites = tuple(_site_result(place, answers[place], indices, results, findings) for place, indices in takes.items())
    accuracy = used[-1].card.examination_accuracy if rule and any(findings.values()) else ""
    return Examination(findings or None, _rate(used), summary, sites, results, accuracy or None)


def _by_place(recordings: Sequence[tuple[str | None, Result]]) -> dict[Place, list[int]]:
    """In the order of the usual round, and then the recordings that have no site."""
    takes: dict[Place, list[int]] = {site: [] for site in SITES.values()}
    for index, (site, result) in enumerate(recordings):
        takes.setdefault(SITES[site] if site else Unsited(index + 1, result.file), []).append(index)
    return {place: indices for place, indices in takes.items() if indices}


def _site_result(
    place: Place, answer: SiteAnswer, indices: list[int], results: Sequence[Result], findings: Findings
) -> SiteResult:
    first_of = {id(results[index]): index for index in reversed(indices)}
    return SiteResult(
        None if isinstance(place, Unsited) else place.id,
        answer.findings,
        tuple(indices),
        tuple(sorted(first_of[id(take)] for take in answer.takes)),
        any(found == HEARD and findings[label] == POSSIBLE for label, found in answer.findings.items()),
    )


def _rate(takes: Sequence[Result]) -> float | None:
    """The median of the takes' rates, if more than half of them agree with it."""
    rates = sorted(take.breaths_per_minute for take in takes if take.breaths_per_minute)
    if not rates:
        return None
    middle = rates[(len(rates) - 1) // 2]
    agreeing = [rate for rate in rates if abs(rate - middle) <= _AGREES_WITHIN * middle]
    if 2 * len(agreeing) <= len(rates):
        return None
    return (agreeing[(len(agreeing) - 1) // 2] + agreeing[len(agreeing) // 2]) / 2
