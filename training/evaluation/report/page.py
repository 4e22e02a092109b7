"""Filling in the report's template."""

import base64
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2

from runtime_py.report.wording import DISCLAIMER, finding_name, score_text
from runtime_py.scoring.findings import HEARD, POSSIBLE
from runtime_py.text import printable
from training.data.own.loader import patient_name
from training.evaluation import tables
from training.evaluation.answers import Answers
from training.evaluation.baselines import site_of
from training.evaluation.report.curves import COLOURS, Curve, curve_pictures
from training.evaluation.report.mistakes import Mistake, exhibit_of, worst_mistakes
from training.evaluation.study import Study, Trial
from training.evaluation.summary import model_names
from training.evaluation.text import HOW_TO_READ, headline
from training.progress import Progress

_MOST_MISTAKES = {"recordings": 12, "intervals": 6}
_MOST_LABELS_DRAWN = 12


def report_html(study: Study, summary: dict[str, Any], with_audio: bool) -> str:
    """The whole report on a study and its `summary`. Raises AudioError if a recording can no longer be read."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["data"] = lambda content, kind: f"data:{kind};base64,{base64.b64encode(content).decode()}"
    measured = {"recordings": summary if summary["count"] else None, "intervals": summary["intervals"]}
    return environment.get_template("template.html").render(
        headline=headline(summary),
        summary=summary,
        models=list(zip(model_names(summary), COLOURS, strict=False)),
        levels=[_level(study, level, figures, with_audio) for level, figures in measured.items() if figures],
        findings=list(tables.findings_tables(summary)),
        comparisons=list(tables.comparison_tables(summary)),
        groups=list(tables.group_tables(summary).values()),
        baselines=tables.baselines_table(summary) if summary["baselines"] else None,
        left_out=tables.left_out_table(summary),
        with_audio=with_audio,
        how_to_read=HOW_TO_READ,
        disclaimer=DISCLAIMER,
    )


def _level(study: Study, level: str, figures: dict[str, Any], with_audio: bool) -> dict[str, Any]:
    answers = [Answers.of(trial.question, trial.predictions, level) for trial in study.trials]
    labels = [label for label, one in figures["labels"].items() if one["auroc"]["value"] is not None]
    labels = labels[:_MOST_LABELS_DRAWN]
    mistakes = worst_mistakes(answers[0], _MOST_MISTAKES[level])
    progress = Progress(f"drawing {level}", len(labels) + len(mistakes))
    pictures = {}
    for label in labels:
        curves = [
            Curve(one, _thresholds(trial, label, level)) for one, trial in zip(answers, study.trials, strict=True)
        ]
        pictures[label] = {"pictures": curve_pictures(label, curves), "note": _note(figures["labels"][label])}
        progress.advance()
    shown = []
    for mistake in mistakes:
        shown.append(_shown(mistake, with_audio))
        progress.advance()
    title = "Recordings" if level == "recordings" else "Marked intervals"
    return {
        "title": title,
        "table": tables.labels_table(figures, ""),
        "confusion": tables.confusion_table(figures, "Labels and answers"),
        "curves": pictures,
        "mistakes": shown,
    }


def _thresholds(trial: Trial, label: str, level: str) -> dict[str, float]:
    card = trial.card
    if not trial.is_own_question or not card.thresholds or label not in card.labels:
        return {}
    if card.frames and level == "intervals":
        return {HEARD: card.frames.thresholds_for_intervals()[label]}
    lower = card.frames.rule_out_thresholds.get(label, 1) if card.frames else 1
    return {HEARD: card.thresholds[label]} | ({POSSIBLE: lower} if lower < card.thresholds[label] else {})


def _note(figures: dict[str, Any]) -> str:
    auroc, precision = (tables.as_score(figures[name]) for name in ("auroc", "average_precision"))
    return f"AUROC {auroc}. Average precision {precision}. Calibration error {figures['calibration_error']:.2f}."


def _shown(mistake: Mistake, with_audio: bool) -> dict[str, Any]:
    answer, label, is_missed = mistake
    record = answer.record
    exhibit = exhibit_of(answer, with_audio)
    where = f", from {answer.span[0]:.1f} to {answer.span[1]:.1f} s" if answer.span else ""
    found = f"{label} {finding_name(answer.findings[label])}, score {score_text(answer.scores[label])}"
    about = [patient_name(record) and f"patient {patient_name(record)}", record.device, site_of(record)]
    return {
        "title": f"{'Missed' if is_missed else 'False'} {label}",
        "file": f"{record.audio.name}{where}",
        "about": ", ".join(filter(None, about)),
        "verdict": f"Labelled {answer.truth}. The model's answer was {answer.said or 'open'} ({found}).",
        "exhibit": exhibit,
        "lanes": {name: marks for name, marks in _lanes(mistake) if marks},
    }


def _lanes(mistake: Mistake) -> Iterator[tuple[str, list[tuple[float, float, str]]]]:
    answer = mistake.answer
    judgement = answer.judgement
    yield "This", [(*answer.span, answer.truth)] if answer.span else []
    yield "Labels", [(one.start_s, one.end_s, one.label) for one in answer.record.intervals]
    yield "Model", [(one.start_s, one.end_s, one.label) for one in judgement.events if one.label == mistake.label]
    noise = [(one.start_s, one.end_s, one.kind) for one in judgement.interference]
    yield "Noise", noise + [(one.start_s, one.end_s, one.label) for one in judgement.events if one.label == "unusable"]
