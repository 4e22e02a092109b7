"""What a frames model's card says of its accuracy."""

from dataclasses import replace
from typing import Any

from runtime_py.model.card import Card
from runtime_py.report.wording import sound_name
from runtime_py.scoring.findings import HEARD, NOT_HEARD
from training import metrics
from training.data.own.loader import has_patients
from training.tasks.frames.examinations import examination_rates
from training.tasks.frames.predictions import Predictions
from training.tasks.frames.settings import LABELS

# Fewer patients than this give a figure that says nothing.
_FEWEST_EXAMINED = 10


def with_accuracy(card: Card, predictions: Predictions, side: str) -> Card:
    """The card with its sentences and figures. They are of findings, since they stand under those.

    `side` is "test", or "validation" or "cross-validation" for the patients who also set the thresholds.
    """
    normal = [pair for pair in predictions if pair[0].label == "normal"]
    holding = {label: [pair for pair in predictions if pair[0].label in (label, "both")] for label in LABELS}
    if not normal or not any(holding.values()):
        return replace(card, accuracy="Its accuracy on patients it was not trained on has not been measured.")

    patients = sorted({record.patient for record, _ in predictions})
    who = {
        "test": f"{len(patients)} patients it had never heard",
        "validation": f"the {len(patients)} patients it was tuned on",
        "cross-validation": f"{len(patients)} patients, by cross-validation",
    }[side]
    if not has_patients(patients):
        who = f"{len(patients)} held-out recordings, perhaps of the patients it was trained on"
    figures: dict[str, Any] = {"patients": len(patients)}
    sentences = [f"Measured on {who}."]
    for label, pairs in holding.items():
        name = sound_name(label)
        if not pairs:
            sentences.append(f"None of their recordings held {name}.")
            continue
        heard, missed = (_share(pairs, label, finding) for finding in (HEARD, NOT_HEARD))
        false = _share(normal, label, HEARD)
        figures[label] = {"heard": heard, "ruled_out": missed, "false": false}
        sentences.append(
            f'Of recordings with {name}, {heard:.0%} got "heard", and "not heard" missed {missed:.0%}; '
            f'{false:.0%} of normal ones got a false "heard".'
        )
    measured = {"recordings": figures}
    sentence = ""
    if card.frames and card.frames.examination:
        measured["examinations"] = examination_rates(card, predictions)
        whose = "patients it was tuned on" if side == "validation" else "patients it had never heard"
        sentence = _of_examinations(measured["examinations"], whose)
    key = "test" if side == "test" else "validation"
    return replace(card, accuracy=" ".join(sentences), examination_accuracy=sentence, figures={key: measured})


def _share(predictions: Predictions, label: str, finding: str) -> float:
    outcomes = [(record.patient, (judgement.findings or {})[label] == finding) for record, judgement in predictions]
    return metrics.share_of(outcomes, draws=1)["value"]


def _of_examinations(rates: dict[str, Any], who: str) -> str:
    if rates["false_finding"]["patients"] < _FEWEST_EXAMINED:
        return ""
    sentences = [f"Of normal examinations of {who}, {rates['false_finding']['value']:.0%} got a false finding."]
    for label in LABELS:
        heard, missed = rates[label]["heard"], rates[label]["missed"]
        if heard["patients"] >= _FEWEST_EXAMINED:
            sentences.append(
                f'Of those with {sound_name(label)} in two or more recordings, {heard["value"]:.0%} got "heard", '
                f'and "not heard" missed {missed["value"]:.0%}.'
            )
    return " ".join(sentences)
