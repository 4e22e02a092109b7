"""Giving each recording its own rows of a table that names recordings, often by paths from another computer."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

from runtime_py.audio.suffixes import AUDIO_SUFFIXES
from runtime_py.errors import IntervalsError
from runtime_py.labels.label import Label, LabelFile

_ABSOLUTE = re.compile(r"[/\\~]|[A-Za-z]:")


def labels_by_recording(file: LabelFile, recordings: Sequence[str | None], folder: str = "") -> list[list[Label]]:
    """The labels for each of the `recordings`, which are paths, or None where there is no name.

    If the file names no recordings, each gets them all. `folder` is where the file lies. Raises IntervalsError if the
    file names none of the recordings, or if it is not certain which is meant.
    """
    by_name: dict[str, list[Label]] = defaultdict(list)
    for label in file.labels:
        by_name[label.recording].append(label)
    names = [name for name in by_name if name]
    if len(names) > 1 and "" in by_name:
        raise IntervalsError(f"{by_name[''][0].interval.where} names no recording, though the other rows do.")
    if not names or (len(names) == 1 and not any(recordings)):
        return [file.labels for _ in recordings]
    matches = _Matcher(names, folder, file.name).match([recording for recording in recordings if recording])
    if not matches:
        listed = ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
        cause = "none of those given" if any(recordings) else "this one has no name to find its rows by"
        raise IntervalsError(f"{file.name} holds intervals for other recordings ({listed}), and {cause}.")
    if len(names) == 1:
        return [file.labels if recording in matches else [] for recording in recordings]
    return [[label for name in matches.get(recording or "", ()) for label in by_name[name]] for recording in recordings]


class _Matcher:
    def __init__(self, names: list[str], folder: str, table: str) -> None:
        self._parts = {name: _parts(name) for name in names}
        self._folders = {parts[-2] for parts in self._parts.values() if len(parts) > 1}
        self._folder = folder
        self._table = table

    def match(self, recordings: list[str]) -> dict[str, list[str]]:
        """For each recording that the table names, the ways in which it writes that name."""
        by_stem = defaultdict(list)
        for recording in dict.fromkeys(recordings):
            by_stem[_stem(_parts(recording)[-1])].append(recording)
        claims: dict[str, dict[str, tuple[int, ...]]] = defaultdict(dict)
        for name, parts in self._parts.items():
            merits = {recording: self._merit(name, recording) for recording in by_stem.get(_stem(parts[-1]), ())}
            best = [recording for recording, merit in merits.items() if merit and merit == max(merits.values())]
            if len({os.path.realpath(recording) for recording in best}) > 1:
                raise IntervalsError(f"{self._table} names {name}, which could be {best[0]} or {best[-1]}.")
            for recording in best:
                claims[recording][name] = merits[recording]
        return {recording: self._best_names(recording, merits) for recording, merits in claims.items()}

    def _best_names(self, recording: str, merits: dict[str, tuple[int, ...]]) -> list[str]:
        best = [name for name, merit in merits.items() if merit == max(merits.values())]
        is_certain = merits[best[0]][0]
        if not is_certain and len({tuple(self._parts[name]) for name in best}) > 1:
            raise IntervalsError(f"{self._table} names {best[0]} and {best[-1]}, and either could be {recording}.")
        return best

    def _merit(self, name: str, recording: str) -> tuple[int, ...]:
        """Empty if the name can't be this recording's. The names' stems are known to agree."""
        written = self._parts[name]
        given = _parts(os.path.abspath(recording))
        path = os.path.join(self._folder, name.replace("\\", "/"))
        # A path on another computer is not looked up: Windows would go to the network for it.
        if not name.startswith(("\\\\", "//")) and os.path.isfile(path) and os.path.isfile(recording):
            if os.path.samefile(path, recording):
                return (True,)
            if os.path.dirname(os.path.abspath(path)) != os.path.dirname(os.path.abspath(recording)) and written[:-1]:
                return ()
        shared = len(list(takewhile(bool, map(str.__eq__, written[-2::-1], given[-2::-1]))))
        # Files are moved, so a folder may differ, unless the table itself tells recordings apart by their folders.
        in_another_folder = len(written) > 1 and not shared
        is_telling = given[-2] in self._folders if _ABSOLUTE.match(name) else len(self._folders) > 1
        if in_another_folder and is_telling:
            return ()
        return (False, shared, written[-1] == given[-1])


def _parts(path: str) -> list[str]:
    parts = re.split(r"[/\\]+", unicodedata.normalize("NFC", path).casefold())
    return [part for part in parts[:-1] if part not in (".", "..")] + parts[-1:]


def _stem(name: str) -> str:
    """A table may leave the suffix out, or have been made before the recordings were converted."""
    return name.rpartition(".")[0] if name.endswith(AUDIO_SUFFIXES) else name
