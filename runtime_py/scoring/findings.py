"""From scores to what can be said of each sound, and to the one label that names what was heard."""

from collections.abc import Mapping

HEARD = "heard"
POSSIBLE = "possible"
NOT_HEARD = "not heard"

# For each sound, one of those three; None where the recording can't tell.
Findings = dict[str, str | None]


def findings_of(
    scores: Mapping[str, float],
    thresholds: Mapping[str, float],
    rule_out_thresholds: Mapping[str, float] | None = None,
) -> Findings:
    """A sound is heard from its threshold up, and not heard below its rule-out threshold, by default the same."""
    findings: Findings = {}
    for label, score in scores.items():
        if score >= thresholds[label]:
            findings[label] = HEARD
        elif score >= (rule_out_thresholds or {}).get(label, thresholds[label]):
            findings[label] = POSSIBLE
        else:
            findings[label] = NOT_HEARD
    return findings


def none_ruled_out(findings: Findings) -> Findings:
    """The findings, with None in place of each "not heard"."""
    return {label: None if finding == NOT_HEARD else finding for label, finding in findings.items()}


def label_of(findings: Findings) -> str | None:
    """The sounds that are heard, as "wheeze", "a+b" or "both"; "normal" for none; None if none is ruled out either."""
    heard = [label for label, finding in findings.items() if finding == HEARD]
    if len(heard) == len(findings) == 2:
        return "both"
    if heard:
        return "+".join(heard)
    # A model with a score of its own for "normal" has just declined to say so.
    return "normal" if NOT_HEARD in findings.values() and "normal" not in findings else None
