"""Running a model in PyTorch over whole recordings, and judging them as the runtime would."""

from collections.abc import Mapping, Sequence

import torch

from runtime_py.model.card import Card
from runtime_py.scoring.frames import judge_frames
from runtime_py.scoring.judgement import Judgement
from training.data.audio import read_audio
from training.data.record import Record
from training.model import Model
from training.progress import Progress

Predictions = list[tuple[Record, Judgement]]


class FramePredictions:
    """Keeps the frames, so that other calibrations can be tried without running the model again."""

    def __init__(self, model: Model | Mapping[str, Model], card: Card, records: Sequence[Record], title: str) -> None:
        """`model` may give one for each patient."""
        self._outputs = []
        progress = Progress(title, len(records))
        for record in records:
            samples = read_audio(record.audio, card.sample_rate)
            duration_s = len(samples) / card.sample_rate
            if duration_s >= card.min_duration_s:  # the runtime refuses the rest
                network = model if isinstance(model, Model) else model[record.patient]
                with torch.inference_mode():
                    probabilities = network(torch.from_numpy(samples)[None]).sigmoid().flatten().numpy()
                self._outputs.append((record, probabilities, duration_s))
            progress.advance()

    def judged(self, card: Card) -> Predictions:
        """Each record with the runtime's judgement under this card, with its own intervals as the segments."""
        return [
            (record, judge_frames(card, frames.tolist(), duration_s, [(i.start_s, i.end_s) for i in record.intervals]))
            for record, frames, duration_s in self._outputs
        ]
