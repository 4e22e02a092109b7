"""Splits that keep each patient on one side."""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from training.data.public.icbhi import PATIENTS_ON_BOTH_SIDES
from training.data.record import Record
from training.errors import TrainingError

Stratum = Callable[[Record], Hashable]


def patients_of(records: Iterable[Record]) -> list[str]:
    """Each patient once, sorted."""
    return sorted({record.patient for record in records})


def refuse_overlap(first: Iterable[str], second: Iterable[str], allowed: frozenset[str] = frozenset()) -> None:
    """Raise a TrainingError if any patient but the `allowed` ones is in both groups."""
    if shared := sorted(set(first) & set(second) - allowed):
        more = f" and {len(shared) - 5} more" if len(shared) > 5 else ""
        raise TrainingError(f"patients are on both sides of a split: {', '.join(shared[:5])}{more}")


def official_split(records: Sequence[Record]) -> tuple[list[Record], list[Record]]:
    """The publishers' training and test sides. SPRSound's "intra" recordings are on neither."""
    if unknown := [record for record in records if record.side == "unknown"]:
        raise TrainingError(
            f"{unknown[0].audio.name} is not in the official split: "
            "put the publisher's ICBHI_challenge_train_test.txt beside the recordings"
        )
    train = [record for record in records if record.side == "train"]
    test = [record for record in records if record.side == "test"]
    refuse_overlap(patients_of(train), patients_of(test), allowed=PATIENTS_ON_BOTH_SIDES)
    return train, test


def patient_folds(
    records: Sequence[Record], folds: int, seed: int = 0, stratum: Stratum = lambda record: record.diagnosis
) -> list[tuple[list[Record], list[Record]]]:
    """(train, held out) for each fold. Patients are dealt out stratum by stratum, so rare ones spread evenly."""
    strata: dict[str, Counter[str]] = defaultdict(Counter)
    for record in records:
        strata[record.patient][f"{record.dataset} {stratum(record)}"] += 1
    if not 2 <= folds <= len(strata):
        raise TrainingError(f"{len(strata)} patient(s) can't be split into {folds} folds")
    patients = sorted(strata)
    random.Random(seed).shuffle(patients)
    patients.sort(key=lambda patient: max(sorted(strata[patient]), key=strata[patient].__getitem__))
    fold_of = {patient: index % folds for index, patient in enumerate(patients)}
    return [
        ([r for r in records if fold_of[r.patient] != fold], [r for r in records if fold_of[r.patient] == fold])
        for fold in range(folds)
    ]
