"""Everything that is measured for one recipe."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.papers.baselines import no_audio
from benchmarks.papers.calibration import calibration
from benchmarks.papers.class_sizes import weighed_by_class_size
from benchmarks.papers.plots import Panel, draw
from benchmarks.papers.results import Result
from benchmarks.papers.table import SPLIT_NAMES
from benchmarks.papers.unfiltered import compare_unfiltered
from training.data.public.icbhi import PATIENTS_ON_BOTH_SIDES
from training.errors import TrainingError
from training.evaluation import metrics
from training.progress import say
from training.recipe import Recipe, with_changes
from training.tasks.windows.curve import Curve, mean_curve
from training.tasks.windows.examples import Example, cap
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.figures import Predictions, measure, predict_splits
from training.tasks.windows.settings import SplitKind, read_settings
from training.tasks.windows.sources import load_examples, public_examples
from training.tasks.windows.splits import Split

CALIBRATION = "calibration"
_MAP_POINTS = 360


def audit(recipe: Recipe, data: Path, plot: Path) -> Result:
    """Train and measure `recipe` on `data` under every split. Returns the figures, and draws them in `plot`."""
    name = recipe["name"]
    recipe, examples = load_examples(recipe, data)
    experiment = Experiment(recipe, examples)
    paper = experiment.settings.paper
    plan = experiment.settings.audit
    labels = experiment.labels
    for changes in (paper.design, *plan.ablations.values()):
        read_settings(_ablated(recipe, changes))  # A slip should be found before the long runs.
    outside = {dataset: _outside_examples(experiment, dataset, data) for dataset in plan.outside}

    folds = experiment.splitter.folds(plan.folds)
    by_patient, _ = predict_splits(experiment, folds, f"{name}, fold")
    designed = _changed(experiment, paper.design, data)
    under_split = {}
    curves: dict[str, Curve] = {}
    panels = []
    for kind in (paper.split, *paper.other_splits):
        splits = _paper_splits(designed, kind)
        predictions, _ = predict_splits(designed, splits, f"{name}, {kind} split")
        under_split[kind] = _paper_figures(predictions, labels, kind) | _by_class_size(designed, splits, predictions)
        if predictions.examples != by_patient.examples:
            panels.append(_panel(SPLIT_NAMES[kind].capitalize(), designed, splits, predictions))
            curves[kind] = panels[-1].curve
    panels.append(_panel(f"Patients kept apart, {plan.folds} folds", experiment, folds, by_patient))
    curves["folds"] = panels[-1].curve
    without_design = None
    if paper.design:
        predictions, _ = predict_splits(experiment, _paper_splits(experiment, paper.split), f"{name}, all examples")
        without_design = measure(predictions, labels)

    final = experiment.splitter.final()
    shipped = experiment.train(final, f"{name}, shipped model")
    learnt = Predictions(final.train, experiment.predict(shipped, final.train))
    elsewhere = {
        dataset: Predictions(others, experiment.predict(shipped, others)) for dataset, others in outside.items()
    }
    result = {
        "name": name,
        "title": experiment.settings.card.title,
        "sets": experiment.settings.data.sets,
        "paper": {key: getattr(paper, key) for key in ("citation", "claim", "metric", "split", "repeats", "note")},
        "paper_splits": under_split,
        "without_design": without_design,
        "patient_wise": {"folds": plan.folds, **measure(by_patient, labels)},
        CALIBRATION: _calibration(by_patient),
        "batch_size": experiment.settings.schedule.batch_size,
        "curves": {split: curve for split, curve in curves.items() if curve},
        "training_set": _training_fit(learnt),
        "no_audio": no_audio(folds, labels),
        "outside": {dataset: measure(predictions, labels) for dataset, predictions in elsewhere.items()},
        "unfiltered": compare_unfiltered(experiment, shipped, data),
        "ablations": {title: _ablation(experiment, title, changes, data) for title, changes in plan.ablations.items()},
    }
    # Last, so that an interrupted audit leaves the picture that belongs to the saved figures.
    draw(panels, labels, plot)
    return result


def audit_parts(recipe: Recipe, data: Path, saved: Result, parts: Sequence[str]) -> Result:
    """The `saved` audit with these `parts` measured again: "calibration", or the titles of the recipe's variants."""
    plan = read_settings(recipe).audit
    if unknown := [part for part in parts if part != CALIBRATION and part not in plan.ablations]:
        known = ", ".join(map(repr, [CALIBRATION, *plan.ablations]))
        raise TrainingError(f"the audit of {recipe['name']} has no part {unknown[0]!r}, but {known}")
    experiment = Experiment(*load_examples(recipe, data))
    if CALIBRATION in parts:
        by_patient, _ = predict_splits(experiment, experiment.splitter.folds(plan.folds), f"{recipe['name']}, fold")
        saved = saved | {CALIBRATION: _calibration(by_patient)}
    ablations = {
        title: _ablation(experiment, title, changes, data) if title in parts else saved["ablations"][title]
        for title, changes in plan.ablations.items()
        if title in parts or title in saved["ablations"]
    }
    return saved | {"ablations": ablations}


def _calibration(predictions: Predictions) -> dict[str, float]:
    patients = np.array([example.patient for example in predictions.examples])
    return calibration(predictions.truth, patients, predictions.probabilities)


def _training_fit(predictions: Predictions) -> dict[str, float]:
    right = np.mean(predictions.probabilities.argmax(1) == predictions.truth)
    return {"examples": len(predictions.examples), "accuracy": round(float(right), 4)}


def _outside_examples(experiment: Experiment, dataset: str, data: Path) -> list[Example]:
    uncut = replace(experiment.settings.data, cut="windows", max_per_patient=0, max_per_label=0)
    examples = public_examples(data, (dataset,), uncut)
    if not examples:
        raise TrainingError(f"audit.outside: {dataset} has no example of {', '.join(experiment.labels)}")
    return examples


def _paper_splits(experiment: Experiment, kind: SplitKind) -> list[Split]:
    paper = experiment.settings.paper
    if kind == "patients" and paper.test is None:
        return experiment.splitter.folds(experiment.settings.audit.folds)
    return [experiment.splitter.as_paper(paper, kind, repeat) for repeat in range(paper.repeats)]


def _paper_figures(predictions: Predictions, labels: tuple[str, ...], kind: SplitKind) -> dict[str, Any]:
    figures = measure(predictions, labels)
    apart = [
        index for index, example in enumerate(predictions.examples) if example.patient not in PATIENTS_ON_BOTH_SIDES
    ]
    if kind == "official" and len(apart) < len(predictions.examples):
        examples = [predictions.examples[index] for index in apart]
        without = Predictions(examples, predictions.probabilities[apart])
        figures["without_shared_patients"] = _accuracies(without, labels)
        if labels[0] == "normal":
            figures["icbhi_score"] = round(metrics.icbhi_score(np.array(figures["confusion"])), 4)
    return figures


def _by_class_size(experiment: Experiment, splits: list[Split], predictions: Predictions) -> dict[str, Any]:
    schedule = experiment.settings.schedule
    # A last stage is fitted without batches.
    if not (schedule.steps and schedule.balanced) or experiment.untrained.hook("fit_last_stage"):
        return {}
    weighed = weighed_by_class_size(predictions, splits, float(schedule.balanced))
    return {"by_class_size": _accuracies(weighed, experiment.labels)}


def _accuracies(predictions: Predictions, labels: tuple[str, ...]) -> dict[str, Any]:
    figures = measure(predictions, labels)
    return {key: figures[key] for key in ("balanced_accuracy", "accuracy")}


def _panel(title: str, experiment: Experiment, splits: list[Split], predictions: Predictions) -> Panel:
    """Each training has a feature space of its own, so the map shows the test set of the first."""
    shown = cap(splits[0].test, _MAP_POINTS // len(experiment.labels), lambda example: example.target)
    embeddings = experiment.embed(experiment.train(splits[0], f"{experiment.recipe['name']}, map"), shown)
    classes = np.array([example.target for example in shown])
    curve = mean_curve([experiment.curve(split) for split in splits])
    return Panel(title, predictions.truth, predictions.probabilities, embeddings, classes, curve)


def _ablated(recipe: Recipe, changes: dict[str, Any]) -> Recipe:
    return with_changes(recipe, {key: value for key, value in changes.items() if key != "claim"})


def _changed(whole: Experiment, changes: dict[str, Any], data: Path) -> Experiment:
    """The experiment with `changes` made to its recipe."""
    recipe = _ablated(whole.recipe, changes)
    if recipe == whole.recipe:
        return whole
    if recipe["data"] == whole.recipe["data"]:
        return Experiment(recipe, whole.splitter.examples)
    return Experiment(*load_examples(recipe, data))


def _ablation(whole: Experiment, title: str, changes: dict[str, Any], data: Path) -> dict[str, Any]:
    say(f"ablation: {title}")
    ablated = _changed(whole, changes, data)
    settings = ablated.settings
    figures: dict[str, Any] = {"claim": changes.get("claim")}
    for which in settings.audit.ablation_splits:
        if which != "patients":
            experiment = _changed(ablated, settings.paper.design, data)
            splits = _paper_splits(experiment, settings.paper.split if which == "paper" else which)
        else:
            experiment = ablated
            splits = experiment.splitter.folds(settings.audit.folds)
        tested, validated = predict_splits(experiment, splits, f"{title}, {which}", validation=which == "patients")
        if curve := mean_curve([experiment.curve(split) for split in splits]):
            figures.setdefault("training_accuracy", curve["training_accuracy"][-1])
        for key, predictions in ((which, tested), ("validation", validated)):
            if predictions.examples:
                figures[key] = _accuracies(predictions, experiment.labels)
    return figures
