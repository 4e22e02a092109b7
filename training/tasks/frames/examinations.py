"""Examinations made of labelled recordings: to set the rule's thresholds, and to measure its verdicts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.random import Generator

from runtime_py.examination.examination import examine
from runtime_py.examination.verdict import FEWEST_SITES, examination_score
from runtime_py.model.card import Card, ExaminationRule, Frames
from runtime_py.report.result import Result
from runtime_py.scoring.findings import HEARD, NOT_HEARD, Findings
from training import metrics
from training.data.record import SOUND_LABELS
from training.tasks.frames.predictions import Predictions
from training.tasks.frames.settings import LABELS, ExaminationAims

# The page's whole round.
_MOST_SITES = 15
_DRAWS = 3000
_FEWEST_PATIENTS = 15
# The recordings of a usual visit.
_FEWEST_RECORDINGS = 3
_MOST_RECORDINGS = 6


def examination_rule(frames: Frames, predictions: Predictions, aims: ExaminationAims) -> ExaminationRule | None:
    """The thresholds that normal examinations of each size stay below, or None if there are too few patients.

    One chest's sites are alike, which is the worse case for a few sites; unlike ones are worse for many. So both are
    drawn, and the higher threshold is taken.
    """
    chests = [[judgement.scores for _, judgement in chest] for chest in _normal_chests(predictions)]
    if not aims.specificity or len({record.patient for record, _ in _normal(predictions)}) < _FEWEST_PATIENTS:
        return None
    random = np.random.default_rng(0)
    drawn = [[drawn_sites(random, chests, _MOST_SITES, most) for _ in range(_DRAWS)] for most in (_MOST_SITES, 1)]
    heard: dict[str, list[float]] = defaultdict(list)
    ruled_out: dict[str, list[float]] = defaultdict(list)
    for label in LABELS:
        support = frames.rule_out_thresholds.get(label, frames.thresholds[label])
        scores = [[[site[label] for site in sites] for sites in kind] for kind in drawn]
        for sites in range(FEWEST_SITES, _MOST_SITES + 1):
            normal = [
                [examination_score(one[:sites], support, aims.strongest_share) for one in kind] for kind in scores
            ]
            # Sites that are only possible never add up to a claim, since one cause may have misled them all.
            heard[label].append(_threshold(normal, aims.specificity[label], frames.thresholds[label]))
            ruled_out[label].append(_threshold(normal, aims.rule_out_specificity, support))
    tables = ({label: tuple(table[label]) for label in LABELS} for table in (heard, ruled_out))
    return ExaminationRule(aims.strongest_share, *tables)


def _threshold(scores_by_kind: list[list[float]], specificity: float, least: float) -> float:
    return round(max(float(np.quantile(scores_by_kind, specificity, axis=1).max()), least, 0.001), 3)


def drawn_sites(random: Generator, chests: Sequence[Sequence[Any]], sites: int, most_of_a_chest: int) -> list[Any]:
    """So many recordings, from one chest after another. Every chest is as likely as any other."""

    def of_a_chest() -> list[Any]:
        chest = chests[int(random.integers(len(chests)))]
        return [chest[index] for index in random.permutation(len(chest))[:most_of_a_chest]]

    return list(islice(chain.from_iterable(iter(of_a_chest, None)), sites))


def examination_rates(card: Card, predictions: Predictions) -> dict[str, Any]:
    """How often the verdict is right, over each patient's recordings taken three to six at a time."""
    verdicts = [(visit, _verdict(card, visit)) for visit in _visits(predictions)]
    normal = [(visit[0][0].patient, found) for visit, found in verdicts if len(_normal(visit)) == len(visit)]
    rates: dict[str, Any] = {
        "false_finding": metrics.share_of([(patient, HEARD in found.values()) for patient, found in normal]),
        "all_clear": metrics.share_of([(patient, set(found.values()) == {NOT_HEARD}) for patient, found in normal]),
    }
    for label in LABELS:
        holding = [
            (visit[0][0].patient, found[label])
            for visit, found in verdicts
            if sum(record.label in (label, "both") for record, _ in visit) >= 2
        ]
        rates[label] = {
            name: metrics.share_of([(patient, found == finding) for patient, found in holding])
            for name, finding in (("heard", HEARD), ("missed", NOT_HEARD))
        }
    return rates


def drawn_rates(card: Card, predictions: Predictions, sites: int, most_of_a_chest: int) -> dict[str, float]:
    """The shares of normal examinations, drawn as by `drawn_sites`, that get a finding and an all-clear."""
    random = np.random.default_rng(0)
    chests = _normal_chests(predictions)
    found = [_verdict(card, drawn_sites(random, chests, sites, most_of_a_chest)).values() for _ in range(_DRAWS // 3)]
    return {
        "false_finding": float(np.mean([HEARD in one for one in found])),
        "all_clear": float(np.mean([set(one) == {NOT_HEARD} for one in found])),
    }


def _normal(predictions: Predictions) -> Predictions:
    return [pair for pair in predictions if pair[0].label == "normal"]


def _normal_chests(predictions: Predictions) -> list[Predictions]:
    return _chests(_normal(predictions))


def _chests(predictions: Predictions) -> list[Predictions]:
    """Each patient's recordings by each stethoscope, in the order of their names, which keeps a visit's together."""
    chests: dict[tuple[str, str], Predictions] = defaultdict(list)
    for record, judgement in sorted(predictions, key=lambda pair: pair[0].audio):
        chests[record.patient, record.device].append((record, judgement))
    return list(chests.values())


def _visits(predictions: Predictions) -> Iterator[Predictions]:
    for chest in _chests([pair for pair in predictions if pair[0].label in SOUND_LABELS]):
        count = -(-len(chest) // _MOST_RECORDINGS)
        for visit in range(count if len(chest) >= _FEWEST_RECORDINGS else 0):
            yield chest[len(chest) * visit // count : len(chest) * (visit + 1) // count]


def _verdict(card: Card, visit: Predictions) -> Findings:
    """Each recording counts as a site of its own."""
    results = [Result(None, "ok" if one.label else "unreliable", card, **vars(one)) for _, one in visit]
    return examine([(None, result) for result in results]).findings or {}
