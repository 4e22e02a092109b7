"""How often the findings that a user sees are each kind of right and wrong."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE, Findings
from training.data.record import Record
from training.evaluation.intervals import Figure, Resampling, counted_share
from training.evaluation.truth import NORMAL, sounds_in


def finding_rates(found: Sequence[tuple[Record, Findings]], sounds: Sequence[str]) -> dict[str, Any]:
    """The rates for the normal recordings, and for those that hold each of the `sounds`. Patients weigh equally."""
    known = [(record, one, held) for record, one in found if (held := sounds_in(record.label, sounds)) is not None]
    resampling = Resampling([record.patient for record, _, _ in known])
    is_normal = np.array([record.label == NORMAL for record, _, _ in known], bool)

    def rate(among: np.ndarray, outcome: Callable[[Findings], bool]) -> Figure:
        return counted_share(resampling, [outcome(findings) for _, findings, _ in known], among)

    def of_sound(sound: str) -> dict[str, Figure]:
        holds = np.array([sound in held for _, _, held in known], bool)
        return {
            "heard": rate(holds, lambda findings: findings[sound] == HEARD),
            "heard_or_possible": rate(holds, lambda findings: findings[sound] in (HEARD, POSSIBLE)),
            "wrongly_ruled_out": rate(holds, lambda findings: findings[sound] == NOT_HEARD),
            "falsely_heard": rate(is_normal, lambda findings: findings[sound] == HEARD),
            "rightly_ruled_out": rate(is_normal, lambda findings: findings[sound] == NOT_HEARD),
        }

    return {
        "false_finding": rate(is_normal, has_a_finding),
        "all_clear": rate(is_normal, is_all_clear),
        "no_answer": rate(np.ones(len(known), bool), lambda findings: not any(findings.values())),
        **{sound: of_sound(sound) for sound in sounds if sound != NORMAL},
    }


def has_a_finding(findings: Findings) -> bool:
    """Whether any sound is heard. Some models have a score for "normal", which is no sound."""
    return any(finding == HEARD for sound, finding in findings.items() if sound != NORMAL)


def is_all_clear(findings: Findings) -> bool:
    """Whether every sound is ruled out."""
    return {finding for sound, finding in findings.items() if sound != NORMAL} == {NOT_HEARD}
