"""A study's figures as one JSON object, from which the text and the report are made."""

from typing import Any

from runtime_py.report.result import SCHEMA
from training.evaluation.answers import Answers
from training.evaluation.difference import differences, verdict_on
from training.evaluation.figures import figures_of_groups, figures_of_trial
from training.evaluation.no_audio import no_audio_figures
from training.evaluation.study import Study, Trial


def summary_of(study: Study) -> dict[str, Any]:
    """What `laennec-evaluate --json` prints. docs/evaluation.md describes its fields."""
    trial, *others = study.trials
    recordings = Answers.of(trial.question, trial.predictions)
    figures = figures_of_trial(trial, study.audio)
    return {
        "schema": SCHEMA,
        "model": _model(trial),
        "patients": len({record.patient for record, _ in trial.predictions}),
        "recordings": len(trial.predictions),
        "left_out": [{"file": str(record.audio), "reason": reason} for record, reason in study.left_out.items()],
        "warnings": study.warnings,
        **{name: value for name, value in figures.items() if name != "patients"},
        "groups": figures_of_groups(recordings),
        "baselines": no_audio_figures(recordings),
        "against": _against(study, recordings) if others else None,
    }


def model_names(summary: dict[str, Any]) -> tuple[str, ...]:
    """What to call the summary's model and any that it is compared with, so that the two can be told apart."""
    models = [one["model"] for one in (summary, summary["against"]) if one]
    for template in ("{name}", "{name} {version}"):
        if len(set(names := tuple(template.format(**model) for model in models))) == len(models):
            return names
    return "this model", "the other"


def _model(trial: Trial) -> dict[str, str]:
    return {"name": trial.card.name, "version": trial.card.version, "sha256": trial.sha256}


def _against(study: Study, recordings: Answers) -> dict[str, Any]:
    ours, theirs = study.trials
    apart = differences(recordings, Answers.of(theirs.question, theirs.predictions))
    intervals = [Answers.of(trial.question, trial.predictions, "intervals") for trial in study.trials]
    names = model_names({"model": _model(ours), "against": {"model": _model(theirs)}})
    return {
        "model": _model(theirs),
        **figures_of_trial(theirs, study.audio),
        "difference": apart,
        "difference_in_intervals": differences(*intervals) if all(one.rows for one in intervals) else None,
        "verdict": verdict_on(apart["mean"]["auroc"], *names),
    }
