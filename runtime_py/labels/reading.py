"""Telling a label file's format by its content, and handing it to the reader for that."""

import os
import re
from collections.abc import Collection, Sequence

from runtime_py.errors import IntervalsError, TextError, explain
from runtime_py.labels.chosen import Chosen
from runtime_py.labels.label import LabelFile
from runtime_py.labels.label_table import read_label_table
from runtime_py.labels.matching import labels_by_recording
from runtime_py.labels.plausibility import check_lengths
from runtime_py.labels.sprsound import read_sprsound
from runtime_py.labels.tables import MAX_FILE_BYTES, table_text
from runtime_py.labels.textgrid import read_textgrid

_TEXTGRID = re.compile(r'\s*+(File type\s*=\s*)?"(ooTextFile|Praat chronological)')
_JSON = re.compile(r'\s*+(\{\s*+["}]|\[\s*+[\[\]{])')


def read_intervals(
    path: str | os.PathLike[str], recordings: Sequence[str | None], channel: int | None = None
) -> list[Chosen]:
    """The stretches that a label file gives for each of the `recordings`, as paths or None. Raises IntervalsError.

    `channel` is the one that the user asked for, if any.
    """
    stems = {os.path.splitext(os.path.basename(one))[0].casefold() for one in recordings if one}
    file = read_label_file(path, stems)
    if not file.labels:
        raise IntervalsError(f"{file.name} holds no intervals. Each needs a start and an end, in seconds.")
    if not any(label.recording for label in file.labels):
        return [Chosen(file, file.labels, channel)] * len(recordings)
    return [Chosen(file, labels, channel) for labels in labels_by_recording(file, recordings, os.path.dirname(path))]


def read_label_file(path: str | os.PathLike[str], stems: Collection[str] = ()) -> LabelFile:
    """The labels in a file of any format that `parse_labels` knows. Raises IntervalsError."""
    try:
        with open(path, "rb") as file:
            return parse_labels(file.read(MAX_FILE_BYTES + 1), os.path.basename(path), stems)
    except OSError as error:
        raise IntervalsError(f"{os.fspath(path)}: {explain(error, 'file of intervals')}") from error


def parse_labels(data: bytes, name: str, stems: Collection[str] = ()) -> LabelFile:
    """The labels, perhaps none, in a table, a TextGrid or SPRSound's JSON. Raises IntervalsError, naming the file.

    `stems` are as for `read_label_table`.
    """
    if data.startswith(b"ooBinaryFile"):
        raise IntervalsError(f'{name} is one of Praat\'s binary files. In Praat, choose "Save as text file".')
    try:
        text = table_text(data)
        if _TEXTGRID.match(text):
            return LabelFile(name, read_textgrid(text, name))
        file = read_sprsound(text, name) if _JSON.match(text) else read_label_table(text, name, stems)
        return file._replace(warnings=(*file.warnings, *check_lengths([label.interval for label in file.labels])))
    except TextError as error:
        raise IntervalsError(f"{name}: {error}.") from None
