"""Findings under each disturbance."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from benchmarks.accuracy.disturbances import Disturbance
from runtime_py.scoring.findings import Findings
from training.data.audio import read_audio
from training.data.record import Record
from training.evaluation.findings import finding_rates
from training.progress import Progress
from training.tasks.frames.settings import LABELS, SAMPLE_RATE

# From samples at the model's rate to its findings.
Judge = Callable[[np.ndarray], Findings]

_MOST_OF_A_PATIENT = 2
_SHORTEST_S = 5


def some_recordings(records: Sequence[Record], most: int = _MOST_OF_A_PATIENT) -> dict[Record, np.ndarray]:
    """The samples of up to `most` labelled recordings of each patient with each label."""
    taken: Counter[tuple[str, str | None]] = Counter()
    chosen = {}
    for index in np.random.default_rng(0).permutation(len(records)):
        record = records[index]
        key = (record.patient, record.label)
        if record.label in ("normal", "both", *LABELS) and taken[key] < most:
            samples = read_audio(record.audio, SAMPLE_RATE)
            if len(samples) >= _SHORTEST_S * SAMPLE_RATE:
                chosen[record] = samples
                taken[key] += 1
    return chosen


def under_disturbances(
    listen: Judge, recordings: dict[Record, np.ndarray], disturbances: Sequence[Disturbance]
) -> list[dict[str, Any]]:
    """A row of `finding_rates` for each disturbance."""
    rows = []
    progress = Progress("disturbances", len(disturbances) * len(recordings))
    for disturbance in disturbances:
        found = []
        for index, (record, samples) in enumerate(recordings.items()):
            found.append((record, listen(disturbance.apply(np.random.default_rng(index), samples))))
            progress.advance()
        about = {"name": disturbance.name, "level_db": disturbance.level_db, "is_taught": disturbance.is_taught}
        rows.append(about | finding_rates(found, LABELS))
    return rows
