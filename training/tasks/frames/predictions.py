"""Running a model in PyTorch over whole recordings, and judging them as the runtime would."""

from array import array
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import torch

from runtime_py.model.card import Card
from runtime_py.native.host import drive
from runtime_py.scoring.frames import find_rhythm, judge_frames
from runtime_py.scoring.judgement import Rhythm
from runtime_py.scoring.quality import Quality
from runtime_py.scoring.self_similarity import band_powers
from runtime_py.scoring.tracks import Tracks
from training.data.audio import read_audio
from training.data.record import Record
from training.evaluation.truth import Predictions
from training.model import Model
from training.progress import Progress


class _Output(NamedTuple):
    """All of a recording that no calibration or threshold changes."""

    record: Record
    probabilities: np.ndarray
    duration_s: float
    rhythm: Rhythm | None
    is_refused: bool


class FramePredictions:
    """Keeps the frames, so that other calibrations can be tried without running the model again."""

    def __init__(self, model: Model | Mapping[str, Model], card: Card, records: Sequence[Record], title: str) -> None:
        """`model` may give one for each patient."""
        self._outputs = []
        progress = Progress(title, len(records))
        for record in records:
            samples = read_audio(record.audio, card.sample_rate)
            if len(samples) >= card.min_duration_s * card.sample_rate:  # the runtime refuses the rest
                network = model if isinstance(model, Model) else model[record.patient]
                self._outputs.append(_output(network, card, record, samples))
            progress.advance()

    def judged(self, card: Card, with_refused: bool = True) -> Predictions:
        """Each record with the runtime's judgement under this card, with its own intervals as the segments."""
        return [
            (record, judge_frames(card, frames.tolist(), duration_s, _times(record), rhythm=rhythm))
            for record, frames, duration_s, rhythm, is_refused in self._outputs
            if with_refused or not is_refused
        ]


def _output(model: Model, card: Card, record: Record, samples: np.ndarray) -> _Output:
    assert card.frames is not None
    with torch.inference_mode():
        probabilities = model(torch.from_numpy(samples)[None]).sigmoid().flatten().numpy()
    duration_s = len(samples) / card.sample_rate
    tracks = Tracks(card, probabilities.tolist(), duration_s)
    quality = Quality(tracks)
    power = drive(band_powers(array("f", samples.tobytes()), card.sample_rate, card.frames.hop_samples, 1.0))
    rhythm = drive(find_rhythm(card, tracks, quality, power))
    return _Output(record, probabilities, duration_s, rhythm, not quality.can_be_judged)


def _times(record: Record) -> list[tuple[float, float]]:
    return [(interval.start_s, interval.end_s) for interval in record.intervals]
