"""The card of a trained `windows` model."""

from dataclasses import asdict
from typing import Any

import numpy as np
import torch

from runtime_py.model.card import Card, Windows
from training.evaluation.accuracy import NOT_MEASURED, classes_sentence
from training.model import Model
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.features import probe_signal


def make_card(experiment: Experiment, model: Model, figures: dict[str, Any], patients_known: bool) -> Card:
    """The card of the experiment's trained `model`, which carries its measured `figures`."""
    recipe = experiment.recipe
    data = experiment.settings.data
    saliency_hz = _saliency_hz(model, data.length_s, recipe["sample_rate"])
    texts = asdict(experiment.settings.card)
    accuracy = accuracy_sentence(figures, patients_known, bool(experiment.settings.schedule.checks))
    return Card(
        name=recipe["name"],
        labels=data.labels,
        sample_rate=recipe["sample_rate"],
        windows=Windows(data.length_s, data.hop_s, data.fit, data.breaths_s, saliency_hz),
        accuracy=f"{accuracy} {texts.pop('caveat')}".strip(),
        figures=figures,
        **texts,
    )


def accuracy_sentence(figures: dict[str, Any], patients_known: bool, chose_step: bool) -> str:
    """What `figures` say of the model's accuracy, as it is shown beside each answer.

    `patients_known` says whether the data named its patients, and `chose_step` whether the validation patients also
    chose the step that was kept.
    """
    measured = figures.get("cross_validation") or figures.get("validation")
    if not measured:
        return NOT_MEASURED
    if not patients_known:
        who = f"{measured['patients']} held-out recordings, perhaps of the patients it was trained on"
    elif "cross_validation" in figures:
        who = f"{measured['patients']} patients, each left out of training in turn"
    else:
        who = f"{measured['patients']} validation patients"
        if chose_step:
            who += ", who also chose when training stopped"
    too_few = {label: counts["too_few"] for label, counts in measured["classes"].items()}
    return classes_sentence(measured["balanced_accuracy"], measured["chance"], too_few, who)


@torch.no_grad()
def _saliency_hz(model: Model, length_s: float, sample_rate: int) -> tuple[float, ...] | None:
    saliency = getattr(model.network, "saliency", None)
    row_hz = getattr(model.front_end, "row_hz", None)
    if saliency is None or row_hz is None:
        return None
    rows = saliency(model.front_end(probe_signal(length_s, sample_rate)[None])).shape[1]
    return tuple(round(float(group.mean()), 1) for group in np.array_split(np.asarray(row_hz), rows))
