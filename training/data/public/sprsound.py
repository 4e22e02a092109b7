"""SPRSound 2022 (Zhang et al. 2022): children, with a label for each recording and for some of its breaths."""

import json
from pathlib import Path

from training.data.file_discovery import AUDIO, find_files
from training.data.record import Interval, Record
from training.data.tables import read_text
from training.errors import TrainingError

_NAME = r"(\d+)_(\d+(?:\.\d+)?)_[01]_p\d+_\d+"
_EVENTS = {
    "normal": "normal",
    "wheeze": "wheeze",
    "rhonchi": "wheeze",
    "stridor": "wheeze",
    "fine crackle": "crackle",
    "coarse crackle": "crackle",
    "wheeze+crackle": "both",
}
# CAS and DAS are continuous and discontinuous adventitious sounds.
_RECORDINGS = {
    "normal": "normal",
    "cas": "wheeze",
    "das": "crackle",
    "cas & das": "both",
    "poor quality": "poor quality",
}
_SIDES = {"inter": "test", "intra": "intra", "train": "train"}


def load(root: Path) -> list[Record]:
    """The recordings below `root` with their events; none if the set is not there."""
    audio = {path.stem: path for path, _ in find_files(root, _NAME + AUDIO)}
    records: dict[str, Record] = {}
    for path, name in find_files(root, _NAME + r"\.json"):
        side = next((side for word, side in _SIDES.items() if word in path.parent.name.lower()), None)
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


def _annotation(path: Path) -> tuple[str, tuple[Interval, ...]]:
    try:
        content = json.loads(read_text(path))
        label = _RECORDINGS[(content.get("record_annotation") or content["recording_annotation"]).strip().lower()]
        events = []
        for event in content["event_annotation"]:
            detail = event["type"].strip().lower()
            events.append(Interval(float(event["start"]) / 1000, float(event["end"]) / 1000, _EVENTS[detail], detail))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise TrainingError(f"{path} is not a SPRSound annotation: {type(error).__name__} {error}") from error
    return label, tuple(sorted(events, key=lambda event: event.start_s))
