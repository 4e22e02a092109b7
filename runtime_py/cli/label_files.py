"""Writing each result's findings as a label file, for --labels."""

import os
import unicodedata
from collections import defaultdict
from contextlib import suppress

from runtime_py.cli.inputs import Input, is_recording
from runtime_py.errors import LaennecError
from runtime_py.files import write_new
from runtime_py.labels.writing import SUFFIXES, label_text
from runtime_py.report.result import Result


class LabelWriter:
    """Writes beside each recording, where training looks, or into `folder` with the recordings' own subfolders."""

    def __init__(self, form: str, folder: str | None, inputs: list[Input]) -> None:
        self._form = form
        self._folder = folder
        # For each folder of recordings, its files' names by their stems.
        self._names: dict[str, dict[str, list[str]]] = {}
        parents = {os.path.dirname(os.path.abspath(item.name)) for item in inputs if item.kind == "file"}
        try:
            self._top = os.path.commonpath(list(parents))
        except ValueError:  # There are no files, or they are on several of Windows' drives.
            self._top = ""

    def write(self, item: Input, result: Result) -> None:
        """Raises LaennecError. A file that is already there may hold someone's corrections, and so is left alone."""
        path = self._stem(item) + SUFFIXES[self._form]
        try:
            write_new(path, label_text(result, self._form).encode())
        except OSError as error:
            if isinstance(error, FileExistsError) and os.path.lexists(path):
                advice = "Move it, or use --labels-in FOLDER."
                raise LaennecError(f"{path} is already there, and was left as it is. {advice}") from None
            raise LaennecError(f"{path} can't be written: {error.strerror}.") from error

    def _stem(self, item: Input) -> str:
        if item.kind != "file":
            return os.path.join(self._folder or "", item.kind)
        stem = item.name if self._has_namesake(item.name) else os.path.splitext(item.name)[0]
        if self._folder is None:
            return stem
        return os.path.join(self._folder, os.path.relpath(stem, self._top) if self._top else os.path.basename(stem))

    def _has_namesake(self, path: str) -> bool:
        """Whether `a.flac` lies beside `a.wav`, named in this call or not, so that their labels need the suffix."""
        folder, name = os.path.split(os.path.abspath(path))
        if folder not in self._names:
            self._names[folder] = defaultdict(list)
            with suppress(OSError):
                for other in os.listdir(folder):
                    self._names[folder][_plain_stem(other)].append(other)
        alike = self._names[folder][_plain_stem(name)]
        return len(alike) > 1 and sum(is_recording(os.path.join(folder, other)) for other in alike) > 1


def _plain_stem(name: str) -> str:
    """As training compares names."""
    return unicodedata.normalize("NFC", os.path.splitext(name)[0]).casefold()
