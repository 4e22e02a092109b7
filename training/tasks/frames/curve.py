"""How a network does on patients whom it has not heard, as it learns. No step and no setting is chosen by it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch

from runtime_py.files import write_atomically
from runtime_py.model.card import Card
from runtime_py.scoring.tracks import Tracks
from training.data.audio import read_audio
from training.data.record import SOUND_LABELS, Record
from training.evaluation import metrics
from training.model import Model
from training.progress import is_leader, say
from training.tasks.frames.settings import LABELS, SAMPLE_RATE, Schedule
from training.tasks.frames.targets import sounds_in

FILE_NAME = "curve.csv"
_FEWEST_WATCHED = 16
_MOST_WATCHED = 400
# Scoring this many times fewer recordings than are learnt from adds a few percent to a training.
_LEARNT_PER_SCORED = 30
_LONGEST_S = 20


class ValidationCurve:
    """Scores a random sample of the `records` at evenly spaced steps, and keeps the points in `folder`."""

    def __init__(self, card: Card, records: Sequence[Record], schedule: Schedule, folder: Path) -> None:
        # Plain values, to be saved with an unfinished run.
        self.points: list[dict[str, float]] = []
        self._card = card
        self._path = folder / FILE_NAME
        self._steps = {round(schedule.steps * (point + 1) / schedule.checks) for point in range(schedule.checks)}
        affordable = schedule.steps * schedule.batch_size // (_LEARNT_PER_SCORED * max(schedule.checks, 1))
        count = min(max(affordable, _FEWEST_WATCHED), _MOST_WATCHED) if self._steps and is_leader() else 0
        labelled = [record for record in records if record.label in SOUND_LABELS]
        chosen = [labelled[index] for index in np.random.default_rng(0).permutation(len(labelled))[:count]]
        audio = {record: read_audio(record.audio, SAMPLE_RATE)[: _LONGEST_S * SAMPLE_RATE] for record in chosen}
        self._audio = {record: samples for record, samples in audio.items() if len(samples) >= SAMPLE_RATE}

    def check(self, step: int, model: Model, device: torch.device) -> None:
        """Add a point, if one is due after this step. The model is left in training mode."""
        if step not in self._steps or not self._audio or any(point["step"] == step for point in self.points):
            return
        scores = np.array([self._scores(model.eval(), samples, device) for samples in self._audio.values()])
        model.train()
        truth = np.array([sounds_in(record.label) for record in self._audio])
        patients = np.array([record.patient for record in self._audio])
        is_normal = truth.sum(1) == 0
        point: dict[str, float] = {"step": step}
        said = []
        for label, holds, values in zip(LABELS, truth.T == 1, scores.T, strict=True):
            auroc = point[f"{label}_auroc"] = metrics.auroc(holds, values)
            sensitivity = metrics.sensitivity_at(metrics.COMPARED_AT, values, holds, is_normal, patients)
            point[f"{label}_sensitivity_at_95"] = sensitivity
            if not np.isnan(sensitivity):
                said.append(f"{label} AUROC {auroc:.2f}, {sensitivity:.0%} at {metrics.COMPARED_AT:.0%} specificity")
        self.points.append(point)
        rows = [["" if np.isnan(value) else f"{round(value, 4)}" for value in one.values()] for one in self.points]
        write_atomically(self._path, "".join(",".join(row) + "\n" for row in [list(point), *rows]).encode())
        if said:
            say(f"validation at step {step}: {'; '.join(said)}")

    def _scores(self, model: Model, samples: np.ndarray, device: torch.device) -> list[float]:
        with torch.no_grad():
            probabilities = model(torch.from_numpy(samples)[None].to(device)).float().sigmoid().flatten().tolist()
        tracks = Tracks(self._card, probabilities, len(samples) / SAMPLE_RATE)
        return list(tracks.recording_scores(tracks.sounding).values())
