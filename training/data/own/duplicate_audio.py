"""Knowing users' recordings again. Patients' names may change from one manifest to the next, but their audio can't."""

from collections.abc import Iterable

from training.data.own.loader import DATASET, sound_of
from training.data.record import Record


def seen_audio(train: Iterable[Record], before: dict[str, list[str]]) -> dict[str, list[str]]:
    """The "audio" entry of a checkpoint's `patients`, given that of the checkpoint that it started from."""
    files = {record.audio for record in train if record.dataset == DATASET}
    audio = {*(sound_of(file).digest for file in files), *before.get("audio", ())}
    return {"audio": sorted(audio)} if audio else {}
