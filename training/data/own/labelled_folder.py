"""A user's recordings, each with a label file beside it, as file.wav or as PATIENT/file.wav."""

import re
import unicodedata
from pathlib import Path

from training.data.own.class_folders import holds_public_sets, recordings_below, refuse_sides_of_a_split
from training.data.own.entry import Entry
from training.data.own.label_files import LabelFiles
from training.data.public.sprsound import NAME as SPRSOUND_NAME
from training.errors import TrainingError
from training.progress import say

# More folders than this are patients, whatever they are called.
_MOST_CLASSES = 8


def has_label_files(root: Path) -> bool:
    """Whether any recording below `root` has a label file beside it, and `root` is no public set."""
    if holds_public_sets(root):
        return False
    files = LabelFiles()
    return any(files.holds_labels(path) for audio in recordings_below(root) for path in files.candidates(audio))


def folders_are_classes(root: Path) -> bool:
    """Whether the folders that hold the recordings are named more like classes than like patients."""
    folders = {_folder_of(audio, root) for audio in recordings_below(root)}
    is_numbered = all(re.search(r"\d", folder or "") for folder in folders)
    return None not in folders and 2 <= len(folders) <= _MOST_CLASSES and not is_numbered


def read_labelled_folder(root: Path) -> tuple[list[Entry], list[str]]:
    """An entry for each label of each recording, and a sentence for each label file that can't be used."""
    recordings = list(recordings_below(root))
    patients = _patients(recordings, root)
    files = LabelFiles()
    entries = []
    problems = []
    unlabelled = []
    for audio, patient in zip(recordings, patients, strict=True):
        where = str(audio.relative_to(root))
        try:
            if path := files.beside(audio):
                entries += files.entries(Entry(where, audio.absolute(), "", patient), path)
            else:
                unlabelled.append(where)
        except TrainingError as error:
            problems.append(f"{where}: {error}")
    if unlabelled:
        say(f"warning: {len(unlabelled)} recording(s) have no label file and are left out, such as {unlabelled[0]}")
    if any(patients):
        strays = dict.fromkeys(entry.audio.name for entry in entries if not entry.patient)
        problems += [f"{name}: not in a patient's folder, as the others are" for name in strays]
    return entries, problems


def _patients(recordings: list[Path], root: Path) -> list[str | None]:
    names = [re.fullmatch(SPRSOUND_NAME, audio.stem) for audio in recordings]
    if all(names):
        say("taking the first number in each name for the patient, as in SPRSound")
        return [name[1] for name in names if name]
    folders = [_folder_of(audio, root) for audio in recordings]
    if len(set(folders) - {None}) < 2:
        return [None] * len(recordings)
    refuse_sides_of_a_split(root, filter(None, folders))
    say("taking each folder for one patient, and the labels from the files beside the recordings")
    return folders


def _folder_of(audio: Path, root: Path) -> str | None:
    parts = audio.relative_to(root).parts
    return unicodedata.normalize("NFC", parts[0]).strip() if len(parts) > 1 else None
