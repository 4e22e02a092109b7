"""What a frames model's card says of its accuracy."""

from dataclasses import replace

from runtime_py.model.card import Card
from runtime_py.report.wording import label_name
from runtime_py.scoring.findings import HEARD, NOT_HEARD
from training.data.own.loader import has_patients
from training.tasks.frames.predictions import Predictions
from training.tasks.frames.settings import LABELS

_ADULT_YEARS = 18
# Fewer recordings than this give a figure that says nothing.
_FEWEST_ADULTS = 20


def with_accuracy(card: Card, predictions: Predictions, tested: bool) -> Card:
    """The card with its sentence and figures, which are of whole recordings, since they stand under their answers.

    `predictions` are of test patients when `tested`, and otherwise of those who also set the thresholds.
    """
    normal = [judgement.findings or {} for record, judgement in predictions if record.label == "normal"]
    holding = {label: [pair for pair in predictions if pair[0].label in (label, "both")] for label in LABELS}
    if not normal or not any(holding.values()):
        return replace(card, accuracy="Its accuracy on patients it was not trained on has not been measured.")

    patients = sorted({record.patient for record, _ in predictions})
    who = f"{len(patients)} patients it had never heard" if tested else f"the {len(patients)} patients it was tuned on"
    if not has_patients(patients):
        who = f"{len(patients)} held-out recordings, perhaps of the patients it was trained on"
    figures: dict[str, dict[str, float]] = {}
    sentences = [f"Measured on {who}."]
    for label, pairs in holding.items():
        name = label_name(card, label)
        if not pairs:
            sentences.append(f"None of their recordings held {name}.")
            continue
        sensitivity = _share(pairs, label, HEARD)
        missed = _share(pairs, label, NOT_HEARD)
        false = sum(findings[label] == HEARD for findings in normal) / len(normal)
        figures[label] = {"heard": round(sensitivity, 4), "ruled_out": round(missed, 4), "false": round(false, 4)}
        adults = [pair for pair in pairs if (pair[0].age_years or 0) >= _ADULT_YEARS]
        of_adults = (
            f" ({_share(adults, label, HEARD):.0%} in adults)" if _FEWEST_ADULTS <= len(adults) < len(pairs) else ""
        )
        sentences.append(
            f"Of recordings with {name}, it reported {sensitivity:.0%}{of_adults} and wrongly cleared {missed:.0%}; "
            f"it reported {name} in {false:.0%} of normal ones."
        )
    measured = {"recordings": {"patients": len(patients), **figures}}
    return replace(card, accuracy=" ".join(sentences), figures={"test" if tested else "validation": measured})


def _share(predictions: Predictions, label: str, finding: str) -> float:
    return sum((judgement.findings or {})[label] == finding for _, judgement in predictions) / len(predictions)
