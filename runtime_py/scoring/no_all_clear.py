"""The verdict on a recording whose recorder chose which sounds to keep: one may be heard, but none is ruled out."""

from dataclasses import replace

from runtime_py.model.card import Card
from runtime_py.scoring.findings import findings_of, label_of, none_ruled_out
from runtime_py.scoring.judgement import Judgement

ALL_CLEAR_LABELS = ("normal", "healthy")
_MESSAGE = "The recorder dropped some of the sound, so nothing can be ruled out. Record again as WAV."


def without_all_clear(judgement: Judgement, card: Card) -> Judgement:
    """The same, with no finding "not heard", and no label of the recording or a segment that says all is well."""
    findings = judgement.findings
    label = judgement.label
    if findings is None and card.thresholds and label:
        findings = findings_of(judgement.scores, card.thresholds)
    if findings:
        findings = none_ruled_out(findings)
        label = label and label_of(findings)
    label = _unless_clear(label)
    return replace(
        judgement,
        label=label,
        findings=findings,
        message=judgement.message if label else _MESSAGE,
        segments=tuple(replace(one, label=_unless_clear(one.label)) for one in judgement.segments),
    )


def _unless_clear(label: str | None) -> str | None:
    return None if label and label.lower() in ALL_CLEAR_LABELS else label
