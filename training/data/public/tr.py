"""RespiratoryDatabase@TR (Altan et al. 2017): patients graded COPD0 to COPD4, with no labels for the sounds."""

import zipfile
from pathlib import Path

from training.data.file_discovery import AUDIO, fullest_folder, nearest_file
from training.data.record import Record
from training.errors import TrainingError

NAME = r"(H\d{3})_[LR]\d"


def load(root: Path) -> list[Record]:
    """The recordings below `root`; none if the set is not there."""
    found = fullest_folder(root, NAME + AUDIO)
    if not found:
        return []
    table = nearest_file(root, found[0][0].parent, r"labels\.xlsx")
    if table is None:
        raise TrainingError(f"the TR recordings in {found[0][0].parent} have no Labels.xlsx")
    grades = _grades(table)
    records = []
    for audio, name in found:
        patient = name[1].upper()
        if not grades.get(patient, "").startswith("COPD"):
            raise TrainingError(f"{table} gives no COPD grade for {patient}")
        records.append(Record(audio, "tr", f"tr/{patient}", device="Litt3200", diagnosis="copd"))
    return records


def _grades(table: Path) -> dict[str, str]:
    import openpyxl

    try:
        sheet = openpyxl.load_workbook(table, data_only=True).worksheets[0]
    except (OSError, KeyError, zipfile.BadZipFile) as error:
        raise TrainingError(f"{table} can't be read as a workbook ({error})") from error
    rows = ([str(cell).strip().upper() for cell in row if cell is not None] for row in sheet.values)
    return {row[0]: row[1] for row in rows if row[1:]}
