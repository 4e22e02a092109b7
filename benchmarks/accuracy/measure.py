"""Accuracy on patients whom the model has not seen."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import runtime_py
from benchmarks.accuracy.disturbances import disturbances
from benchmarks.accuracy.finer import finer_kinds
from benchmarks.accuracy.lengths import calibration_by_length
from benchmarks.accuracy.noisy_room import some_recordings, under_disturbances
from benchmarks.accuracy.robustness import after_changes, after_codecs, refusals, unfiltered
from runtime_py.scoring.findings import Findings
from training.checkpoint import load_checkpoint
from training.data.public.icbhi import PATIENTS_ON_BOTH_SIDES
from training.data.record import SOUND_LABELS, Record
from training.errors import TrainingError
from training.evaluation.challenges import figures_of, sprsound_score
from training.evaluation.comparison import comparison
from training.evaluation.examinations import drawn_rates, examination_rates
from training.evaluation.findings import finding_rates
from training.evaluation.intervals import Resampling
from training.evaluation.listening import Listener, all_heard
from training.evaluation.truth import Predictions
from training.tasks.frames.evaluate import held_out
from training.tasks.frames.predictions import FramePredictions
from training.tasks.frames.settings import SAMPLE_RATE
from training.tasks.frames.splits import all_sets

# Their patients set nothing. The first two are the official test sides.
_UNSEEN = ("icbhi", "sprsound", "rrujo")
_SITES = (3, 6, 12)


def measure(data: Path) -> tuple[dict[str, Any], dict[str, Predictions]]:
    """Every figure of the card, and the predictions for each test set, from the recordings in `data`."""
    listener = Listener(["sounds"])
    [model] = listener.models
    checkpoint = load_checkpoint("sounds")
    frames = model.card.frames
    assert frames is not None
    sets = all_sets(data)
    if not sets.keys() & set(_UNSEEN):
        raise TrainingError(f"{data} holds none of the sets that have a test side ({', '.join(_UNSEEN)})")
    heard = {name: _hear(listener, records, name) for name, records in held_out(sets, checkpoint.patients).items()}
    parts = dict(heard)
    if icbhi := heard.get("icbhi"):
        parts["icbhi_without_shared"] = [pair for pair in icbhi if pair[0].patient not in PATIENTS_ON_BOTH_SIDES]
        parts |= _by_device(icbhi)
    tests = heard.get("icbhi", []) + heard.get("sprsound", [])
    unseen = [pair for name in _UNSEEN for pair in heard.get(name, [])]
    groups = {"both_test_sides": tests, **heard} if tests else heard
    some = some_recordings([record for record, _ in unseen])
    figures: dict[str, Any] = {
        "thresholds": {"breaths": frames.thresholds_for_intervals(), "recordings": frames.thresholds},
        "rule_out_thresholds": frames.rule_out_thresholds,
        "sets": {name: figures_of(part, frames) for name, part in parts.items()},
        "sensitivity_at_95": {"validation": model.card.figures["sensitivity_at_95"], "test": comparison(tests)},
        "findings": {
            name: finding_rates([(record, judgement.findings or {}) for record, judgement in part], model.card.labels)
            for name, part in groups.items()
        },
        "examinations": {
            name: examination_rates(model.card, part)
            for name, part in ({"unseen": unseen} | {name: heard.get(name, []) for name in _UNSEEN}).items()
            if part
        },
        "drawn_examinations": [
            {"sites": sites, "one_chest": drawn_rates(model.card, unseen, sites, sites)}
            | {"all_different": drawn_rates(model.card, unseen, sites, 1)}
            for sites in _SITES
        ],
        "disturbances": under_disturbances(partial(_findings, model), some, disturbances(data)),
        "finer_kinds": finer_kinds(checkpoint.model, [r for r in sets.get("sprsound", []) if r.side != "test"]),
    }
    if sprsound := heard.get("sprsound"):
        figures["sprsound_recording_tasks"] = _recording_tasks(sprsound)
    if tests:
        in_pytorch = FramePredictions(checkpoint.model, checkpoint.card, [record for record, _ in tests], "PyTorch")
        figures["calibration_by_length"] = calibration_by_length(tests)
        figures["same_label"] = {
            "as_pytorch": _same_intervals(tests, in_pytorch.judged(checkpoint.card)),
            **unfiltered(model, data, sets.get("icbhi", [])),
            **after_changes(model, list(some.values())),
            **after_codecs(model, [record for part in heard.values() for record, _ in part]),
        }
    short = [samples[SAMPLE_RATE : 5 * SAMPLE_RATE // 2] for samples in some.values()]
    figures["refused"] = refusals(model, data, checkpoint.recipe["data"].get("not_lung", []), short)
    return figures, heard


def _findings(model: runtime_py.Model, samples: np.ndarray) -> Findings:
    return model.classify(samples, sample_rate=SAMPLE_RATE).findings or {}


def _by_device(icbhi: Predictions) -> dict[str, Predictions]:
    devices = sorted({record.device for record, _ in icbhi})
    return {f"icbhi_{device}": [pair for pair in icbhi if pair[0].device == device] for device in devices}


def _hear(listener: Listener, records: Sequence[Record], title: str) -> Predictions:
    """A fragment too short for the model to run on has no scores, and is left out."""
    judgements = (one.judgements[0] for one in all_heard(listener.hear_all(records, title)))
    return [pair for pair in zip(records, judgements, strict=True) if pair[1].scores]


def _same_intervals(first: Predictions, second: Predictions) -> dict[str, int]:
    pairs = [
        (one.label, other.label)
        for (_, ours), (_, theirs) in zip(first, second, strict=True)
        for one, other in zip(ours.segments, theirs.segments, strict=True)
    ]
    return {"same": sum(one == other for one, other in pairs), "of": len(pairs)}


def _recording_tasks(heard: Predictions) -> dict[str, Any]:
    """The challenge's task 2-2 has five classes, with a refusal as "poor quality"; 2-1 joins the abnormal three."""
    five = {name: index for index, name in enumerate(SOUND_LABELS)}
    truth = np.array([five.get(record.label or "", len(five)) for record, _ in heard])
    said = np.array([five.get(judgement.label or "", len(five)) for _, judgement in heard])
    resampling = Resampling([record.patient for record, _ in heard])
    tasks = {"2-1": np.array([0, 1, 1, 1, 2]), "2-2": np.arange(5)}
    return {task: sprsound_score(resampling, merged[truth], merged[said]) for task, merged in tasks.items()}
