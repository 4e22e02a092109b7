"""What a model's card says of its accuracy: the sentences that stand beside its answers."""

from dataclasses import replace
from typing import Any

from runtime_py.model.card import Card
from runtime_py.report.wording import sound_name
from training.data.own.loader import has_patients
from training.evaluation.examinations import examination_rates
from training.evaluation.findings import finding_rates
from training.evaluation.intervals import Figure, as_percent
from training.evaluation.truth import NORMAL, Predictions

NOT_MEASURED = "Its accuracy on patients it was not trained on has not been measured."


def with_accuracy(card: Card, predictions: Predictions, side: str) -> Card:
    """A frames model's card with its sentences and figures. They are of findings, since they stand under those.

    `side` is "test", or "validation" or "cross-validation" for the patients who also set the thresholds.
    """
    rates = finding_rates([(record, judgement.findings or {}) for record, judgement in predictions], card.labels)
    held = [label for label in card.labels if rates[label]["heard"]["of"]]
    if not rates["all_clear"]["of"] or not held:
        return replace(card, accuracy=NOT_MEASURED)

    patients = sorted({record.patient for record, _ in predictions})
    who = {
        "test": f"{len(patients)} patients it had never heard",
        "validation": f"the {len(patients)} patients it was tuned on",
        "cross-validation": f"{len(patients)} patients, by cross-validation",
    }[side]
    if not has_patients(patients):
        who = f"{len(patients)} held-out recordings, perhaps of the patients it was trained on"
    names = {"heard": "heard", "ruled_out": "wrongly_ruled_out", "false": "falsely_heard"}
    figures = {label: {name: rates[label][rate]["value"] for name, rate in names.items()} for label in held}
    measured = {"recordings": {"patients": len(patients), **figures}}
    sentence = ""
    if card.frames and card.frames.examination:
        measured["examinations"] = examination_rates(card, predictions)
        whose = "patients it was tuned on" if side == "validation" else "patients it had never heard"
        sentence = examinations_sentence(measured["examinations"], card, whose)
    key = "test" if side == "test" else "validation"
    accuracy = findings_sentence(rates, card, who)
    return replace(card, accuracy=accuracy, examination_accuracy=sentence, figures={key: measured})


def findings_sentence(rates: dict[str, Any], card: Card, who: str) -> str:
    """What the `finding_rates` say. A figure that rests on too few patients is not given."""
    sentences = [f"Measured on {who}."]
    for label in (label for label in card.labels if label != NORMAL):
        name = sound_name(label)
        heard, missed, false = (rates[label][key] for key in ("heard", "wrongly_ruled_out", "falsely_heard"))
        if not heard["of"]:
            sentences.append(f"None of their recordings held {name}")
        elif heard["too_few"]:
            sentences.append(f"With {name} in {heard['patients']} of them, too few to say how often it is heard")
        else:
            sentences.append(
                f'Of recordings with {name}, {as_percent(heard)} got "heard", '
                f'and "not heard" missed {as_percent(missed)}'
            )
        sentences[-1] += "." if false["too_few"] else f'; {as_percent(false)} of normal ones got a false "heard".'
    if (normal := rates["all_clear"])["too_few"]:
        sentences.append(
            f"With normal recordings of {normal['patients']}, too few to say how often a finding is false."
        )
    return " ".join(sentences)


def examinations_sentence(rates: dict[str, Any], card: Card, who: str) -> str:
    """What the `examination_rates` say; nothing where the patients are too few."""
    if rates["false_finding"]["too_few"]:
        return ""
    sentences = [f"Of normal examinations of {who}, {as_percent(rates['false_finding'])} got a false finding."]
    for label in card.labels:
        if label in rates and not (heard := rates[label]["heard"])["too_few"]:
            sentences.append(
                f'Of those with {sound_name(label)} in two or more recordings, {as_percent(heard)} got "heard", '
                f'and "not heard" missed {as_percent(rates[label]["missed"])}.'
            )
    return " ".join(sentences)


def classes_sentence(score: Figure, chance: float, too_few: dict[str, bool], who: str) -> str:
    """For a model that picks one class: its balanced accuracy, and the classes that had `too_few` patients."""
    sentence = (
        f"Its balanced accuracy was {score['value']:.0%} (95% interval {100 * score['low']:.0f}-{score['high']:.0%}; "
        f"chance is {chance:.0%}) on {who}"
    )
    few = [label for label, is_few in too_few.items() if is_few]
    if len(few) == len(too_few):
        return f"{sentence}; too few were tested to rely on that."
    return f"{sentence}; {', '.join(few)} had too few patients to test." if few else f"{sentence}."
