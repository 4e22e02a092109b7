"""The public data sets, by name."""

import re
from pathlib import Path

from training.data.public import icbhi, kauh, manikin, rrujo, sprsound, tr
from training.data.record import Record
from training.errors import TrainingError

LOADERS = {
    "icbhi": icbhi.load,
    "sprsound": sprsound.load,
    "kauh": kauh.load,
    "tr": tr.load,
    "manikin": manikin.load,
    "rrujo": rrujo.load,
}
# The first group is the patient. The page's zips turn commas and spaces into hyphens.
_NAMES = {
    "icbhi": icbhi.NAME,
    "sprsound": sprsound.NAME,
    "kauh": r"[BDE]P(\d+)_.+[,-]\s*\d+\s*[,-]\s*[MF]",
    "tr": tr.NAME,
    "rrujo": rrujo.NAME + r"(?!\d)",
}


def load_public(data: str | Path, name: str) -> list[Record]:
    """Every recording of one set, found anywhere below `data`."""
    if name not in LOADERS:
        raise TrainingError(f"there is no data set {name!r}; choose from {', '.join(LOADERS)}")
    if not Path(data).is_dir():
        raise TrainingError(f"{data} is not a folder")
    records = LOADERS[name](Path(data))
    if not records:
        raise TrainingError(f"{data} holds no {name} recordings: unpack that set anywhere below it")
    return records


def load_all_public(folder: Path) -> dict[str, list[Record]]:
    """The records of each set below `folder`. Raises TrainingError if there is none."""
    found = {name: records for name, load in LOADERS.items() if (records := load(folder))}
    if not found:
        raise TrainingError(f"{folder} holds none of the public data sets ({', '.join(LOADERS)})")
    return found


def patient_named_in(file_name: str) -> str | None:
    """The public patient whom a file's name gives, even with something added before or after it."""
    for name, pattern in _NAMES.items():
        if found := re.search(rf"(?<![a-z0-9]){pattern}", file_name, re.IGNORECASE):
            return f"{name}/{found[1].upper()}"
    return None
