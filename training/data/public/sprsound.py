"""SPRSound 2022 (Zhang et al. 2022): children, with a label for each recording and for some of its breaths."""

from pathlib import Path

from runtime_py.errors import IntervalsError
from runtime_py.labels.reading import read_label_file
from training.data.file_discovery import AUDIO, find_files
from training.data.record import Interval, Record
from training.errors import TrainingError

NAME = r"(\d+)_(\d+(?:\.\d+)?)_[01]_p\d+_\d+"
_SIDES = {"inter": "test", "intra": "intra", "train": "train"}


def load(root: Path) -> list[Record]:
    """The recordings below `root` with their events; none if the set is not there."""
    audio = {path.stem: path for path, _ in find_files(root, NAME + AUDIO)}
    records: dict[str, Record] = {}
    for path, name in find_files(root, NAME + r"\.json"):
        side = side_of(path)
        # Later years' test sets, which are in the same download, are on none of these sides.
        if side is None or path.stem in records:
            continue
        if path.stem not in audio:
            raise TrainingError(f"{path} has no recording: {path.stem}.wav is missing")
        label, events = _annotation(path)
        records[path.stem] = Record(
            audio[path.stem],
            "sprsound",
            f"sprsound/{name[1]}",
            device="Yunting II",
            intervals=events,
            label=label,
            age_years=float(name[2]),
            side=side,
        )
    return list(records.values())


def side_of(annotation: Path) -> str | None:
    """The publisher's side, which is in the name of an annotation's folder; None for any other folder."""
    return next((side for word, side in _SIDES.items() if word in annotation.parent.name.lower()), None)


def _annotation(path: Path) -> tuple[str, tuple[Interval, ...]]:
    try:
        file = read_label_file(path)
    except IntervalsError as error:
        raise TrainingError(f"{path} is not a SPRSound annotation: {error}") from error
    events = tuple(Interval(*label.interval[:2], label.sound, label.text) for label in file.labels if label.sound)
    if file.whole is None or len(events) < len(file.labels):
        raise TrainingError(f"{path} is not a SPRSound annotation: a label is missing, or is not one of that set's")
    return file.whole, events
