"""An examination's finding for one sound. Twelve sites are twelve chances of a false one, so they must agree."""

import math
from collections.abc import Sequence

from runtime_py.examination.takes import SiteAnswer, mean_score
from runtime_py.model.card import Frames
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE

FEWEST_SITES = 2


def examination_score(scores: Sequence[float], support: float, share: float) -> float:
    """The mean of the strongest `share` of the sites' scores, and of two at least; 0 unless two reach `support`.

    Sites below `support` are all alike, so that two plain sounds are not outvoted by how very clear the others are.
    """
    strongest = sorted(scores, reverse=True)[: max(math.ceil(share * len(scores)), FEWEST_SITES)]
    if len(strongest) < FEWEST_SITES or strongest[FEWEST_SITES - 1] < support:
        return 0.0
    return mean_score([max(score, support) for score in strongest])


def finding_of(label: str, sites: Sequence[SiteAnswer], frames: Frames | None) -> str | None:
    """What the sites say together, by the examination rule in `frames`. Without one, the strongest site decides."""
    judged = [site for site in sites if site.findings.get(label)]
    given = {site.findings[label] for site in judged}
    if frames and frames.examination and len(sites) > 1:
        finding = _by_rule(label, judged, frames)
    else:
        finding = next((one for one in (HEARD, POSSIBLE) if one in given), NOT_HEARD)
    if finding == NOT_HEARD and (HEARD in given or given == {POSSIBLE}):
        return POSSIBLE
    return None if finding == NOT_HEARD and 2 * len(judged) < len(sites) else finding


def _by_rule(label: str, judged: Sequence[SiteAnswer], frames: Frames) -> str:
    rule = frames.examination
    assert rule
    support = frames.rule_out_thresholds.get(label, frames.thresholds[label])
    score = examination_score([site.scores[label] for site in judged], support, rule.strongest_share)
    # Noise that kept every site from a claim may have raised all their scores.
    may_claim = not frames.noise_margins or any(site.findings[label] == HEARD for site in judged)
    if may_claim and score >= _for_sites(rule.thresholds[label], len(judged)):
        return HEARD
    # Whoever was told to listen again, and heard it again, has the support that was missing.
    if any(site.is_confirmed(label) for site in judged):
        return HEARD
    return POSSIBLE if score >= _for_sites(rule.rule_out_thresholds[label], len(judged)) else NOT_HEARD


def _for_sites(thresholds: Sequence[float], sites: int) -> float:
    return thresholds[min(max(sites - FEWEST_SITES, 0), len(thresholds) - 1)]
