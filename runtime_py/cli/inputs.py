"""From the paths on the command line to the recordings that they stand for."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from runtime_py.errors import explain

_AUDIO_SUFFIXES = (
    *(".wav", ".wave", ".bwf", ".rf64", ".w64", ".aif", ".aiff", ".aifc", ".caf", ".au", ".flac", ".wv", ".mp3"),
    *(".m4a", ".mp4", ".mov", ".aac", ".3gp", ".3gpp", ".amr", ".ogg", ".oga", ".opus", ".webm", ".weba", ".mka"),
    *(".wma", ".zsa"),
)
_SYSTEM_FOLDERS = ("__MACOSX", "$RECYCLE.BIN", "System Volume Information")


class Input(NamedTuple):
    """One recording to classify."""

    name: str
    # "file", "stdin" or "demo".
    kind: str = "file"
    # Why it can't be read, when that is known beforehand.
    problem: str | None = None


def find_inputs(paths: list[str]) -> Iterator[Input]:
    """The files named, and the recordings anywhere below the folders named."""
    for path in paths:
        if path == "-":
            yield Input(path, "stdin")
        elif os.path.isdir(path):
            yield from list(_walk(path)) or [Input(path, problem="The folder holds no audio files.")]
        elif os.name == "nt" and not os.path.exists(path):
            import glob

            # Windows' shells leave wildcards to the program.
            yield from map(Input, sorted(glob.glob(path)) or [path])
        else:
            yield Input(path)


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
    named_as_audio = path.lower().endswith(_AUDIO_SUFFIXES)
    if not os.path.isfile(path):
        # A broken link is worth a message; opening a named pipe would wait for ever.
        return named_as_audio and not os.path.exists(path)
    if named_as_audio:
        return True
    from runtime_py.audio.formats import begins_as_audio

    try:
        with open(path, "rb") as file:
            return begins_as_audio(file.read(16))
    except OSError:
        return False
