"""From the paths on the command line to the recordings that they stand for."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from runtime_py.audio.suffixes import AUDIO_SUFFIXES
from runtime_py.errors import explain

if TYPE_CHECKING:
    from runtime_py.labels.intervals import Interval

_SYSTEM_FOLDERS = ("__MACOSX", "$RECYCLE.BIN", "System Volume Information")
# Windows' shells leave wildcards to the program.
_EXPANDS_WILDCARDS = os.name == "nt"


class Input(NamedTuple):
    """One recording to classify."""

    name: str
    # "file", "stdin" or "demo".
    kind: str = "file"
    # Why it can't be read, when that is known beforehand.
    problem: str | None = None
    # Its own rows of --intervals.
    intervals: "list[Interval] | None" = None


def find_inputs(paths: list[str]) -> Iterator[Input]:
    """The files named, and the recordings anywhere below the folders named."""
    for path in paths:
        if path == "-":
            yield Input(path, "stdin")
            continue
        for match in _expanded(path):
            if os.path.isdir(match):
                yield from list(_walk(match)) or [Input(match, problem="The folder holds no audio files.")]
            else:
                yield Input(match)


def _expanded(path: str) -> list[str]:
    if not _EXPANDS_WILDCARDS or os.path.exists(path):
        return [path]
    import glob

    # Only * and ? are wildcards there: a bracket is part of a name.
    return sorted(glob.glob(path.replace("[", "[[]"))) or [path]


def _walk(top: str) -> Iterator[Input]:
    """In the order of the names' code points, which is the same on every system. Each folder is entered once."""
    pending = [top]
    entered = set()
    while pending:
        path = pending.pop()
        if not os.path.isdir(path):
            if is_recording(path):
                yield Input(path)
        elif (real := os.path.realpath(path)) not in entered:
            entered.add(real)
            try:
                names = [name for name in os.listdir(path) if name[0] != "." and name not in _SYSTEM_FOLDERS]
            except OSError as error:
                yield Input(path, problem=explain(error, "folder"))
            else:
                pending += [os.path.join(path, name) for name in sorted(names, reverse=True)]


def is_recording(path: str) -> bool:
    """A file named as audio is always tried, so that its damage is told. Any other must begin as audio does."""
    named_as_audio = path.lower().endswith(AUDIO_SUFFIXES)
    if not os.path.isfile(path):
        # A broken link is worth a message; opening a named pipe would wait for ever.
        return named_as_audio and not os.path.exists(path)
    if named_as_audio:
        return True
    from runtime_py.audio.signatures import HEAD_BYTES, begins_as_audio

    try:
        with open(path, "rb") as file:
            return begins_as_audio(file.read(HEAD_BYTES))
    except OSError:
        return False
