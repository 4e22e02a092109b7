"""A summary's figures as tables of words, which the terminal and the report both show."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from runtime_py.report.wording import join
from training.evaluation.intervals import Figure, as_percent
from training.evaluation.summary import model_names

_MAIN = ("AUROC", "Sensitivity", "Specificity")
_GROUPINGS = {"dataset": "data set", "device": "stethoscope", "site": "site"}
_CLUES = {"device": "stethoscope"}
_ENDS = ("value", "low", "high")


class Table(NamedTuple):
    """Rows of text under a title and a header, and a sentence that goes below them."""

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def counted(count: int, noun: str) -> str:
    """As in "1 patient" or "1,200 recordings"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def as_score(figure: Figure) -> str:
    """A value from 0 to 1 with its interval, as "0.82 (0.66-0.95)", or "-" where there is none."""
    if figure["value"] is None:
        return "-"
    return "{value:.2f} ({low:.2f}-{high:.2f}{few})".format(few="; too few" * figure["too_few"], **figure)


def labels_table(figures: dict[str, Any], title: str) -> Table:
    """Each label's main figures, for recordings or for intervals."""
    rows = [
        [label, _count(one["with"]), _count(one["without"]), *_main(one)] for label, one in figures["labels"].items()
    ]
    note = f"No answer for {as_percent(figures['no_answer'])}."
    if figures.get("chance"):
        balanced = as_percent(figures["balanced_accuracy"])
        note = f"Balanced accuracy {balanced}, where chance is {figures['chance']:.0%}. {note}"
    if poor := figures.get("poor_quality_without_answer"):
        note += f" Of recordings labelled poor quality, {as_percent(poor)} get none."
    return Table(title, ["Label", "With (patients)", "Without", *_MAIN], rows, note)


def findings_tables(figures: dict[str, Any]) -> Iterator[Table]:
    """What users are told of recordings and of examinations, for a model that gives findings."""
    if (rates := figures.get("findings")) and rates["no_answer"]["of"]:
        keys = ("heard", "heard_or_possible", "wrongly_ruled_out", "falsely_heard")
        header = ["Sound", 'With it: "heard"', 'Or "possible"', '"Not heard"', 'Normal: "heard"']
        rows = [
            [label, *(as_percent(rates[label][key]) for key in keys)] for label in figures["labels"] if label in rates
        ]
        yield Table("Findings", header, rows, _of_normal(rates, "recordings"))
    if rates := figures["examinations"]:
        keys = ("heard_if_in_any", "heard", "missed")  # type: ignore[assignment]
        header = ["Sound", 'In any recording: "heard"', 'In two or more: "heard"', '"Not heard"']
        rows = [
            [label, *(as_percent(rates[label][key]) for key in keys)] for label in figures["labels"] if label in rates
        ]
        title = f"Examinations: {rates['no_answer']['of']:,}, of {counted(rates['no_answer']['patients'], 'patient')}"
        yield Table(title, header, rows, _of_normal(rates, "examinations"))


def confusion_table(figures: dict[str, Any], title: str) -> Table:
    """Counts, with a row for each true label."""
    confusion = figures["confusion"]
    rows = [[truth, *(f"{count:,}" for count in said.values())] for truth, said in confusion.items()]
    return Table(title, ["Labelled", *next(iter(confusion.values()), {})], rows)


def group_tables(summary: dict[str, Any]) -> dict[str, Table]:
    """For each way of grouping the recordings."""
    return {
        grouping: Table(
            f"By {_GROUPINGS[grouping]}",
            [_GROUPINGS[grouping].capitalize(), "Label", "With (patients)", "Without", *_MAIN, "No answer"],
            [
                [name, label, _count(one["with"]), _count(one["without"]), *_main(one), as_percent(group["no_answer"])]
                for name, group in groups.items()
                for label, one in group["labels"].items()
            ],
        )
        for grouping, groups in summary["groups"].items()
    }


def baselines_table(summary: dict[str, Any]) -> Table:
    """The model's AUROC beside those of the rules that hear nothing."""
    baselines = dict(summary["baselines"])
    majority = baselines.pop("majority")
    labels = summary["labels"]
    rows = [[summary["model"]["name"], *(as_score(one["auroc"]) for one in labels.values())]]
    for clues, figures in baselines.items():
        name = join([_CLUES.get(clue, clue) for clue in clues.split(" and ")])
        rows.append([f"From {name} alone", *(as_score(figures[label]["auroc"]) for label in labels)])
    right = as_percent(majority["accuracy"])
    note = f'Always saying "{majority["answer"]}" has an AUROC of 0.50, and is right for {right}.'
    if not baselines:
        note += " More baselines need five patients, and a device, site or age that differs between them."
    return Table("Without listening: AUROC", ["", *labels], rows, note)


def comparison_tables(summary: dict[str, Any]) -> Iterator[Table]:
    """For `--against` and for `--calibrate`."""
    if against := summary["against"]:
        names = model_names(summary)
        table = difference_table(f"Against {names[1]}", names, summary, against, against["difference"])
        yield table._replace(note=against["verdict"])
        if apart := against["difference_in_intervals"]:
            title = f"Against {names[1]}, on marked intervals"
            yield difference_table(title, names, summary["intervals"], against["intervals"], apart)
    if calibration := summary.get("calibration"):
        title = f"Calibrated, by {calibration['folds']}-fold cross-validation"
        after = calibration["cross_validation"]
        table = difference_table(title, ("After", "Before"), after, summary, calibration["difference"], _MAIN[1:])
        yield table._replace(note=" ".join(calibration["needs"]))


def difference_table(
    title: str,
    names: tuple[str, ...],
    first: dict[str, Any],
    second: dict[str, Any],
    apart: dict[str, Any],
    shown: tuple[str, ...] = _MAIN,
) -> Table:
    """Two models' figures, and the `differences` between them."""
    rows = []
    for label, figures in apart["labels"].items():
        for name in (name for name in shown if figures[name.lower()]["value"] is not None):
            written = as_score if name == "AUROC" else as_percent
            sides = (written(one["labels"][label][name.lower()]) for one in (first, second))
            rows.append([label, name, *sides, _signed(figures[name.lower()], is_percent=name != "AUROC")])
    return Table(title, ["Label", "Figure", *names, "Difference"], rows)


def left_out_table(summary: dict[str, Any]) -> Table:
    """How many recordings are left out for each reason, with one of them."""
    example = {one["reason"]: one["file"] for one in reversed(summary["left_out"])}
    counts = Counter(one["reason"] for one in summary["left_out"])
    rows = [[f"{count:,}", reason, Path(example[reason]).name] for reason, count in counts.most_common()]
    return Table("Left out", ["Recordings", "Because", "Such as"], rows)


def _main(figures: dict[str, Any]) -> list[str]:
    return [as_score(figures["auroc"]), as_percent(figures["sensitivity"]), as_percent(figures["specificity"])]


def _count(side: dict[str, int]) -> str:
    return f"{side['count']:,} ({side['patients']:,})"


def _of_normal(rates: dict[str, Any], what: str) -> str:
    if not rates["all_clear"]["of"]:
        return f"None of the {what} is normal."
    false, clear = as_percent(rates["false_finding"]), as_percent(rates["all_clear"])
    return f"Of normal {what}, {false} get a finding, and {clear} have every sound ruled out."


def _signed(figure: Figure, is_percent: bool) -> str:
    value, low, high = (f"{100 * figure[key]:+.0f}" if is_percent else f"{figure[key]:+.2f}" for key in _ENDS)
    return f"{value} ({low} to {high}{'; too few' * figure['too_few']})"
