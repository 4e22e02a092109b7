"""Calibration audio from files, read and resampled by the runtime, so that it is what the model will be fed."""

import os
from collections.abc import Iterable

import numpy as np

from export.errors import ExportError
from export.verify.signals import MOST_PIECES, spread
from runtime_py.cli.inputs import find_inputs
from runtime_py.errors import AudioError
from runtime_py.model.card import Card
from runtime_py.native.host import drive
from runtime_py.native.sources import opened

Source = str | os.PathLike[str] | np.ndarray

_LONGEST_S = 300


def read_recordings(sources: Source | Iterable[Source], card: Card) -> list[np.ndarray]:
    """Of the files, the files in folders and the waveforms, as many as the gate uses, evenly spaced."""
    is_one = isinstance(sources, str | os.PathLike) or getattr(sources, "ndim", None) == 1
    found: list[str | np.ndarray] = []
    for source in [sources] if is_one else sources:  # type: ignore[union-attr]
        if not isinstance(source, str | os.PathLike):
            found.append(np.asarray(source))
            continue
        for entry in find_inputs([os.fspath(source)]):
            if entry.problem or not os.path.exists(entry.name):
                raise ExportError(f"{entry.name}: {entry.problem or 'there is no such file or folder'}")
            found.append(entry.name)
    chosen = (found[index] for index in spread(len(found), MOST_PIECES))
    return [_read(source, card) if isinstance(source, str) else source for source in chosen]


def _read(path: str, card: Card) -> np.ndarray:
    try:
        with opened(path) as recording:
            signal = recording.signal(card.sample_rate, card.level == "normalised")
            return np.array(drive(signal.read(0, _LONGEST_S * card.sample_rate)), np.float32)
    except AudioError as error:
        raise ExportError(f"{path}: {error}") from error
