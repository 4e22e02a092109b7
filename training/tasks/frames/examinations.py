"""The thresholds of the rule for examinations, from examinations made of normal recordings."""

from collections import defaultdict

import numpy as np

from runtime_py.examination.verdict import FEWEST_SITES, examination_score
from runtime_py.model.card import ExaminationRule, Frames
from training.evaluation.examinations import drawn_sites, normal_chests
from training.evaluation.truth import Predictions
from training.tasks.frames.settings import LABELS, ExaminationAims

# The page's whole round.
_MOST_SITES = 15
_DRAWS = 3000
_FEWEST_PATIENTS = 15


def examination_rule(frames: Frames, predictions: Predictions, aims: ExaminationAims) -> ExaminationRule | None:
    """The thresholds that normal examinations of each size stay below, or None if there are too few patients.

    One chest's sites are alike, which is the worse case for a few sites; unlike ones are worse for many. So both are
    drawn, and the higher threshold is taken.
    """
    normal_ones = normal_chests(predictions)
    if not aims.specificity or len({chest[0][0].patient for chest in normal_ones}) < _FEWEST_PATIENTS:
        return None
    chests = [[judgement.scores for _, judgement in chest] for chest in normal_ones]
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
