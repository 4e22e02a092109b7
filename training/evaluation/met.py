"""Whom a checkpoint has met, under whatever names the data now gives them."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from runtime_py.native.sources import opened
from training.data.own.loader import DATASET, sound_of
from training.data.public.loaders import LOADERS
from training.data.record import Record
from training.evaluation.fingerprint import fingerprint
from training.evaluation.seen import public_patients
from training.progress import say


class Met(NamedTuple):
    """The patients whom a model learned from, and the others who set its thresholds or chose its step."""

    trained: set[str]
    validated: set[str]


def patients_met(records: Iterable[Record], patients: dict[str, list[str]]) -> Met:
    """A checkpoint's `patients`, and those of the `records` who are the same by their audio or their files' names."""
    trained, validated, audio = (set(patients.get(key, ())) for key in ("train", "validation", "audio"))
    knows_public_sets = any(patient.partition("/")[0] in LOADERS for patient in trained | validated)
    others = {record for record in records if record.dataset == DATASET and record.patient not in trained}
    for record in sorted(others, key=lambda record: record.audio):
        digest = sound_of(record.audio).digest
        origins = public_patients(record, _fingerprint(record.audio, digest)) if knows_public_sets else {}
        known = ["identical audio"] * (digest in audio) + [how for one, how in origins.items() if one in trained]
        if known:
            say(f"warning: {record.audio}: the model was trained on {known[0]}, so that patient is left out")
            trained.add(record.patient)
        elif origins.keys() & validated:
            validated.add(record.patient)
    return Met(trained, validated - trained)


@cache
def _fingerprint(audio: Path, _digest: str) -> bytes:
    with opened(audio) as recording:
        return fingerprint(recording)
