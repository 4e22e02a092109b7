"""A user's recordings as LABEL/file.wav, or as LABEL/PATIENT/file.wav."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from runtime_py.cli.inputs import is_recording
from training.data.file_discovery import find_files
from training.data.own.entry import Entry
from training.data.public import sprsound
from training.errors import TrainingError
from training.progress import say

# What only the public sets hold: ICBHI's cycles and TR's labels.
_PUBLIC_FILES = r"\d{3}_\w{3}_[a-z]{2}_[sm]c_\w+\.txt|labels\.xlsx"
_PUBLIC_FOLDERS = r"icbhi|sprsound|kauh|manikin|hls-cmds"
_SIDE_OF_A_SPLIT = r"(train(ing)?|test(ing)?|val(id(ation)?)?|dev|eval(uation)?)([ _-]?(set|data))?"


def looks_like_class_folders(root: Path) -> bool:
    """Whether `root` has two or more folders of recordings, and is no public set."""
    folders = [folder for folder in _subfolders(root) if any(recordings_below(folder))]
    return len(folders) >= 2 and not holds_public_sets(root)


def holds_public_sets(root: Path) -> bool:
    """Whether a public set lies below `root`, as its publisher lays it out."""
    named = [folder for folder in _subfolders(root) if re.search(_PUBLIC_FOLDERS, folder.name, re.IGNORECASE)]
    if any(any(recordings_below(folder)) for folder in named) or any(find_files(root, _PUBLIC_FILES)):
        return True
    return any(sprsound.side_of(path) for path, _ in find_files(root, sprsound.NAME + r"\.json"))


def read_class_folders(root: Path) -> tuple[list[Entry], list[str]]:
    """An entry for each recording, and a sentence for each that is out of place."""
    entries = []
    problems = []
    for audio in recordings_below(root):
        where = audio.relative_to(root)
        label, *folders = (unicodedata.normalize("NFC", part).strip() for part in where.parts)
        if folders:
            entries.append(Entry(str(where), audio.absolute(), label, folders[0] if len(folders) > 1 else None))
        else:
            problems.append(f"{where}: not in a class's folder")
    labels = {entry.label for entry in entries}
    refuse_sides_of_a_split(root, labels)
    if patients := {entry.patient for entry in entries if entry.patient}:
        say("taking each folder inside a class's folder for one patient")
        if len(patients) < len(labels):
            say("warning: that makes more classes than patients; the layout is LABEL/PATIENT/file.wav")
        problems += [f"{e.where}: not in a patient's folder, as the others are" for e in entries if not e.patient]
    return entries, problems


def refuse_sides_of_a_split(root: Path, folders: Iterable[str]) -> None:
    """Raise a TrainingError if the folders are named like train/ and test/."""
    sides = sorted({name for name in folders if re.fullmatch(_SIDE_OF_A_SPLIT, name, re.IGNORECASE)})
    if len(sides) > 1:
        raise TrainingError(
            f"{root} holds the sides of a split ({', '.join(sides)}), and not classes: "
            "give the training side's folder to `fit`, and the test side's to `evaluate`"
        )


def recordings_below(root: Path) -> Iterator[Path]:
    """Every file that the `laennec` command would take from this folder."""
    return (path for path, _ in find_files(root, r".*") if is_recording(str(path)))


def _subfolders(root: Path) -> list[Path]:
    return [path for path in root.iterdir() if path.is_dir() and not path.name.startswith((".", "__MACOSX"))]
