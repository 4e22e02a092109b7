"""The measured figures as the model card's tables."""

from collections.abc import Iterator
from typing import Any

from benchmarks._markdown import table
from training.tasks.frames.figures import CLASSES
from training.tasks.frames.settings import LABELS

_SETS = {
    "icbhi": "ICBHI test",
    "icbhi_without_shared": "ICBHI test without 156, 218",
    "sprsound": "SPRSound inter-patient test",
    "kauh_validation": "KAUH cross-validation",
    "manikin": "Manikin (unseen set)",
    "tr": "TR (unseen set)",
}
_COPIES = {
    "as_pytorch": "Test breaths: the shipped file and PyTorch",
    "unfiltered": "ICBHI cycles: our filtered copy and the original",
    "aac": "Recordings, after AAC at 96 kbit/s",
    "mp3": "Recordings, after MP3 at 128 kbit/s",
    "opus": "Recordings, after Opus at 48 kbit/s",
}


def sections(figures: dict[str, Any]) -> dict[str, str]:
    return {
        "scores": _scores(figures),
        "confusion": _confusion(figures),
        "sounds": _sounds(figures),
        "cross-validation": _cross_validation(figures),
        "lengths": _lengths(figures),
        "finer": _finer(figures),
        "refusals": table(["Audio", "Refused"], list(_refusals(figures))),
        "copies": table(
            ["Compared", "Same label"],
            [[_COPIES[name], _share(one["same"], one["of"])] for name, one in figures.get("same_label", {}).items()],
        ),
    }


def _scores(figures: dict[str, Any]) -> str:
    rows = []
    for name, measured in figures["sets"].items():
        if name.startswith("icbhi"):
            part = measured["intervals"]
            label = f"{_name(name)}: 4-class score, {part['count']:,} cycles"
            rows.append([label, part["patients"], _interval(part["icbhi_score"], 100)])
            if name == "icbhi":
                rows += [
                    [f"ICBHI test: {key}", part["patients"], _interval(part[key], 100)]
                    for key in ("sensitivity", "specificity")
                ]
    if part := figures["sets"].get("sprsound", {}).get("intervals"):
        label = f"{_name('sprsound')}: task 1-1, {part['count']:,} events"
        rows.append([label, part["patients"], _interval(part["sprsound_score"], digits=3)])
        patients = figures["sets"]["sprsound"]["recordings"]["patients"]
        for task, score in figures["sprsound_recording_tasks"].items():
            rows.append([f"{_name('sprsound')}: task {task}, recordings", patients, _interval(score, digits=3)])
    return table(["Task", "Patients", "Score (95% interval)"], rows)


def _confusion(figures: dict[str, Any]) -> str:
    rows = [
        [_name(name), truth, *counts]
        for name in ("icbhi", "sprsound")
        if name in figures["sets"]
        for truth, counts in figures["sets"][name]["intervals"]["confusion"].items()
    ]
    return table(["Breaths of", "Labelled", *(f"Said {name}" for name in CLASSES)], rows)


def _sounds(figures: dict[str, Any]) -> str:
    rows = []
    for name in ("icbhi", "sprsound", "kauh_validation", "kauh", "manikin"):
        for level, unit in (("intervals", "breaths"), ("recordings", "recordings")):
            # The manikin's one interval is its whole recording.
            if (part := figures["sets"].get(name, {}).get(level)) and (name, level) != ("manikin", "intervals"):
                for sound in LABELS:
                    scores = [_interval(part[sound][key]) for key in ("auroc", "sensitivity", "specificity")]
                    rows.append([f"{_name(name)}, {unit}", sound, *scores, f"{part[sound]['calibration_error']:.3f}"])
    thresholds = "; ".join(
        f"{pair['wheeze']:g} and {pair['crackle']:g} for {unit}" for unit, pair in figures["thresholds"].items()
    )
    header = ["Data", "Sound", "AUROC", "Sensitivity", "Specificity", "Calibration error"]
    return f"The thresholds for wheeze and crackle are {thresholds}.\n\n{table(header, rows)}"


def _cross_validation(figures: dict[str, Any]) -> str:
    rows = []
    for name, measured in figures["cross_validation"].items():
        # KAUH has no breaths, and an interval over one patient would have no width.
        if (part := measured.get("intervals")) and part["patients"] > 1:
            title = name.replace("icbhi", "ICBHI").replace("sprsound", "SPRSound").replace("_", ", ")
            score = (
                _interval(part["sprsound_score"], digits=3)
                if name == "sprsound"
                else _interval(part["icbhi_score"], 100)
            )
            rows.append([title, part["patients"], *(_interval(part[sound]["auroc"]) for sound in LABELS), score])
    return table(
        ["Training-side breaths", "Patients", "AUROC, wheeze", "AUROC, crackle", "Its own score"], sorted(rows)
    )


def _lengths(figures: dict[str, Any]) -> str:
    units = {"intervals": "Breaths", "recordings": "Recordings"}
    rows = [
        [units[row["level"]], row["length"], f"{row['count']:,}", *(f"{row[sound]:.3f}" for sound in LABELS)]
        for row in figures.get("calibration_by_length", [])
    ]
    return table(["Both test sides", "Length", "Count", "Calibration error, wheeze", "Crackle"], rows)


def _finer(figures: dict[str, Any]) -> str:
    rows = [
        [
            kind.capitalize(),
            f"{one['count']:,} of {one['of']:,} {one['among']} events",
            *(_interval(one[key]) for key in ("auroc", "sensitivity", "precision")),
        ]
        for kind, one in figures["finer_kinds"].items()
    ]
    return table(["Kind", "Examples", "AUROC", "Sensitivity", "Right when named"], rows)


def _refusals(figures: dict[str, Any]) -> Iterator[list[str]]:
    for name, measured in figures["sets"].items():
        for key, what in (("good_recordings_refused", "lung recordings"), ("poor_recordings_refused", "Poor Quality")):
            if key in measured and not name.startswith("icbhi_"):
                yield [f"{_name(name)}: {what}", f"{measured[key]['value']:.1%}"]
    for kind, counts in figures["refused"].items():
        yield [kind.replace("-", " ").capitalize(), _share(counts["refused"], counts["of"])]


def _name(key: str) -> str:
    return _SETS.get(key, key.replace("icbhi_", "ICBHI test, "))


def _interval(score: dict[str, Any], scale: int = 1, digits: int = 2) -> str:
    if score["value"] is None:
        return "-"
    value, low, high = (f"{scale * score[key]:.{digits if scale == 1 else 1}f}" for key in ("value", "low", "high"))
    return f"{value} ({low}-{high})"


def _share(count: int, total: int) -> str:
    # Nearly all must not read as all.
    digits = 2 if 0.999 < count / total < 1 else 1
    return f"{count / total:.{digits}%} ({count:,} of {total:,})"
