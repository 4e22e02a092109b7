"""A user's own recordings, however they are laid out, checked in full before any training."""

import contextlib
import hashlib
import io
import math
import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from runtime_py.examination.sites import SITES, suggest_site
from training.data.audio import decode_audio
from training.data.own.archive import is_archive, unpacked_manifest
from training.data.own.class_folders import looks_like_class_folders, read_class_folders
from training.data.own.entry import Entry
from training.data.own.labelled_folder import folders_are_classes, has_label_files, read_labelled_folder
from training.data.own.manifest import read_manifest
from training.data.record import Interval, Record
from training.errors import TrainingError
from training.progress import Progress, say

DATASET = "own"
LAYOUTS = "Your own recordings need a manifest, label files beside them, or a folder for each of two or more classes."
# With no patients given, each different sound stands for one.
_NO_PATIENT = "recording/"
_MANIFESTS = ("manifest.csv", "manifest.tsv", "manifest.xlsx")
# Times that were rounded may end just after the recording does.
_END_SLACK_S = 0.1
_NO_PATIENTS_WARNING = """
********************************************************************************
WARNING: no patients are given, so each recording is taken for another patient.
If anyone was recorded twice, the model can be tested on people it was trained
on, and its accuracy will look far better than it is. Add a `patient` column to
the manifest, or lay the files out as LABEL/PATIENT/file.wav.
********************************************************************************
"""


@dataclass(frozen=True)
class Sound:
    """What reading a recording's samples tells about it."""

    duration_s: float
    # The same for the same samples, whatever the file's name or container. Empty for silence.
    digest: str


# From records whose audio has not been checked yet, to each one's sound or the reason why it can't be read.
SoundsOf = Callable[[list[Record]], Iterable[Sound | TrainingError]]


def is_own_data(source: Path) -> bool:
    """Whether `source` is a user's data, and not a folder of public sets."""
    if not source.is_dir():
        return source.is_file()
    return bool(_manifest_in(source)) or looks_like_class_folders(source) or has_label_files(source)


def has_patients(patients: Iterable[str]) -> bool:
    """Whether these are patients' names that the user gave, and not stand-ins for them."""
    return not any(patient.startswith(_NO_PATIENT) for patient in patients)


def patient_name(record: Record) -> str:
    """As the user gave it, with the set's name for a public patient; empty for a stand-in."""
    return record.patient.removeprefix(f"{DATASET}/") if has_patients([record.patient]) else ""


def own_labels(source: Path) -> set[str]:
    """The labels in lower case, without opening any recording."""
    with contextlib.redirect_stderr(io.StringIO()):  # `load_own` will give the same notes.
        return {entry.label.casefold() for entry in _read(source)[0] if entry.label}


def load_own(source: Path, sounds_of: SoundsOf | None = None) -> list[Record]:
    """A record for each recording. Raises one TrainingError that lists every fault.

    A caller who is to open every recording anyway gives `sounds_of`, so that none is opened twice.
    """
    entries, problems = _read(source)
    entries = _one_spelling(entries)
    by_file: dict[Path, list[Entry]] = defaultdict(list)
    for entry in entries:
        by_file[entry.audio].append(entry)
    if sounds_of is None or problems or not all(map(os.path.isfile, by_file)):
        sounds_of = _sounds_in_turn
    drafts = [_record(rows, Sound(math.inf, "")) for rows in by_file.values()]
    sounds = {}
    for (audio, rows), sound in zip(by_file.items(), sounds_of(drafts), strict=True):
        if isinstance(sound, Sound) and sound.digest:
            sounds[audio] = sound
            problems += _faults_of_file(rows, sound)
        else:
            problems += [f"{row.where}: {f'{audio} is silent' if isinstance(sound, Sound) else sound}" for row in rows]
    problems += _identical_audio([by_file[audio] for audio in sounds], list(sounds.values()))
    if problems:
        problems.sort(key=_line_number)
        count = f"{len(problems)} problem{'s' * (len(problems) > 1)}"
        raise TrainingError("\n  ".join([f"{source} has {count}:", *(p.replace("\n", " ") for p in problems)]))
    if not entries:
        raise TrainingError(f"{source} lists no recordings")
    if not entries[0].patient:
        say(_NO_PATIENTS_WARNING)
    return [_record(rows, sounds[audio]) for audio, rows in by_file.items()]


def sound_of(audio: Path) -> Sound:
    """A recording's length and digest. It is read again only if the file has changed."""
    if not os.path.isfile(audio):
        raise TrainingError(f"there is no file {audio}")
    status = audio.stat()
    return _read_sound(audio, status.st_size, status.st_mtime_ns)


@cache
def _read_sound(audio: Path, *_stamp: int) -> Sound:
    samples, rate = decode_audio(audio)
    return Sound(len(samples) / rate, hashlib.sha256(samples.tobytes()).hexdigest()[:16] if np.ptp(samples) else "")


def _sounds_in_turn(records: list[Record]) -> Iterator[Sound | TrainingError]:
    progress = Progress("checking recordings", len(records))
    for record in records:
        try:
            yield sound_of(record.audio)
        except TrainingError as error:
            yield error
        progress.advance()


def _manifest_in(folder: Path) -> Path | None:
    files = {path.name.lower(): path for path in sorted(folder.glob("[Mm]*")) if path.is_file()}
    return next((files[name] for name in _MANIFESTS if name in files), None)


def _read(source: Path) -> tuple[list[Entry], list[str]]:
    manifest = _manifest_in(source) if source.is_dir() else source
    if manifest and is_archive(manifest):
        entries, problems = read_manifest(unpacked_manifest(manifest))
        if not entries and not problems:
            raise TrainingError(f"{source} lists no recordings: nothing in it was reviewed yet")
        return entries, problems
    if manifest:
        return read_manifest(manifest)
    if has_label_files(source):
        if not folders_are_classes(source):
            return read_labelled_folder(source)
        say(
            "warning: the folders are taken for classes, and the label files in them are not used; "
            "to train on those, list the recordings in a manifest with the columns path,patient"
        )
    return read_class_folders(source)


def _one_spelling(entries: list[Entry]) -> list[Entry]:
    """Case, spacing and a full stop make no new label and no new patient."""

    def plain(text: str) -> str:
        return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".") or text

    spelling: dict[str, str] = {}
    for label, _ in Counter(entry.label for entry in entries).most_common():
        if spelling.setdefault(plain(label), " ".join(label.split())) != " ".join(label.split()):
            say(f"taking the label {label!r} for {spelling[plain(label)]!r}")
    return [replace(e, label=spelling[plain(e.label)], patient=e.patient and plain(e.patient)) for e in entries]


def _faults_of_file(rows: list[Entry], sound: Sound) -> list[str]:
    faults = []
    first_with_span: dict[tuple[float, float] | None, Entry] = {}
    for row in rows:
        name = row.audio.name
        earlier = first_with_span.setdefault(row.span, row)
        if row.span and (row.span[0] >= sound.duration_s or row.span[1] > sound.duration_s + _END_SLACK_S):
            faults.append(f"{row.where}: ends at {row.span[1]:g} s, but {name} lasts {sound.duration_s:.2f} s")
        elif row.patient and rows[0].patient and row.patient != rows[0].patient:
            faults.append(f"{row.where}: {name} is given to another patient in {rows[0].where}")
        elif row.label != earlier.label:
            faults.append(f"{row.where}: {name} is {row.label!r} here and {earlier.label!r} in {earlier.where}")
    return faults


def _identical_audio(files: list[list[Entry]], sounds: list[Sound]) -> list[str]:
    faults = []
    first_with_sound: dict[str, Entry] = {}
    for (row, *_), sound in zip(files, sounds, strict=True):
        first = first_with_sound.setdefault(sound.digest, row)
        same = f"{row.where}: {row.audio.name} is identical audio to {first.audio.name} ({first.where})"
        if row.patient != first.patient:
            faults.append(f"{same} under another patient, so it could fall on both sides of a split")
        elif row.label != first.label and not row.span and not first.span:
            faults.append(f"{same} under another label")
        elif row is not first:
            say(f"warning: {same}; they are kept on one side of every split")
    return faults


def _line_number(problem: str) -> int:
    words = problem.partition(":")[0].split()
    return int(words[1]) if len(words) == 2 and words[0] == "line" and words[1].isdecimal() else 0


def _site(entry: Entry) -> str:
    if entry.site in SITES:
        return entry.site
    return suggest_site(entry.site or entry.audio.name) or entry.site


def _record(rows: list[Entry], sound: Sound) -> Record:
    first = rows[0]
    spans = sorted({(*row.span, row.label, row.detail or "") for row in rows if row.span})
    return Record(
        first.audio,
        DATASET,
        f"{DATASET}/{first.patient}" if first.patient else _NO_PATIENT + sound.digest,
        first.device,
        tuple(
            Interval(start, min(end, sound.duration_s), label, detail or None) for start, end, label, detail in spans
        ),
        label=next((row.label for row in rows if not row.span), None),
        age_years=first.age_years,
        site=_site(first),
        visit=first.visit,
    )
