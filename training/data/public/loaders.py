"""The public data sets, by name."""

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
