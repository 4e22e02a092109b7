"""Calibration audio from files, read and resampled by the runtime, so that it is what the model will be fed."""

import contextlib
import os
from collections.abc import Iterable, Iterator

import numpy as np

from export.errors import ExportError
from export.verify.signals import MOST_PIECES, spread
from runtime_py.audio.loading import load
from runtime_py.audio.recording import Recording
from runtime_py.cli.inputs import find_inputs
from runtime_py.errors import AudioError
from runtime_py.model.card import Card
from runtime_py.model.loader import Loader
from runtime_py.native.host import drive
from runtime_py.native.sources import opened

Source = str | os.PathLike[str] | np.ndarray

LONGEST_S = 300


def find_sources(sources: Source | Iterable[Source]) -> list[str | np.ndarray]:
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
    return [found[index] for index in spread(len(found), MOST_PIECES)]


def read_recordings(sources: Source | Iterable[Source], card: Card) -> list[np.ndarray]:
    """The samples of what `find_sources` finds, at the card's rate and level."""
    return [_read(source, card) if isinstance(source, str) else source for source in find_sources(sources)]


def read_as(path: str, loader: Loader, sample_rate: int, most: int) -> np.ndarray:
    """At most so many of the samples that the runtime makes of a file with this loader."""
    with recording_in(path) as recording:
        signal, _ = drive(load(recording, loader, sample_rate))
        return np.array(drive(signal.read(0, most)), np.float32)


def survey_file(path: str) -> tuple[int, float]:
    """A file's sample rate, and its length in seconds."""
    with recording_in(path) as recording:
        return recording.sample_rate, recording.duration_s


@contextlib.contextmanager
def recording_in(path: str) -> Iterator[Recording]:
    """The file as the runtime opens it. Raises ExportError."""
    try:
        with opened(path) as recording:
            yield recording
    except AudioError as error:
        raise ExportError(f"{path}: {error}") from error


def _read(path: str, card: Card) -> np.ndarray:
    with recording_in(path) as recording:
        signal = recording.signal(card.sample_rate, card.level == "normalised")
        return np.array(drive(signal.read(0, LONGEST_S * card.sample_rate)), np.float32)
