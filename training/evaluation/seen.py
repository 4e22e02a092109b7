"""Whom a bundled model has learned from, so that it is never measured on them.

`bundled/patients.json` has each model's patients, and `bundled/fingerprints.npz` the public recordings' fingerprints.
`python -m benchmarks seen --write` writes both.
"""

import json
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runtime_py.model.card import Card
from training.data.own.loader import DATASET
from training.data.public.loaders import patient_named_in
from training.data.record import Record
from training.evaluation.fingerprint import Fingerprints

MODELS_FILE = Path(__file__).with_name("bundled") / "patients.json"
FINGERPRINTS_FILE = MODELS_FILE.with_name("fingerprints.npz")


class Seen(NamedTuple):
    """The public patients of one bundled model."""

    name: str
    labels: list[str]
    train: frozenset[str]
    validation: frozenset[str]
    # The classes that its recipe joined.
    renamed: dict[str, str]


def seen_by(card: Card) -> list[Seen]:
    """The bundled models that this one is, or that its card says it was made from."""
    return [
        seen
        for seen in _bundled()
        if (card.name == seen.name and card.credit and list(card.labels) == seen.labels)
        or re.search(rf"(Fine-tuned|Calibrated) from {re.escape(seen.name)}\.", card.credit)
    ]


def public_patients(record: Record, fingerprint: bytes) -> dict[str, str]:
    """The patients of the public sets whose recording this may be, each with how that is known."""
    if record.dataset != DATASET:
        return {record.patient: "this patient"}
    known, patients = _public_recordings()
    found = {patients[index]: "this audio" for index in known.find(fingerprint)}
    if named := patient_named_in(record.audio.name):
        found.setdefault(named, "the patient whom the file's name gives")
    return found


@cache
def _bundled() -> list[Seen]:
    return [
        Seen(name, one["labels"], frozenset(one["train"].split()), frozenset(one["validation"].split()), one["renamed"])
        for name, one in json.loads(MODELS_FILE.read_bytes()).items()
    ]


@cache
def _public_recordings() -> tuple[Fingerprints, list[str]]:
    with np.load(FINGERPRINTS_FILE) as file:
        return Fingerprints(file["fingerprints"].tobytes()), file["patients"].tolist()
