"""Giving each recording its own rows of a table that names recordings, often by paths from another computer."""

import os
import re
import stat
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
    matches = _Matcher(names, [recording for recording in recordings if recording], folder, file.name).match()
    if not matches:
        listed = ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")
        cause = "none of those given" if any(recordings) else "this one has no name to find its rows by"
        raise IntervalsError(f"{file.name} holds intervals for other recordings ({listed}), and {cause}.")
    if len(names) == 1:
        return [file.labels if recording in matches else [] for recording in recordings]
    return [[label for name in matches.get(recording or "", ()) for label in by_name[name]] for recording in recordings]


class _Merit(NamedTuple):
    """How well a name fits a recording. The greater is the better."""

    is_certain: bool = False
    shared_folders: int = 0
    is_exact: bool = False


class _Matcher:
    """Each name is looked up in an index of the recordings, since hundreds of them may be called `left.wav`."""

    def __init__(self, names: list[str], recordings: list[str], folder: str, table: str) -> None:
        self._parts = {name: _parts(name) for name in names}
        self._folders = {parts[-2] for parts in self._parts.values() if len(parts) > 1}
        self._folder = folder
        self._table = table
        self._index: dict[tuple[object, ...], list[str]] = defaultdict(list)
        for recording in dict.fromkeys(recordings):
            for key in self._keys(recording):
                self._index[key].append(recording)

    def match(self) -> dict[str, list[str]]:
        """For each recording that the table names, the ways in which it writes that name."""
        claims: dict[str, dict[str, _Merit]] = defaultdict(dict)
        for name in self._parts:
            merit, best = self._best_recordings(name)
            if len(best) > 1 and len({os.path.realpath(recording) for recording in best}) > 1:
                raise IntervalsError(f"{self._table} names {name}, which could be {best[0]} or {best[-1]}.")
            for recording in best:
                claims[recording][name] = merit
        return {recording: self._best_names(recording, merits) for recording, merits in claims.items()}

    def _keys(self, recording: str) -> Iterator[tuple[object, ...]]:
        path = os.path.abspath(recording)
        *folders, base = _parts(path)
        identity = _identity(recording)
        if identity:
            yield "path", os.path.realpath(recording), _stem(base)
            yield "file", identity, _stem(base)
        # A name is sought among all recordings, unless it is of a file that lies in some folder here.
        for among in ("all", os.path.dirname(path) if identity else "absent"):
            for name in (("name", base), ("stem", _stem(base))):
                yield from ((among, name, *folders[: -count - 1 : -1]) for count in range(len(folders) + 1))
                if not folders or folders[-1] not in self._folders:
                    yield among, name, None

    def _best_recordings(self, name: str) -> tuple[_Merit, list[str]]:
        *folders, base = self._parts[name]
        if ("all", ("stem", _stem(base))) not in self._index:
            return _Merit(), []
        path = os.path.join(self._folder, name.replace("\\", "/"))
        # A path on another computer is not looked up: Windows would go to the network for it.
        identity = None if name.startswith(("\\\\", "//")) else _identity(path)
        if identity and (same := self._index.get(("file", identity, _stem(base)))):
            # Hard links are one file under several paths.
            own = self._index.get(("path", os.path.realpath(path), _stem(base)))
            return _Merit(is_certain=True, is_exact=bool(own)), own or same
        places = (os.path.dirname(os.path.abspath(path)), "absent") if identity and folders else ("all",)
        found = [self._nearest(name, among, is_exact) for among in places for is_exact in (True, False)]
        merit = max((merit for merit, recordings in found if recordings), default=_Merit())
        return merit, [recording for one, recordings in found if one == merit for recording in recordings]

    def _nearest(self, name: str, among: str, is_exact: bool) -> tuple[_Merit, list[str]]:
        """The recordings of this name, or of its stem, whose paths end in the most of its folders."""
        *folders, base = self._parts[name]
        key: tuple[object, ...] = (among, ("name", base) if is_exact else ("stem", _stem(base)))
        shared = 0
        while shared < len(folders) and (*key, folders[-1 - shared]) in self._index:
            shared += 1
            key = (*key, folders[-shared])
        # Files are moved, so a folder may differ, unless the table itself tells recordings apart by their folders.
        if folders and not shared:
            if _ABSOLUTE.match(name):
                key = (*key, None)
            elif len(self._folders) > 1:
                return _Merit(), []
        return _Merit(False, shared, is_exact), self._index.get(key, [])

    def _best_names(self, recording: str, merits: dict[str, _Merit]) -> list[str]:
        top = max(merits.values())
        best = [name for name, merit in merits.items() if merit == top]
        if not top.is_certain and len({tuple(self._parts[name]) for name in best}) > 1:
            raise IntervalsError(f"{self._table} names {best[0]} and {best[-1]}, and either could be {recording}.")
        return best


def _identity(path: str) -> tuple[int, int] | None:
    """What every path to one file has in common; None if there is no file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _parts(path: str) -> list[str]:
    parts = re.split(r"[/\\]+", unicodedata.normalize("NFC", path).casefold())
    return [part for part in parts[:-1] if part not in (".", "..")] + parts[-1:]


def _stem(name: str) -> str:
    """A table may leave the suffix out, or have been made before the recordings were converted."""
    return name.rpartition(".")[0] if name.endswith(AUDIO_SUFFIXES) else name
