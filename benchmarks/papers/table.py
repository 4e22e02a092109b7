"""The saved results as Markdown."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks._markdown import DOCS, marks, table, write_section
from benchmarks.papers.results import Result
from runtime_py.files import write_atomically

PAGE = DOCS / "papers.md"
_SECTION = "results"
SPLIT_NAMES = {"random": "examples at random", "official": "official split", "patients": "by patient"}


def plot_path(name: str) -> str:
    """Where the named model's picture lies, from the page's folder."""
    return f"papers/{name}-audit.png"


def write_page(page: Path, results: Sequence[Result], may_be_new: bool = False) -> None:
    """Put the results' tables between the marks in `page`, which is first made if it `may_be_new`."""
    if may_be_new and not page.exists():
        write_atomically(page, "".join(marks(_SECTION)).encode() + b"\n")
    write_section(page, _SECTION, tables(results))


def tables(results: Sequence[Result]) -> str:
    """The summary, and then each result's details and picture."""
    sections = [
        f"{details(result)}\n![Plots for {result['name']}]({plot_path(result['name'])})\n" for result in results
    ]
    return "\n".join([summary(results), *sections])


def summary(results: Sequence[Result]) -> str:
    """One table, with a row for each result, and its key."""
    header = ["Model", "Paper's claim", "Paper's split", "Ours, that split", "Ours, patients apart"]
    header += ["No audio: majority", "No audio: device", "No audio: age", "Same label unfiltered"]
    rows = []
    for result in results:
        paper = result["paper"]
        apart = result["patient_wise"]
        unfiltered = result["unfiltered"]
        few = "†" if any(counts["too_few"] for counts in apart["classes"].values()) else ""
        rows.append(
            [
                f"`{result['name']}`",
                _percent(paper["claim"]),
                SPLIT_NAMES[paper["split"]],
                _percent(result["paper_splits"][paper["split"]][paper["metric"]]["value"]),
                f"**{_interval(apart['balanced_accuracy'])}**{few}",
                *(
                    _percent(result["no_audio"][clue]["balanced_accuracy"]["value"])
                    for clue in ("majority", "device", "age")
                ),
                _percent(unfiltered and unfiltered["same_label"]),
            ]
        )
    key = (
        "All in percent. The claim and our figure under its split are in the paper's own measure, which is accuracy\n"
        "unless the model's section says otherwise. Patients apart and no audio are balanced accuracy on the same\n"
        "folds, with a 95% interval. † Some class has too few patients to test.\n"
    )
    return f"{table(header, rows)}\n{key}"


def details(result: Result) -> str:
    """One result's section: its splits, classes and ablations."""
    paper = result["paper"]
    apart = result["patient_wise"]
    source = f"{paper['citation']}, which reports {paper['metric'].replace('_', ' ')}. " if paper["citation"] else ""
    introduction = f"{source}Data: {', '.join(result['sets']) or 'your own'}. {paper['note']}".strip()
    parts = [f"### {result['name']}\n", f"{introduction}\n", _splits(result), _classes(apart)]
    if result.get("curves"):
        parts.append(_learning(result))
    if fit := result.get("training_set"):
        right = _percent(fit["accuracy"])
        parts.append(f"Trained on all {fit['examples']:,} examples, the model gets {right}% of them right.\n")
    if official := result["paper_splits"].get("official", {}).get("icbhi_score"):
        parts.append(f"ICBHI score on the official split, (sensitivity + specificity) / 2: {_percent(official)}.\n")
    if result["ablations"]:
        parts.append(_ablations(result))
    if check := result["unfiltered"]:
        parts.append(
            f"On {check['examples']} examples from {check['recordings']} unfiltered ICBHI recordings, the probability "
            f"that moves most moves by {check['mean_change']:.3f} on average.\n"
        )
    return "\n".join(parts)


def _splits(result: Result) -> str:
    repeats = f", {result['paper']['repeats']} repeats" if result["paper"]["repeats"] > 1 else ""
    design = ", the paper's design" if result.get("without_design") else ""
    tests = {}
    folds = result["patient_wise"]
    for split, figures in result["paper_splits"].items():
        if figures["confusion"] == folds["confusion"]:
            folds = figures | folds  # The paper's split is the folds themselves, which are shown below.
            continue
        tests[SPLIT_NAMES[split] + design + repeats] = figures
        if "by_class_size" in figures:
            tests[f"{SPLIT_NAMES[split]}, weighed by class size"] = figures["by_class_size"]
        if "without_shared_patients" in figures:
            tests["official split, less the two patients on both sides"] = figures["without_shared_patients"]
    if design:
        tests[f"{SPLIT_NAMES[result['paper']['split']]}, the folds' examples{repeats}"] = result["without_design"]
    tests[f"patients apart, {folds['folds']} folds"] = folds
    if "by_class_size" in folds:
        tests["patients apart, weighed by class size"] = folds["by_class_size"]
    tests |= {f"outside set: {name}": figures for name, figures in result["outside"].items()}
    tests |= {f"no audio: {clue}": figures for clue, figures in result["no_audio"].items()}
    rows = [
        [
            name,
            _interval(of["balanced_accuracy"]),
            _interval(of["accuracy"]),
            of.get("patients", ""),
            of.get("examples", ""),
        ]
        for name, of in tests.items()
    ]
    return table(["Test", "Balanced accuracy", "Accuracy", "Patients", "Examples"], rows)


def _learning(result: Result) -> str:
    rows = []
    for split, curve in result["curves"].items():
        points = len(curve["step"])
        quarters = [curve["test_accuracy"][math.ceil(points * quarter / 4) - 1] for quarter in (1, 2, 3, 4)]
        steps = f"{curve['step'][-1]:,} of {result['batch_size']}"
        fitted = _percent(curve["training_accuracy"][-1])
        rows.append([SPLIT_NAMES.get(split, "patients apart"), steps, fitted, ", ".join(map(_percent, quarters))])
    return table(["Learning", "Steps", "Training accuracy at the end", "Test sample after each quarter"], rows)


def _classes(figures: dict[str, Any]) -> str:
    rows = [
        [
            label,
            _percent(counts["recall"]),
            f"{counts['patients']}{', too few to test' if counts['too_few'] else ''}",
            counts["examples"],
        ]
        for label, counts in figures["classes"].items()
    ]
    return table(["Class", "Recall, patients apart", "Patients", "Examples"], rows)


def _ablations(result: Result) -> str:
    columns = {
        "paper": ("Ours, paper's split", result["paper"]["metric"]),
        "random": ("Ours, examples at random", result["paper"]["metric"]),
        "validation": ("Validation patients, balanced", "balanced_accuracy"),
        "patients": ("Patients apart, balanced", "balanced_accuracy"),
    }
    used = [key for key in columns if any(key in figures for figures in result["ablations"].values())]
    rows = [
        [title, _percent(of["claim"]), *(_interval(of[key][columns[key][1]]) if key in of else "-" for key in used)]
        for title, of in result["ablations"].items()
    ]
    header = ["Variant", "Paper's claim", *(columns[key][0] for key in used)]
    fitted = [figures.get("training_accuracy") for figures in result["ablations"].values()]
    if any(fitted):
        header.append("Training accuracy at the end")
        rows = [[*row, _percent(accuracy)] for row, accuracy in zip(rows, fitted, strict=True)]
    return table(header, rows)


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{100 * share:.1f}"


def _interval(score: dict[str, float]) -> str:
    return f"{_percent(score['value'])} ({100 * score['low']:.0f}-{100 * score['high']:.0f})"
