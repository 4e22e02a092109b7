"""Knowing users' recordings again. Patients' names may change from one manifest to the next, but their audio can't."""

from collections.abc import Iterable

from training.data.own.loader import DATASET, sound_of
from training.data.record import Record
from training.progress import say


def seen_audio(train: Iterable[Record], before: dict[str, list[str]]) -> dict[str, list[str]]:
    """The "audio" entry of a checkpoint's `patients`, given that of the checkpoint that it started from."""
    files = {record.audio for record in train if record.dataset == DATASET}
    audio = {*(sound_of(file).digest for file in files), *before.get("audio", ())}
    return {"audio": sorted(audio)} if audio else {}


def trained_on(records: Iterable[Record], patients: dict[str, list[str]]) -> set[str]:
    """Who a checkpoint was trained on: by name, and among `records` by identical audio under another name."""
    audio = set(patients.get("audio", ()))
    named = set(patients["train"])
    others = {record for record in records if record.dataset == DATASET and record.patient not in named}
    found = [record for record in others if sound_of(record.audio).digest in audio]
    for record in sorted(found, key=lambda record: record.audio):
        say(f"warning: the model was trained on identical audio to {record.audio}, so that patient is left out")
    return named | {record.patient for record in found}
