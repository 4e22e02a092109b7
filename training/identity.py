"""Telling a run's data and weights by their content, so that nothing stale is resumed or taken from a cache."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
from torch import Tensor

from training.data.record import Record
from training.errors import TrainingError
from training.progress import Progress
from training.recipe import fingerprint

# Fewer files than this are read too quickly to need a progress bar.
_MANY_FILES = 2000


def data_digest(records: Sequence[Record], clips: Iterable[np.ndarray] = ()) -> str:
    """A short name for the records' labels, times, patients and audio, in order, and for any other `clips` of sound.

    It stays the same when the files are moved, renamed or touched.
    """
    audio = file_digests(record.audio for record in records)
    rows = [asdict(record) | {"audio": audio[record.audio]} for record in records]
    for row in rows:
        # Nothing is learnt from these.
        del row["site"], row["visit"]
    return fingerprint(rows, [_array_digest(clip) for clip in clips])


def file_digests(paths: Iterable[Path]) -> dict[Path, str]:
    """The SHA-256 of each file's bytes."""
    distinct = dict.fromkeys(paths)
    progress = Progress("comparing recordings", len(distinct)) if len(distinct) >= _MANY_FILES else None
    digests = {}
    for path in distinct:
        try:
            with path.open("rb") as file:
                digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise TrainingError(f"{path} can't be read ({error.strerror})") from error
        if progress:
            progress.advance()
    return digests


def weights_digest(weights: Mapping[str, Tensor]) -> str:
    """A short name for the values in a `state_dict`."""
    return fingerprint([_array_digest(value.cpu().numpy()) for value in weights.values()])


def _array_digest(values: np.ndarray) -> str:
    return hashlib.sha256(np.ascontiguousarray(values).data).hexdigest()
