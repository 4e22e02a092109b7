"""ICBHI 2017 (Rocha et al. 2019): breath cycles with crackles and wheezes, diagnoses, and an official split."""

from itertools import permutations
from pathlib import Path

from runtime_py.labels.times import number
from training.data.file_discovery import AUDIO, fullest_folder, nearest_file
from training.data.record import Interval, Record, sound_label
from training.data.tables import read_rows
from training.errors import TrainingError

NAME = r"(\d{3})_\w{3}_[a-z]{2}_[sm]c_([a-z0-9]+)"
# The publisher put these two on both sides of the official split.
PATIENTS_ON_BOTH_SIDES = frozenset({"icbhi/156", "icbhi/218"})
_DIAGNOSES = ("healthy", "asthma", "copd", "urti", "lrti", "pneumonia", "bronchiectasis", "bronchiolitis")


def load(root: Path) -> list[Record]:
    """The recordings below `root` with their cycles; none if the set is not there."""
    found = fullest_folder(root, NAME + AUDIO)
    if not found:
        return []
    folder = found[0][0].parent
    sides = _sides(nearest_file(root, folder, r".*(official_split|train_test).*\.(txt|csv)"))
    diagnosis_table = nearest_file(root, folder, r".*diagnosis.*\.(txt|csv)")
    diagnoses = _by_patient(diagnosis_table, "diagnosis")
    ages = _by_patient(nearest_file(root, folder, r".*demographic_info.*\.(txt|csv)"), "age")
    records = []
    for audio, name in found:
        if diagnosis_table and diagnoses.get(name[1]) not in _DIAGNOSES:
            raise TrainingError(f"{diagnosis_table} must give patient {name[1]} one of {', '.join(_DIAGNOSES)}")
        cycles = _cycles(audio.with_suffix(".txt"))
        heard = {cycle.label for cycle in cycles}
        records.append(
            Record(
                audio,
                "icbhi",
                f"icbhi/{name[1]}",
                device=name[2],
                intervals=cycles,
                label=sound_label(wheeze=bool(heard & {"wheeze", "both"}), crackle=bool(heard & {"crackle", "both"})),
                diagnosis=diagnoses.get(name[1]),
                age_years=number(ages.get(name[1], "")),
                side=sides.get(_without_device(audio.stem), "unknown"),
            )
        )
    return records


def _without_device(stem: str) -> str:
    # Downloads disagree with the split file, and with each other, about the device in 92 names.
    return "_".join(stem.lower().split("_")[:4])


def _sides(path: Path | None) -> dict[str, str]:
    sides = {}
    for _, row in read_rows(path) if path else []:
        for name, side in permutations(row[:2], 2):
            if side.lower() in ("train", "test"):
                sides[_without_device(name)] = side.lower()
    return sides


def _by_patient(path: Path | None, column: str) -> dict[str, str]:
    """The second column by the first, unless a header puts the patient and `column` elsewhere."""
    values = {}
    patient_at = 0
    value_at = 1
    for _, row in read_rows(path) if path else []:
        names = [field.lower() for field in row]
        if column in names:
            value_at = names.index(column)
            patient_at = next((index for index, name in enumerate(names) if "patient" in name), 0)
        elif len(row) > max(patient_at, value_at) and number(row[patient_at]) is not None:
            values[f"{number(row[patient_at]):.0f}"] = row[value_at].lower()
    return values


def _cycles(path: Path) -> tuple[Interval, ...]:
    cycles: list[Interval] = []
    for line, row in read_rows(path):
        values = [value for value in map(number, row) if value is not None]
        if not cycles and not values:
            continue  # a title or a header
        if not len(values) == len(row) == 4 or not 0 <= values[0] < values[1] or not set(values[2:]) <= {0, 1}:
            raise TrainingError(f"{path}, line {line}: expected start, end, crackles (0 or 1) and wheezes (0 or 1)")
        cycles.append(Interval(values[0], values[1], sound_label(crackle=bool(values[2]), wheeze=bool(values[3]))))
    if not cycles:
        raise TrainingError(f"{path} lists no breath cycles")
    return tuple(cycles)
