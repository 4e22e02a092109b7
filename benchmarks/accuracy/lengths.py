"""Whether a score means the same for short audio as for long."""

from typing import Any

import numpy as np

from training.data.durations import duration_of
from training.data.record import SOUND_LABELS
from training.evaluation import metrics
from training.evaluation.challenges import table_of
from training.evaluation.truth import Predictions
from training.tasks.frames.settings import LABELS

_LONG_FROM_S = {"intervals": 2, "recordings": 12}


def calibration_by_length(heard: Predictions) -> list[dict[str, Any]]:
    """Each sound's calibration error, in a row for each length of interval and of recording."""
    seconds = {
        "intervals": [i.end_s - i.start_s for record, _ in heard for i in record.intervals if i.label in SOUND_LABELS],
        "recordings": [duration_of(record.audio) for record, _ in heard if record.label in SOUND_LABELS],
    }
    rows = []
    for level, limit in _LONG_FROM_S.items():
        whole = table_of(heard, level)
        is_long = np.array(seconds[level]) >= limit
        parts = {"any": whole, f"under {limit} s": whole.where(~is_long), f"{limit} s or more": whole.where(is_long)}
        for length, part in parts.items():
            if len(part.truth):
                errors = map(metrics.calibration_error, part.truth.T, part.scores.T)
                rounded = {label: round(error, 4) for label, error in zip(LABELS, errors, strict=True)}
                rows.append({"level": level, "length": length, "count": len(part.truth), **rounded})
    return rows
