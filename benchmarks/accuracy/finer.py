"""Whether the model could also tell coarse crackles from fine, and rhonchi from wheezes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from training.data.audio import read_audio
from training.data.record import Interval, Record
from training.evaluation.intervals import Resampling
from training.frontends.sounds import HOP_SAMPLES
from training.model import Model
from training.networks.sounds import members_of
from training.progress import Progress
from training.tasks.frames.settings import LABELS, SAMPLE_RATE

# For each sound, its usual kind and its rarer one, as SPRSound names them.
_KINDS = {"crackle": ("fine crackle", "coarse crackle"), "wheeze": ("wheeze", "rhonchi")}
_FOLDS = 4


def finer_kinds(model: Model, records: Sequence[Record]) -> dict[str, Any]:
    """How well a linear classifier on what the model hears tells each pair of kinds, cross-validated by patient."""
    figures = {}
    for sound, kinds in _KINDS.items():
        events = {record: [one for one in record.intervals if one.detail in kinds] for record in records}
        events = {record: chosen for record, chosen in events.items() if chosen}
        is_rare = np.array([one.detail == kinds[1] for chosen in events.values() for one in chosen])
        patients = [record.patient for record, chosen in events.items() for _ in chosen]
        if len({patient for patient, rare in zip(patients, is_rare, strict=True) if rare}) < _FOLDS:
            continue
        heard = []
        progress = Progress(kinds[1], len(events))
        for record, chosen in events.items():
            heard.append(_heard(model, read_audio(record.audio, SAMPLE_RATE), chosen, sound))
            progress.advance()
        probe = make_pipeline(StandardScaler(), LogisticRegression(C=0.01, class_weight="balanced"))
        folds = StratifiedGroupKFold(_FOLDS)
        scores = cross_val_predict(
            probe, np.concatenate(heard), is_rare, groups=patients, cv=folds, method="decision_function"
        )
        figures[kinds[1]] = {"among": sound, **_figures(is_rare, scores, patients)}
    return figures


def _heard(model: Model, samples: np.ndarray, events: Sequence[Interval], sound: str) -> np.ndarray:
    """For each event, the hidden layer and the bands, averaged over the frames that hold the sound."""
    network = members_of(model.network)[0]
    with torch.inference_mode():
        features = model.front_end(torch.from_numpy(samples)[None])
        hidden = network.encode(features)[0, :, 0]
        # The network is all but deaf to pitch, which is what tells these kinds apart, so the bands are given too.
        bands = features[0].flatten(0, 1).unflatten(1, (hidden.shape[1], -1)).mean(2)
        frames = torch.cat([hidden, bands])
        logits = network(features)[0, :, LABELS.index(sound)]
    rows = []
    for event in events:
        start = min(int(event.start_s * SAMPLE_RATE / HOP_SAMPLES), len(logits) - 1)
        span = slice(start, max(start + 1, int(event.end_s * SAMPLE_RATE / HOP_SAMPLES)))
        rows.append((frames[:, span] @ logits[span].softmax(0)).numpy())
    return np.array(rows)


def _figures(is_rare: np.ndarray, scores: np.ndarray, patients: list[str]) -> dict[str, Any]:
    resampling = Resampling(patients)
    each_once = np.ones(len(scores))
    return {
        "count": int(is_rare.sum()),
        "of": len(is_rare),
        "auroc": resampling.auroc(is_rare, scores, each_once).figure(),
        "sensitivity": resampling.share(scores > 0, is_rare, each_once).figure(),
        "precision": resampling.share(is_rare, scores > 0, each_once).figure(),
    }
