"""`laennec-train evaluate` for a frames model."""

from pathlib import Path
from typing import Any

from training.checkpoint import Checkpoint
from training.data.record import Record
from training.errors import TrainingError
from training.evaluation.challenges import figures_of
from training.evaluation.comparison import comparison
from training.evaluation.examinations import examination_rates
from training.evaluation.met import patients_met
from training.evaluation.truth import Predictions
from training.model import Model
from training.networks.sounds import members_of
from training.tasks.frames.predictions import FramePredictions
from training.tasks.frames.splits import all_sets


def evaluate(checkpoint: Checkpoint, data: Path) -> dict[str, Any]:
    """The checkpoint's figures for each data set in `data`, on patients whom it has not seen."""
    card = checkpoint.card
    assert card.frames is not None
    figures: dict[str, Any] = {"model": card.name}
    sets = all_sets(data)
    unseen = held_out(sets, checkpoint.patients)
    judged = {
        name: FramePredictions(checkpoint.model, card, records, name).judged(card) for name, records in unseen.items()
    }
    all_seen = {name: sets[name] for name in sorted(sets.keys() - unseen.keys())}
    judged |= {f"{name}_validation": one for name, one in _by_members(checkpoint, all_seen).items()}
    for name, predictions in judged.items():
        figures[name] = figures_of(predictions, card.frames)
        if compared := comparison(predictions):
            figures[name]["sensitivity_at_95"] = compared
        if card.frames.examination and (rates := examination_rates(card, predictions))["false_finding"]["of"]:
            figures[name]["examinations"] = rates
    if len(figures) == 1:
        raise TrainingError(f"the model was trained on every patient in {data}")
    return figures


def _by_members(checkpoint: Checkpoint, sets: dict[str, list[Record]]) -> dict[str, Predictions]:
    """Where a committee's checkpoint says whom each member was kept from, those patients as that member judges them."""
    members = {
        patient: Model(checkpoint.model.front_end, member)
        for index, member in enumerate(members_of(checkpoint.model.network))
        for patient in checkpoint.patients.get(f"kept_from_member_{index}", ())
    }
    return {
        name: FramePredictions(members, checkpoint.card, known, f"{name}, cross-validation").judged(checkpoint.card)
        for name, records in sets.items()
        if (known := [record for record in records if record.patient in members])
    }


def held_out(sets: dict[str, list[Record]], patients: dict[str, list[str]]) -> dict[str, list[Record]]:
    """Each set's test side; failing that its unseen patients; failing that its validation patients, so named."""
    trained, validated = patients_met((record for records in sets.values() for record in records), patients)
    chosen = {}
    for name, records in sets.items():
        unseen = [record for record in records if record.patient not in trained | validated]
        if tests := [record for record in unseen if record.side == "test"] or unseen:
            chosen[name] = tests
        elif tuned_on := [record for record in records if record.patient in validated]:
            chosen[f"{name}_validation"] = tuned_on
    return chosen
