"""What a shared zip holds, and whether one can be taken in. The page does the zipping."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from runtime_py.report import wording
from runtime_py.report.spreadsheet import csv_line
from runtime_py.text import printable, well_formed
from web.driver.examination.document import (
    FORMAT,
    Analysis,
    Examination,
    ExaminationError,
    KeptRecording,
    read_examination,
)
from web.driver.examination.review import labels_of

INDEX = "examinations.json"
_COLUMNS = ("path", "patient", "label", "start", "end", "site")
# A manifest's reader takes these for an empty cell.
_NO_NAMES = ("na", "n/a", "#n/a", "nan", "null")
_README = f"""Lung sound examinations from Laennec. Open this zip in the Laennec page to see them again.

audio/             The recordings, exactly as they were made or opened.
results/           What the model said of each. No person has checked these files, and they are not labels.
manifest.csv       Only what the listener confirmed, added, or said of a whole recording. A row with no start and end
                   is about the whole recording. To train on it: laennec-train fit own --data THIS.zip --out run
{INDEX}  All of it, with names, sites and notes, for the page to import.

{wording.DISCLAIMER}
"""


def as_json(value: Any) -> str:
    """The text that the command line writes for this value."""
    return well_formed(json.dumps(value, indent=2, ensure_ascii=False)) + "\n"


def result_of(analysis: Analysis) -> dict[str, Any]:
    """A result's JSON with the fields that it had when it was made, and its whole numbers as floats again."""
    return _in_shape_of(analysis.result, analysis.restored.to_dict())


def _in_shape_of(kept: Any, restored: Any) -> Any:
    if isinstance(kept, dict) and isinstance(restored, dict):
        # In the restored order, since JavaScript puts keys that look like numbers first.
        known = {name: _in_shape_of(kept[name], value) for name, value in restored.items() if name in kept}
        return known | {name: value for name, value in kept.items() if name not in known}
    if isinstance(kept, list) and isinstance(restored, list) and len(kept) == len(restored):
        return list(map(_in_shape_of, kept, restored))
    return restored


def fingerprint(examination: Examination) -> str:
    """The same for two copies of an examination, wherever their audio lies, and for no two that differ."""
    bare = replace(examination, recordings=tuple(replace(one, audio="") for one in examination.recordings))
    return hashlib.sha256(json.dumps(asdict(bare), sort_keys=True).encode()).hexdigest()


def pack(examinations: Sequence[Examination], patients: Sequence[str]) -> dict[str, Any]:
    """The zip's `texts` by path, the path of each recording's `audio`, and its `contents` in sentences.

    `patients` has each examination's name as the manifest is to spell it.
    """
    placed = [_with_paths(examination) for examination in examinations]
    recordings = [recording for examination in placed for recording in examination.recordings]
    named = [replace(examination, name=name) for examination, name in zip(placed, patients, strict=True)]
    rows = [_rows(examination, recording) for examination in named for recording in examination.recordings]
    texts = {
        INDEX: well_formed(
            json.dumps({"format": FORMAT, "examinations": list(map(asdict, placed))}, ensure_ascii=False)
        ),
        # Without the mark, Excel misreads names that are not ASCII.
        "manifest.csv": "\ufeff" + csv_line(_COLUMNS) + "".join(row for some in rows for row in some),
        "README.txt": _README,
    }
    for recording in recordings:
        if recording.analyses:
            texts[f"results/{recording.audio.removeprefix('audio/')}.json"] = as_json(result_of(recording.analyses[-1]))
    return {
        "texts": texts,
        "audio": [recording.audio for recording in recordings],
        "contents": _contents(placed, rows),
    }


def unpack(index: str) -> list[Examination]:
    """The examinations in the text of a zip's index. Raises ExaminationError or ModelError, naming what is wrong."""
    try:
        data = json.loads(index, parse_constant=lambda name: int(name))
    except (ValueError, RecursionError):
        raise ExaminationError(f"It is damaged: {INDEX} is not JSON.") from None
    version = data.get("format") if isinstance(data, dict) else None
    if type(version) is int and version > FORMAT:
        raise ExaminationError(f"It is in format {version}, from a newer Laennec. Update the page.")
    if version != FORMAT or not isinstance(data.get("examinations"), list) or not data["examinations"]:
        raise ExaminationError(f"It is damaged: {INDEX} lists no examination in format {FORMAT}.")
    examinations = [read_examination(one) for one in data["examinations"]]
    paths = [recording.audio for examination in examinations for recording in examination.recordings]
    if len({one.id for one in examinations}) < len(examinations) or len(set(paths)) < len(paths):
        raise ExaminationError("It is damaged: it lists an examination or a recording twice.")
    return examinations


def _plain_name(text: str) -> str:
    """Safe in a path on any system. The true name is in the index."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w]+", "-", letters)[:60].strip("-")


def _with_paths(examination: Examination) -> Examination:
    """A folder for each examination, so that several zips can be unpacked into one place."""
    recordings = []
    for number, recording in enumerate(examination.recordings, 1):
        extension = re.search(r"\.[A-Za-z0-9]{1,5}$", recording.file)
        suffix = extension[0] if extension else ""
        stem = "-".join(filter(None, [f"{number:02}", _plain_name(recording.file.removesuffix(suffix))]))
        recordings.append(replace(recording, audio=f"audio/{examination.id}/{stem}{suffix.lower()}"))
    return replace(examination, recordings=tuple(recordings))


def _patient(examination: Examination) -> str:
    name = printable(examination.name).strip()
    if not any(character.isalnum() for character in name):
        return f"unnamed-{examination.id}"
    return f"patient {name}" if name.lower() in _NO_NAMES else name


def _rows(examination: Examination, recording: KeptRecording) -> list[str]:
    if recording.origin == "example":
        return []
    return [
        csv_line([recording.audio, _patient(examination), *label, recording.site]) for label in labels_of(recording)
    ]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _contents(examinations: list[Examination], rows: list[list[str]]) -> list[str]:
    source = f" from {len(examinations):,} examinations" if len(examinations) > 1 else ""
    sentences = [f"{_count(len(rows), 'recording')}{source}, with sites and the model's results."]
    labelled = [some for some in rows if some]
    if not labelled:
        return [*sentences, "It has no labels for training, since those come only from your own review."]
    labels = _count(sum(map(len, labelled)), "label")
    sentences.append(f"{labels} for training, from your review of {_count(len(labelled), 'recording')}.")
    if len(examinations) > 1 and any(_patient(one).startswith("unnamed-") for one in examinations):
        sentences.append("Training takes each examination with no name or code for another patient.")
    return sentences
