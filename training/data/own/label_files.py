"""Training labels from the files that Audacity, Raven, Praat and the public sets keep beside their recordings."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from runtime_py.errors import IntervalsError
from runtime_py.labels.label import Label, LabelFile, sound_name
from runtime_py.labels.matching import labels_by_recording
from runtime_py.labels.reading import read_label_file
from runtime_py.labels.writing import INTERFERENCE
from training.data.own.entry import Entry
from training.data.record import SOUND_LABELS
from training.errors import TrainingError
from training.progress import say

# What follows the recording's name: a.txt, a.labels.txt, a_label.txt, a.Table.1.selections.txt, a.TextGrid...
_ENDING = re.compile(r"([._ -]labels?|(\.table\.\d+)?\.selections)?\.(txt|csv|tsv|json|textgrid)$")
_UNUSABLE = "unusable"
# What is left of a label where another cuts into it is not worth keeping below this.
_SHORTEST_PIECE_S = 0.1


class _Stretch(NamedTuple):
    start_s: float
    end_s: float
    label: str
    detail: str | None
    where: str


class LabelFiles:
    """Finds and reads label files. Each folder is listed once, and each file read once."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[Path]]] = {}
        self._files: dict[Path, LabelFile] = {}

    def candidates(self, audio: Path) -> list[Path]:
        """The files beside a recording that are named as its labels would be."""
        if audio.parent not in self._folders:
            self._folders[audio.parent] = _label_files_in(audio.parent)
        by_stem = self._folders[audio.parent]
        return [path for stem in {_plain(audio.stem), _plain(audio.name)} for path in by_stem.get(stem, ())]

    def beside(self, audio: Path) -> Path | None:
        """The recording's label file, if it has one. Raises TrainingError if it has several."""
        found = sorted(self.candidates(audio))
        if len(found) > 1:
            # Notes and a device's metadata go by such names too.
            found = [path for path in found if self.holds_labels(path)] or found[:1]
        if len(found) > 1:
            raise TrainingError(f"{found[0].name} and {found[1].name} both label {audio.name}; keep one")
        return found[0] if found else None

    def holds_labels(self, path: Path) -> bool:
        """Whether the file can be read, and labels anything."""
        try:
            file = self._read(path)
        except IntervalsError:
            return False
        return bool(file.whole) or any(label.text for label in file.labels)

    def entries(self, recording: Entry, path: Path) -> list[Entry]:
        """A copy of `recording` for each labelled stretch in the file. Raises TrainingError."""
        try:
            file = self._read(path)
            [labels] = labels_by_recording(file, [str(recording.audio)], str(path.parent))
        except IntervalsError as error:
            raise TrainingError(str(error)) from error
        if unnamed := [label for label in labels if not label.text]:
            raise TrainingError(f"{unnamed[0].interval.where} has no label")
        entries = [
            replace(recording, where=f"{recording.where}: {where}", label=label, span=(start_s, end_s), detail=detail)
            for start_s, end_s, label, detail, where in _stretches(labels)
        ]
        if file.whole:
            entries = [replace(recording, label=file.whole), *entries] if file.whole in SOUND_LABELS else []
        if not entries:
            say(f"warning: {path.name} labels nothing to learn from, so {recording.audio.name} is left out")
        return entries

    def _read(self, path: Path) -> LabelFile:
        if path not in self._files:
            self._files[path] = file = read_label_file(path)
            for warning in file.warnings:
                say(f"warning: {warning}")
            if any(label.channels and 1 not in label.channels for label in file.labels):
                say(f"warning: the channels in {file.name} are not followed: training takes the one most like a chest")
        return self._files[path]


def _label_files_in(folder: Path) -> dict[str, list[Path]]:
    by_stem = defaultdict(list)
    try:
        names = os.listdir(folder)
    except (OSError, ValueError):
        return {}
    for name in names:
        plain = _plain(name)
        if ending := _ENDING.search(plain):
            for stem in {plain[: ending.start()], plain.rpartition(".")[0]}:
                by_stem[stem].append(folder / name)
    return by_stem


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _stretches(labels: list[Label]) -> list[_Stretch]:
    """A user's own classes stay as they are. Lung sounds are made into stretches that don't overlap."""
    stretches = [
        _Stretch(*one.interval[:2], one.sound or one.text, one.text.lower() if one.sound else None, one.interval.where)
        for one in labels
        if not one.text.lower().startswith(INTERFERENCE)
    ]
    if all(stretch.label.lower() in (*SOUND_LABELS, _UNUSABLE) for stretch in stretches):
        stretches = list(_without_overlaps([one._replace(label=one.label.lower()) for one in stretches]))
    return [stretch for stretch in stretches if stretch.label.lower() != _UNUSABLE]


def _without_overlaps(stretches: list[_Stretch]) -> Iterator[_Stretch]:
    """A wheeze inside a normal breath leaves the rest of it normal, and a wheeze over crackles is both."""
    waiting = sorted(stretches, key=lambda stretch: stretch.start_s, reverse=True)
    active: list[_Stretch] = []
    pieces: list[_Stretch] = []
    for start_s, end_s in pairwise(sorted({time for stretch in stretches for time in stretch[:2]})):
        while waiting and waiting[-1].start_s <= start_s:
            active.append(waiting.pop())
        active = [stretch for stretch in active if stretch.end_s > start_s]
        if not active:
            continue
        heard = {stretch.label for stretch in active}
        label = _UNUSABLE if _UNUSABLE in heard else sound_name(heard)
        source = next((one for one in active if one.label == label), active[-1]._replace(label=label, detail=None))
        if pieces and pieces[-1].end_s == start_s and pieces[-1][2:] == source[2:]:
            start_s = pieces.pop().start_s
        pieces.append(source._replace(start_s=start_s, end_s=end_s))
    as_drawn = {stretch[:2] for stretch in stretches}
    for piece in pieces:
        if piece[:2] in as_drawn or piece.end_s - piece.start_s >= _SHORTEST_PIECE_S or piece.label != "normal":
            yield piece
