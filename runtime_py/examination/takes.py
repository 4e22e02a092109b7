"""One answer for a site, from however many times it was recorded."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from runtime_py.model.card import Card
from runtime_py.report.result import Result
from runtime_py.scoring.findings import HEARD, POSSIBLE, Findings, findings_of
from runtime_py.scoring.noise import is_noisy
from runtime_py.scoring.tracks import logit

USUAL_SOUNDS = ("wheeze", "crackle")
_OTHER_SOUNDS = ("crackles", "wheezes", "rhonchi", "rhonchus", "stridor", "rub", "squawk")
# No score is trusted beyond these log-odds, so that one take or site can't outweigh all the others.
SUREST = 3.0


class SiteAnswer(NamedTuple):
    """What a site's takes say together."""

    # The takes that count.
    takes: tuple[Result, ...]
    findings: Findings
    scores: dict[str, float]

    def is_confirmed(self, label: str) -> bool:
        """Whether the sound is heard here, and in two takes each by itself."""
        return self.findings[label] == HEARD and sum(_finding(take, label) == HEARD for take in self.takes) >= 2


def sounds_of(card: Card) -> list[str]:
    """The labels of a model that are sounds which it judges one by one. A disease is never among them."""
    if not card.thresholds or card.subject == "disease":
        return []
    known = (*USUAL_SOUNDS, *_OTHER_SOUNDS)
    return [label for label in card.labels if card.subject == "sound" or label.casefold() in known]


def answer_of(takes: Sequence[Result]) -> SiteAnswer:
    """The cleanest of a site's takes, pooled. Of takes by several models, those of the last one count."""
    best = max(map(_cleanness, takes))
    cleanest = [take for take in takes if _cleanness(take) == best]
    # The same file given twice is one take.
    distinct = {(take.audio, *take.scores.values()): take for take in cleanest if is_same_model(take, cleanest[-1])}
    kept = tuple(distinct.values())
    card = kept[0].card
    labels = sounds_of(card)
    if len(kept) == 1 or not best or not labels:
        scores = {label: score for label, score in kept[0].scores.items() if label in labels}
        return SiteAnswer(kept, {label: _finding(kept[0], label) for label in labels}, scores)
    scores = {label: mean_score([take.scores[label] for take in kept]) for label in labels}
    return SiteAnswer(kept, {label: _pooled_finding(card, kept, label, scores[label]) for label in labels}, scores)


def is_same_model(one: Result, other: Result) -> bool:
    """By the file's hash, or for a result that was saved without one, by the card's name, version and thresholds."""
    if one.sha256 and other.sha256:
        return one.sha256 == other.sha256
    first, second = ((card.name, card.version, card.labels, card.thresholds) for card in (one.card, other.card))
    return first == second


def mean_score(scores: Sequence[float]) -> float:
    """The score of the mean log-odds."""
    mean = sum(min(max(logit(score), -SUREST), SUREST) for score in scores) / len(scores)
    return 1 / (1 + math.exp(-mean))


def _finding(take: Result, label: str) -> str | None:
    return (take.findings or {}).get(label)


def _pooled_finding(card: Card, takes: Sequence[Result], label: str, score: float) -> str | None:
    given = {_finding(take, label) for take in takes}
    if len(given) == 1:
        return given.pop()
    rule_out_thresholds = card.frames.rule_out_thresholds if card.frames else {}
    finding = findings_of({label: score}, card.thresholds or {}, rule_out_thresholds)[label]
    # Only a take that could rule the sound out, or claim it, lets the site do so.
    return finding if finding in given else POSSIBLE


def _cleanness(take: Result) -> int:
    """0 for a take that says nothing, 1 for one that leaves a sound open, 2 for one that is spoilt, and else 3."""
    findings = list(take.findings.values()) if take.findings else [take.label]
    if not any(findings):
        return 0
    if not all(findings):
        return 1
    left_out = [(one.start_s, one.end_s) for one in take.events if one.label == "unusable"]
    return 2 if take.audio and is_noisy(take.interference, take.audio.duration_s, left_out) else 3
