"""The measured figures as the model card's tables."""

from collections.abc import Iterator
from typing import Any

from benchmarks._markdown import table
from training.evaluation.intervals import as_percent
from training.tasks.frames.settings import LABELS

_SETS = {
    "unseen": "All three",
    "both_test_sides": "Both test sides",
    "rrujo": "RRuJO, people kept apart",
    "icbhi": "ICBHI test",
    "icbhi_without_shared": "ICBHI test without 156, 218",
    "sprsound": "SPRSound inter-patient test",
    "kauh_validation": "KAUH validation",
    "manikin": "Manikin (unseen set)",
    "tr": "TR (unseen set)",
}
_KINDS = {
    "speech": "Speech, from espeak-ng",
    "heart-only": "A manikin's heart",
    "real-hearts": "Real hearts, from a collection kept from training",
    "short-clips": "1.5 s of a lung recording",
}
_COPIES = {
    "as_pytorch": "Test breaths: the shipped file and PyTorch",
    "unfiltered": "ICBHI cycles: our filtered copy and the original",
    "shifted": "Recordings that start up to 60 ms later",
    "shifted_rate": "The same, for whether there is a breathing rate",
    "gated": "Recordings with their quietest third muted",
    "aac": "Recordings, after AAC at 96 kbit/s",
    "mp3": "Recordings, after MP3 at 128 kbit/s",
    "opus": "Recordings, after Opus at 48 kbit/s",
}


def sections(figures: dict[str, Any]) -> dict[str, str]:
    """Each marked section of the card and of the page on accuracy, as Markdown."""
    return {
        "findings": _findings(figures),
        "examinations": _examinations(figures),
        "drawn-examinations": _drawn_examinations(figures),
        "compared": _compared(figures),
        "disturbances": _disturbances(figures),
        "scores": _scores(figures),
        "sounds": _sounds(figures),
        "lengths": _lengths(figures),
        "finer": _finer(figures),
        "refusals": table(["Audio", "No label"], list(_refusals(figures))),
        "not-lungs": _not_lungs(figures),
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
    lower = " and ".join(f"{value:g}" for value in figures["rule_out_thresholds"].values())
    opening = f"The thresholds for wheeze and crackle are {thresholds}. A recording rules them out below {lower}."
    return f"{opening}\n\n{table(header, rows)}"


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


def _not_lungs(figures: dict[str, Any]) -> str:
    rows = [
        [
            _KINDS.get(kind, kind.replace("-", " ").capitalize()),
            *(counts[key] for key in ("of", "refused", "all_clear")),
            counts["of"] - counts["refused"] - counts["all_clear"],
        ]
        for kind, counts in figures["refused"].items()
    ]
    return table(["Audio", "Clips", "No label", '"Normal"', "A finding"], rows)


def _findings(figures: dict[str, Any]) -> str:
    shown = {name: rates for name, rates in figures["findings"].items() if rates["all_clear"]["of"]}
    normal = [
        [
            _name(name),
            _count(rates["all_clear"]),
            as_percent(rates["all_clear"]),
            *(as_percent(rates[sound]["falsely_heard"]) for sound in LABELS),
        ]
        for name, rates in shown.items()
    ]
    keys = ("heard", "heard_or_possible", "wrongly_ruled_out")
    holding = [
        [_name(name), sound, _count(rates[sound]["heard"]), *(as_percent(rates[sound][key]) for key in keys)]
        for sound in LABELS
        for name, rates in shown.items()
        if rates[sound]["heard"]["of"]
    ]
    return "\n".join(
        [
            table(["Normal recordings", "Number", 'Both "not heard"', 'Wheeze "heard"', 'Crackles "heard"'], normal),
            table(["Recordings with a sound", "Sound", "Number", '"Heard"', 'Or "possible"', '"Not heard"'], holding),
        ]
    )


def _examinations(figures: dict[str, Any]) -> str:
    rows = [
        [
            _name(name),
            _count(rates["false_finding"]),
            as_percent(rates["false_finding"]),
            as_percent(rates["all_clear"]),
            *(_of(rates[sound]["heard"]) for sound in LABELS),
        ]
        for name, rates in figures["examinations"].items()
    ]
    return table(["Examinations", "Normal", "A finding", "All clear", 'Wheeze "heard"', 'Crackles "heard"'], rows)


def _drawn_examinations(figures: dict[str, Any]) -> str:
    rows = [
        [row["sites"], *(f"{row[kind][key]:.0%}" for kind in ("one_chest", "all_different") for key in row[kind])]
        for row in figures["drawn_examinations"]
    ]
    return table(["Sites", "Chest by chest: a finding", "All clear", "Each from another: a finding", "All clear"], rows)


def _compared(figures: dict[str, Any]) -> str:
    names = {"all": "All", "icbhi": "ICBHI", "sprsound": "SPRSound", "kauh": "KAUH"}
    rows = [
        [side.capitalize(), names.get(name, name.replace("icbhi", "ICBHI")), row["patients"], *cells]
        for side, compared in figures["sensitivity_at_95"].items()
        for name, row in compared.items()
        if set(cells := [as_percent(row[sound]) for sound in LABELS]) != {"-"}
    ]
    return table(["Side", "Set and stethoscope", "Patients", "Wheeze", "Crackles"], rows)


def _disturbances(figures: dict[str, Any]) -> str:
    rows = [
        [
            row["name"] + ("" if row["is_taught"] else " (unseen kind)"),
            "" if row["level_db"] is None else f"{row['level_db']:+d}",
            as_percent(row["false_finding"]),
            as_percent(row["all_clear"]),
            as_percent(row["wheeze"]["heard_or_possible"]),
            as_percent(row["wheeze"]["wrongly_ruled_out"]),
            as_percent(row["no_answer"]),
        ]
        for row in figures["disturbances"]
    ]
    clean = figures["disturbances"][0]
    counts = [rate["of"] for rate in (clean["false_finding"], *(clean[sound]["heard"] for sound in LABELS))]
    header = ["Added", "dB", "False finding", "All clear", "Wheeze heard or possible", "Wheeze missed", "No answer"]
    opening = "There are {} normal recordings, {} with wheeze and {} with crackles.".format(*counts)
    return f"{opening}\n\n{table(header, rows)}"


def _count(rate: dict[str, Any]) -> str:
    return f"{rate['of']} of {rate['patients']} people"


def _of(rate: dict[str, Any]) -> str:
    return f"{as_percent(rate)} of {rate['of']}" if rate["of"] else "-"


def _name(key: str) -> str:
    return _SETS.get(key, key.replace("icbhi_", "ICBHI test, "))


def _interval(score: dict[str, Any], scale: int = 1, digits: int = 2) -> str:
    if score["value"] is None:
        return "-"
    value, low, high = (f"{scale * score[key]:.{digits if scale == 1 else 1}f}" for key in ("value", "low", "high"))
    return f"{value} ({low}-{high}{'; too few' if score['too_few'] else ''})"


def _share(count: int, total: int) -> str:
    # Nearly all must not read as all.
    digits = 2 if 0.999 < count / total < 1 else 1
    return f"{count / total:.{digits}%} ({count:,} of {total:,})"
