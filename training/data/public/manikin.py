"""HLS-CMDS (Torabi et al. 2025): sounds played by a manikin. For evaluation only, so all are on the test side."""

from pathlib import Path

from training.data.durations import duration_of
from training.data.file_discovery import AUDIO, fullest_folder
from training.data.record import Interval, Record

_SOUNDS = {
    "N": ("normal", "normal"),
    "W": ("wheeze", "wheeze"),
    "R": ("wheeze", "rhonchi"),
    "FC": ("crackle", "fine crackle"),
    "CC": ("crackle", "coarse crackle"),
    "PR": ("pleural rub", "pleural rub"),
}


def load(root: Path) -> list[Record]:
    """The lung recordings, each with one interval that spans it and carries the sound's finer name."""
    records = []
    for audio, name in fullest_folder(root, rf"[MF]_({'|'.join(_SOUNDS)})_[LR][UML]A" + AUDIO):
        label, detail = _SOUNDS[name[1].upper()]
        whole = Interval(0, duration_of(audio), label, detail)
        # There are no patients, so each file stands for one when intervals are bootstrapped.
        records.append(Record(audio, "manikin", f"manikin/{audio.stem}", "Littmann CORE", (whole,), label, side="test"))
    return records
