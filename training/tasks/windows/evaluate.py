"""`evaluate`: a trained model on patients whom it has not met."""

from pathlib import Path
from typing import Any

from training.checkpoint import Checkpoint
from training.data.own.loader import has_patients
from training.errors import TrainingError
from training.evaluation.met import patients_met
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.figures import Predictions, measure
from training.tasks.windows.sources import load_examples
from training.tasks.windows.splits import patients_in


def evaluate(checkpoint: Checkpoint, data: Path) -> dict[str, Any]:
    """The checkpoint's figures on the new patients in `data`.

    Where the data holds nobody new, the validation patients are scored, and `tested_on` says so.
    """
    _, examples = load_examples(checkpoint.recipe, data, trained=True)
    met, validated = patients_met((example.record for example in examples), checkpoint.patients)
    unseen = [example for example in examples if example.patient not in met]
    new = [example for example in unseen if example.patient not in validated]
    if not unseen:
        raise TrainingError(f"the model was trained on every patient in {data}: give it recordings of other patients")
    chosen = new or unseen
    experiment = Experiment(checkpoint.recipe, chosen, checkpoint.model)
    unit = "patients" if has_patients(patients_in(chosen)) else "recordings"
    return {
        "model": checkpoint.card.name,
        "tested_on": f"{'new' if new else 'validation'} {unit}",
        "examples_left_out": len(examples) - len(chosen),
        **measure(Predictions(chosen, experiment.predict(experiment.untrained, chosen)), experiment.labels),
    }
