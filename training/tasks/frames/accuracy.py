"""What a frames model's card says of its accuracy."""

from dataclasses import replace

from runtime_py.model.card import Card
from training.data.own.loader import has_patients
from training.metrics import sensitivity, specificity
from training.tasks.frames.figures import normal_or_not, table_of, thresholds_at
from training.tasks.frames.predictions import Predictions


def with_accuracy(card: Card, heard: Predictions, tested: bool) -> Card:
    """`heard` is of test patients when `tested`, and otherwise of those who also set the thresholds."""
    assert card.frames is not None
    for level, unit in (("intervals", "breaths"), ("recordings", "recordings")):
        table = table_of(heard, level)
        matrix = normal_or_not(table.matrix(thresholds_at(card.frames, level)))
        if not matrix.sum(1).all():
            continue
        count, found, spared = len(set(table.patients)), sensitivity(matrix), specificity(matrix)
        who = f"{count} patients it had never heard" if tested else f"the {count} patients it was tuned on"
        if not has_patients(table.patients):
            who = f"{count} held-out recordings, perhaps of the patients it was trained on"
        sentence = (
            f"On {who}, it flagged {found:.0%} of the {unit} with a wheeze or crackles, "
            f"and {1 - spared:.0%} of the normal ones."
        )
        figures = {"patients": count, "sensitivity": round(found, 4), "specificity": round(spared, 4)}
        return replace(card, accuracy=sentence, figures={"test" if tested else "validation": {level: figures}})
    return replace(card, accuracy="Its accuracy on patients it was not trained on has not been measured.")
