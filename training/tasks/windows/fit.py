"""`fit`: from a recipe and recordings to a run folder."""

from collections import Counter
from pathlib import Path
from typing import Any

import torch

from training.before_and_after import say_before_and_after
from training.checkpoint import FILE_NAME, Checkpoint, save_calibration_audio, save_checkpoint
from training.data.own.duplicate_audio import seen_audio
from training.data.own.loader import has_patients
from training.progress import is_leader, say
from training.recipe import Recipe
from training.report import format_report
from training.tasks.windows import transfer
from training.tasks.windows.card import make_card
from training.tasks.windows.examples import Example, cap
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.figures import Predictions, measure, predict_splits
from training.tasks.windows.sources import load_examples
from training.tasks.windows.splits import Split, patients_in

_CALIBRATION_EXAMPLES = 48


def fit(recipe: Recipe, data: Path, out: Path, start_from: Checkpoint | None = None) -> None:
    """Train `recipe` on `data`, from `start_from` if given, and save the checkpoint and its figures in `out`."""
    recipe, examples = load_examples(recipe, data)
    start = None
    if start_from:
        recipe, start = transfer.start_from(start_from, recipe)
    experiment = Experiment(recipe, examples, start)
    _describe(examples, experiment.labels)
    split = experiment.splitter.final()
    stages = experiment.train(split, "training", resume_in=out)
    figures = _cross_validate(experiment, len(patients_in(examples)))
    if not is_leader():
        return
    if len({example.target for example in split.validation}) > 1:
        predictions = Predictions(split.validation, experiment.predict(stages, split.validation))
        figures["validation"] = measure(predictions, experiment.labels)
    model = stages.model.to(memory_format=torch.contiguous_format)
    card = make_card(experiment, model, figures, has_patients(patients_in(examples)))
    patients = _who_was_met(split, start_from)
    _save_calibration(experiment, split.validation or examples, out)
    checkpoint = Checkpoint(model, recipe, card, patients)
    save_checkpoint(checkpoint, out / FILE_NAME)
    say(f"{format_report(figures)}\n{card.accuracy}".strip())
    if not figures:
        say("To measure it, repeat the command with --cross-validate.")
    if start_from:
        held_out = {example.record.audio: example.record for example in split.validation}
        say_before_and_after(start_from, checkpoint, list(held_out.values()))


def _who_was_met(split: Split, start_from: Checkpoint | None) -> dict[str, list[str]]:
    before = start_from.patients if start_from else {}
    train = {*patients_in(split.train), *before.get("train", ())}
    if met := train & set(patients_in(split.validation)):
        say(
            f"warning: the starting model was trained on {len(met)} of the validation patients, which flatters this one"
        )
    validation = {*patients_in(split.validation), *before.get("validation", ())} - train
    audio = seen_audio((example.record for example in split.train), before)
    return {"train": sorted(train), "validation": sorted(validation), **audio}


def _describe(examples: list[Example], labels: tuple[str, ...]) -> None:
    counts = Counter(example.target for example in examples)
    patients = Counter(target for _, target in {(example.patient, example.target) for example in examples})
    for target, label in enumerate(labels):
        few = ", too few to validate" if patients[target] < 3 else ""
        say(f"{label}: {counts[target]} examples from {patients[target]} patient(s){few}")


def _cross_validate(experiment: Experiment, patients: int) -> dict[str, Any]:
    """When asked for, or when the audit has already trained the folds."""
    audit = experiment.settings.audit
    if not audit.on_fit and patients < audit.folds:
        return {}
    folds = experiment.splitter.folds(audit.folds)
    if not audit.on_fit and not all(map(experiment.is_trained, folds)):
        return {}
    predictions, _ = predict_splits(experiment, folds, "fold")
    return {"cross_validation": {"folds": audit.folds, **measure(predictions, experiment.labels)}}


def _save_calibration(experiment: Experiment, examples: list[Example], out: Path) -> None:
    each = max(1, _CALIBRATION_EXAMPLES // len(experiment.labels))
    chosen = cap(examples, each, lambda example: example.target)
    save_calibration_audio(map(experiment.features.waveforms.read, chosen), out)
