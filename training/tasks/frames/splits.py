"""Which recordings a frames model learns from, is tuned on, and is tested on."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from training.data.file_discovery import AUDIO, find_files
from training.data.own.loader import is_own_data, load_own
from training.data.public.loaders import LOADERS, load_all_public, load_public
from training.data.record import SOUND_LABELS, Record
from training.data.splits import official_split, patient_folds, patients_of, refuse_overlap
from training.errors import TrainingError
from training.progress import say
from training.recipe import refuse_unknown
from training.tasks.frames.settings import Data


@dataclass(frozen=True)
class Split:
    """The recordings to train on, to calibrate on and to test on. No patient is in two."""

    train: list[Record]
    validation: list[Record]
    test: list[Record]
    # For cross-validation: the training recordings, divided by patient.
    folds: tuple[list[Record], ...] = ()


def split_of(folder: Path, data: Data, already_trained_on: Collection[str] = (), folds: int = 0) -> Split:
    """The recordings in `folder`, split by patient. With `folds`, all that may be learnt from are, in so many folds."""
    is_own = is_own_data(folder)
    records, test = (own_records(folder), []) if is_own else _sides(load_public(folder, name) for name in data.sets)
    validation: list[Record] = []
    if not is_own:
        validation, also_test = _sides(
            _optional_set(folder, name) for name in data.validation_sets if name not in data.sets
        )
        test += also_test
    kept: set[str] = set()
    if not folds:
        kept = _validation_patients([r for r in records if r.dataset not in data.set_folds], data.folds, data.fold)
        for name, count in data.set_folds.items():
            kept |= _validation_patients([record for record in records if record.dataset == name], count, data.fold)
    train = [record for record in records if record.patient not in kept]
    validation = [record for record in records if record.patient in kept] + validation
    validation, test = ([r for r in side if r.patient not in already_trained_on] for side in (validation, test))
    refuse_overlap(patients_of(train), patients_of(validation + test))
    dealt = patient_folds(train, folds, stratum=lambda record: record.label) if folds else []
    return Split(train, validation, test, tuple(held_out for _, held_out in dealt))


def _sides(sets: Iterable[list[Record]]) -> tuple[list[Record], list[Record]]:
    """What is not of a test patient, and the test sides.

    The first drops ICBHI's two patients who are on both sides, and keeps SPRSound's "intra" recordings.
    """
    records: list[Record] = []
    test: list[Record] = []
    for found in sets:
        test += official_split(found)[1]
        tested = set(patients_of(test))
        records += [record for record in found if record.patient not in tested]
    return records, test


def _optional_set(folder: Path, name: str) -> list[Record]:
    refuse_unknown([name], LOADERS, "data.validation_sets")
    if not (records := LOADERS[name](folder)):
        say(f"warning: {folder} holds no {name} recordings, so the thresholds are set without them")
    return records


def _validation_patients(records: list[Record], folds: int, fold: int) -> set[str]:
    if not records:
        return set()
    count = min(folds, max(2, len(patients_of(records))))
    return set(patients_of(patient_folds(records, count, stratum=lambda record: record.label)[fold % count][1]))


def all_sets(folder: Path) -> dict[str, list[Record]]:
    """The records of each data set that `folder` holds. Raises TrainingError if there is none."""
    return {"own": own_records(folder)} if is_own_data(folder) else load_all_public(folder)


def not_lung_clips(folder: Path) -> dict[str, list[Path]]:
    """The clips below `not-lung`, by kind: what their names hold before the first underscore."""
    clips: dict[str, list[Path]] = {}
    for path, name in find_files(folder / "not-lung", r"([^_]+)_.*" + AUDIO):
        clips.setdefault(name[1], []).append(path)
    return clips


def own_records(source: Path) -> list[Record]:
    """Users' own records, with their labels in this task's spelling."""

    def spelled(label: str) -> str:
        if (plain := label.strip().lower()) not in SOUND_LABELS:
            raise TrainingError(f"this model's labels are {', '.join(SOUND_LABELS)}, but the data has {label!r}")
        return plain

    return [
        replace(
            record,
            label=record.label and spelled(record.label),
            intervals=tuple(replace(interval, label=spelled(interval.label)) for interval in record.intervals),
        )
        for record in load_own(source)
    ]
