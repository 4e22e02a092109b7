"""Batches of examples, from audio that is decoded once."""

from collections.abc import Sequence
from typing import IO

import numpy as np
import torch

from training.data.audio import read_audio
from training.data.record import Record
from training.fitting import Draw
from training.progress import Progress
from training.tasks.frames.examples import Examples
from training.tasks.frames.settings import SAMPLE_RATE, Schedule

# The fold of an example from which every network may learn.
NO_FOLD = -1


class Batches:
    """Makes each step's batch, with the `fold` of each example, their clean pairs, and copies of its first examples."""

    def __init__(self, examples: Examples, folds: Sequence[Sequence[Record]], schedule: Schedule) -> None:
        # An example mixes patients, so each is made from one fold alone.
        self._sources = dict(enumerate(map(examples.only, folds))) or {NO_FOLD: examples}
        self._schedule = schedule

    def __call__(self, draw: Draw) -> dict[str, torch.Tensor]:
        size = self._schedule.batch_size
        share = slice(draw.rank, None, draw.processes)
        streams = draw.random.spawn(size)
        folds = np.full(size, NO_FOLD)
        if len(self._sources) > 1:
            folds = draw.random.permutation((np.arange(size) + draw.step) % len(self._sources))
        made = []
        clean_pairs = []
        for random, fold in zip(streams[share], folds[share], strict=True):
            example, clean = self._sources[fold].with_clean_pair(random)
            if clean and self._schedule.consistency_weight:
                clean_pairs.append(clean | {"fold": fold} | _role("is_pair"))
                made.append(example | {"fold": fold} | _role("has_pair"))
            else:
                made.append(example | {"fold": fold} | _role(None))
        copies = [
            self._sources[int(example["fold"])].rounded_copy(draw.random, example) | {"is_copy": np.array(True)}
            for example in made[: self._schedule.copies]
        ]
        made += clean_pairs + copies
        return {key: torch.from_numpy(np.stack([example[key] for example in made])) for key in made[0]}


def _role(role: str | None) -> dict[str, np.ndarray]:
    return {name: np.array(name == role) for name in ("has_pair", "is_pair", "is_copy")}


def decoded(records: list[Record], store: IO[bytes]) -> dict[Record, np.ndarray]:
    """Every recording, decoded once into a file, so that memory does not grow with the data."""
    progress = Progress("reading", len(records))
    ends = [0]
    for record in records:
        samples = read_audio(record.audio, SAMPLE_RATE)
        store.write(samples.tobytes())
        ends.append(ends[-1] + len(samples))
        progress.advance()
    store.flush()
    everything = np.asarray(np.memmap(store, np.float32, "r"))
    return {record: everything[ends[index] : ends[index + 1]] for index, record in enumerate(records)}
