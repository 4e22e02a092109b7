"""Examinations made of labelled recordings, and how often their verdicts are right."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from runtime_py.examination.examination import examine
from runtime_py.examination.sites import SITES
from runtime_py.examination.takes import sounds_of
from runtime_py.examination.verdict import FEWEST_SITES
from runtime_py.model.card import Card
from runtime_py.report.result import AudioInfo, Result
from runtime_py.scoring.findings import HEARD, NOT_HEARD, Findings
from training.data.own.loader import DATASET
from training.data.record import Record
from training.evaluation.findings import has_a_finding, is_all_clear
from training.evaluation.intervals import share_of
from training.evaluation.truth import NORMAL, Predictions, sounds_in

_DRAWS = 1000
# The recordings of a usual visit.
_FEWEST_RECORDINGS = 3
_MOST_RECORDINGS = 6

# An examination's recordings, and its findings.
Verdict = tuple[list[Record], Findings]


def examination_rates(
    card: Card, predictions: Predictions, audio: Mapping[Path, AudioInfo] | None = None
) -> dict[str, Any]:
    """How often the `visits` among these recordings are judged rightly. `audio` helps to rank a site's takes."""
    judgements = dict(predictions)
    verdicts = [
        (visit, _verdict(card, [(record, judgements[record]) for record in visit], audio or {}))
        for visit in visits(list(judgements), card.labels)
    ]
    return _rates(verdicts, card)


def _rates(verdicts: Sequence[Verdict], card: Card) -> dict[str, Any]:
    """How often normal examinations get a finding, and those with a sound in two or more recordings are right."""
    normal = [(visit[0].patient, found) for visit, found in verdicts if all(one.label == NORMAL for one in visit)]
    rates: dict[str, Any] = {
        "false_finding": share_of([(patient, has_a_finding(found)) for patient, found in normal]),
        "all_clear": share_of([(patient, is_all_clear(found)) for patient, found in normal]),
        "no_answer": share_of([(visit[0].patient, not any(found.values())) for visit, found in verdicts]),
    }
    for sound in (sound for sound in sounds_of(card) if sound != NORMAL):
        counted = [
            (visit[0].patient, found[sound], sum(sound in (sounds_in(one.label, card.labels) or ()) for one in visit))
            for visit, found in verdicts
        ]
        rates[sound] = {
            name: share_of([(patient, found == finding) for patient, found, count in counted if count >= fewest])
            for name, finding, fewest in (("heard", HEARD, 2), ("missed", NOT_HEARD, 2), ("heard_if_in_any", HEARD, 1))
        }
    return rates


def visits(records: Sequence[Record], sounds: Sequence[str]) -> Iterator[list[Record]]:
    """The labelled recordings of each examination.

    In a user's data that is all of one patient's by one stethoscope at one visit, if there are two or more. The public
    sets do not say where a visit ends, so their recordings are taken three to six at a time.
    """
    for chest in _chests([record for record in records if sounds_in(record.label, sounds) is not None]):
        if chest[0].dataset == DATASET:
            yield from [chest] if len(chest) >= FEWEST_SITES else []
        elif len(chest) >= _FEWEST_RECORDINGS:
            count = -(-len(chest) // _MOST_RECORDINGS)
            yield from (chest[len(chest) * one // count : len(chest) * (one + 1) // count] for one in range(count))


def normal_chests(predictions: Predictions) -> list[Predictions]:
    """Each patient's normal recordings by each stethoscope."""
    judgements = {record: judgement for record, judgement in predictions if record.label == NORMAL}
    return [[(record, judgements[record]) for record in chest] for chest in _chests(list(judgements))]


def drawn_sites(random: Generator, chests: Sequence[Sequence[Any]], sites: int, most_of_a_chest: int) -> list[Any]:
    """So many recordings, from one chest after another. Every chest is as likely as any other."""

    def of_a_chest() -> list[Any]:
        chest = chests[int(random.integers(len(chests)))]
        return [chest[index] for index in random.permutation(len(chest))[:most_of_a_chest]]

    return list(islice(chain.from_iterable(iter(of_a_chest, None)), sites))


def drawn_rates(card: Card, predictions: Predictions, sites: int, most_of_a_chest: int) -> dict[str, float]:
    """The shares of normal examinations, drawn as by `drawn_sites`, that get a finding and an all-clear."""
    random = np.random.default_rng(0)
    chests = normal_chests(predictions)
    found = [_verdict(card, drawn_sites(random, chests, sites, most_of_a_chest), {}) for _ in range(_DRAWS)]
    return {
        "false_finding": float(np.mean(list(map(has_a_finding, found)))),
        "all_clear": float(np.mean(list(map(is_all_clear, found)))),
    }


def _chests(records: Sequence[Record]) -> list[list[Record]]:
    """In the order of the recordings' names, which keeps a visit's together."""
    chests: dict[tuple[str, str, str], list[Record]] = defaultdict(list)
    for record in sorted(records, key=lambda record: record.audio):
        chests[record.patient, record.device, record.visit].append(record)
    return list(chests.values())


def _verdict(card: Card, visit: Predictions, audio: Mapping[Path, AudioInfo]) -> Findings:
    """A recording with no known site counts as a site of its own."""
    results = []
    for record, one in visit:
        result = Result(None, "ok" if one.label else "unreliable", card, audio=audio.get(record.audio), **vars(one))
        results.append((record.site if record.site in SITES else None, result))
    return examine(results).findings or {}
