"""Everything that is measured for one recipe."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.papers.baselines import no_audio
from benchmarks.papers.plots import Panel, draw
from benchmarks.papers.results import Result
from benchmarks.papers.table import SPLIT_NAMES
from benchmarks.papers.unfiltered import compare_unfiltered
from training import metrics
from training.data.public.icbhi import PATIENTS_ON_BOTH_SIDES
from training.errors import TrainingError
from training.progress import say
from training.recipe import Recipe, with_changes
from training.tasks.windows.examples import Example, cap
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.figures import Answers, answer_sides, measure
from training.tasks.windows.settings import Split, read_settings
from training.tasks.windows.sources import load_examples, public_examples
from training.tasks.windows.splits import Sides

_MAP_POINTS = 360
_HEADLINE = ("balanced_accuracy", "accuracy")


def audit(recipe: Recipe, data: Path, plot: Path) -> Result:
    name = recipe["name"]
    recipe, examples = load_examples(recipe, data)
    experiment = Experiment(recipe, examples)
    paper, plan, labels = experiment.settings.paper, experiment.settings.audit, experiment.labels
    for changes in plan.ablations.values():
        read_settings(_ablated(recipe, changes))  # A slip should be found before the long runs.
    outside = {dataset: _outside_examples(experiment, dataset, data) for dataset in plan.outside}

    folds = experiment.splitter.folds(plan.folds)
    by_patient, _ = answer_sides(experiment, folds, f"{name}, fold")
    under_split, panels = {}, []
    for split in (paper.split, *paper.other_splits):
        all_sides = _paper_sides(experiment, split)
        answers, _ = answer_sides(experiment, all_sides, f"{name}, {split} split")
        under_split[split] = _paper_figures(answers, labels, split)
        if answers.examples != by_patient.examples:
            panels.append(_panel(SPLIT_NAMES[split].capitalize(), experiment, all_sides[0], answers))
    panels.append(_panel(f"Patients kept apart, {plan.folds} folds", experiment, folds[0], by_patient))
    draw(panels, labels, plot)

    shipped = experiment.train(experiment.splitter.final(), f"{name}, shipped model")
    elsewhere = {dataset: Answers(others, experiment.predict(shipped, others)) for dataset, others in outside.items()}
    return {
        "name": name,
        "title": experiment.settings.card.title,
        "sets": experiment.settings.data.sets,
        "paper": {key: getattr(paper, key) for key in ("citation", "claim", "metric", "split", "repeats", "note")},
        "paper_splits": under_split,
        "patient_wise": {"folds": plan.folds, **measure(by_patient, labels)},
        "no_audio": no_audio(folds, labels),
        "outside": {dataset: measure(answers, labels) for dataset, answers in elsewhere.items()},
        "unfiltered": compare_unfiltered(experiment, shipped, data),
        "ablations": {title: _ablation(experiment, title, changes, data) for title, changes in plan.ablations.items()},
    }


def _outside_examples(experiment: Experiment, dataset: str, data: Path) -> list[Example]:
    uncut = replace(experiment.settings.data, cut="windows", max_per_patient=0, max_per_label=0)
    if not (examples := public_examples(data, (dataset,), uncut)):
        raise TrainingError(f"audit.outside: {dataset} has no example of {', '.join(experiment.labels)}")
    return examples


def _paper_sides(experiment: Experiment, split: Split) -> list[Sides]:
    paper = experiment.settings.paper
    if split == "patients" and paper.test is None:
        return experiment.splitter.folds(experiment.settings.audit.folds)
    return [experiment.splitter.as_paper(paper, split, repeat) for repeat in range(paper.repeats)]


def _paper_figures(answers: Answers, labels: tuple[str, ...], split: Split) -> dict[str, Any]:
    figures = measure(answers, labels)
    apart = [index for index, example in enumerate(answers.examples) if example.patient not in PATIENTS_ON_BOTH_SIDES]
    if split == "official" and len(apart) < len(answers.examples):
        without = measure(Answers([answers.examples[index] for index in apart], answers.probabilities[apart]), labels)
        figures["without_shared_patients"] = {key: without[key] for key in _HEADLINE}
        if labels[0] == "normal":
            figures["icbhi_score"] = round(metrics.icbhi_score(np.array(figures["confusion"])), 4)
    return figures


def _panel(title: str, experiment: Experiment, sides: Sides, answers: Answers) -> Panel:
    """Each training has a feature space of its own, so the map shows the test side of the first."""
    shown = cap(sides.test, _MAP_POINTS // len(experiment.labels), lambda example: example.target)
    embeddings = experiment.embed(experiment.train(sides, f"{experiment.recipe['name']}, map"), shown)
    return Panel(title, answers.truth, answers.probabilities, embeddings, np.array([e.target for e in shown]))


def _ablated(recipe: Recipe, changes: dict[str, Any]) -> Recipe:
    return with_changes(recipe, {key: value for key, value in changes.items() if key != "claim"})


def _ablation(whole: Experiment, title: str, changes: dict[str, Any], data: Path) -> dict[str, Any]:
    say(f"ablation: {title}")
    recipe = _ablated(whole.recipe, changes)
    same_examples = recipe["data"] == whole.recipe["data"]
    experiment = Experiment(*((recipe, whole.splitter.examples) if same_examples else load_examples(recipe, data)))
    settings = experiment.settings
    figures: dict[str, Any] = {"claim": changes.get("claim")}
    for which in settings.audit.ablation_splits:
        if which == "paper":
            all_sides = _paper_sides(experiment, settings.paper.split)
        else:
            all_sides = experiment.splitter.folds(settings.audit.folds)
        tested, validated = answer_sides(experiment, all_sides, f"{title}, {which}", validation=which == "patients")
        for key, answers in ((which, tested), ("validation", validated)):
            if answers.examples:
                measured = measure(answers, experiment.labels)
                figures[key] = {name: measured[name] for name in _HEADLINE}
    return figures
