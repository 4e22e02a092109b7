"""Writing each result's findings as a label file, for --labels."""

import os

from runtime_py.cli.inputs import Input
from runtime_py.errors import LaennecError
from runtime_py.files import write_atomically
from runtime_py.labels.writing import SUFFIXES, label_text
from runtime_py.report.result import Result


class LabelWriter:
    """Writes beside each recording, where training looks, or into `folder` with the recordings' own subfolders."""

    def __init__(self, form: str, folder: str | None, inputs: list[Input]) -> None:
        self._form = form
        self._folder = folder
        parents = {os.path.dirname(os.path.abspath(item.name)) for item in inputs if item.kind == "file"}
        try:
            self._top = os.path.commonpath(list(parents))
        except ValueError:  # There are no files, or they are on several of Windows' drives.
            self._top = ""

    def write(self, item: Input, result: Result) -> None:
        """Raises LaennecError. A file that is already there may hold someone's corrections, and so is left alone."""
        path = self._stem(item) + SUFFIXES[self._form]
        if os.path.lexists(path):
            raise LaennecError(f"{path} is already there, and was left as it is. Move it, or use --labels-in FOLDER.")
        try:
            write_atomically(path, label_text(result, self._form).encode())
        except OSError as error:
            raise LaennecError(f"{path} can't be written: {error.strerror}.") from error

    def _stem(self, item: Input) -> str:
        if item.kind != "file":
            return os.path.join(self._folder or "", item.kind)
        stem = os.path.splitext(item.name)[0]
        if self._folder is None:
            return stem
        return os.path.join(self._folder, os.path.relpath(stem, self._top) if self._top else os.path.basename(stem))
