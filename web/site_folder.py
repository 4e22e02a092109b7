"""Putting a built site or package into a folder, which may hold an older build and files of the user's own."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from runtime_py.files import write_atomically
from web.errors import BuildError

_RECORD = "laennec-files.json"
# These name all the other files, so they change last: a visitor sees the old site or the new one.
_ENTRY_POINTS = ("index.html", "service-worker.js")
# By these the page and the library are told apart.
_KINDS = {"index.html", "package.json"}


def earlier_files(folder: Path, entry_points: Sequence[str] = _ENTRY_POINTS) -> set[Path]:
    """The files of the build that is in `folder` now. Refuses a folder that holds another's `entry_points`."""
    if folder.exists() and not folder.is_dir():
        raise BuildError(f"{folder} is a file, not a folder.")
    record = folder / _RECORD
    if not record.exists():
        for name in entry_points:
            if (folder / name).exists():
                raise BuildError(f"{folder} already holds another site's {name}. Choose another folder.")
        return set()
    try:
        paths = {(folder / name).resolve() for name in json.loads(record.read_bytes())}
    except (ValueError, TypeError) as error:
        raise BuildError(f"{record} is damaged. Empty the folder, or choose another.") from error
    if any((folder / name).resolve() in paths for name in _KINDS - {*entry_points}):
        raise BuildError(f"{folder} holds another kind of build. The page and the library need a folder each.")
    return {path for path in paths if folder.resolve() in path.parents}


def write_site(folder: Path, files: dict[str, bytes], entry_points: Sequence[str] = _ENTRY_POINTS) -> None:
    """Write `files`, which maps paths within `folder` to contents, then remove what is left of the last build."""
    stale = earlier_files(folder, entry_points) - {(folder / name).resolve() for name in files}
    write_atomically(folder / _RECORD, json.dumps(sorted(files), indent=0).encode())
    for name in sorted(files, key=lambda name: name in entry_points):
        write_atomically(folder / name, files[name])
    for path in stale:
        path.unlink(missing_ok=True)
    for parent in sorted({parent for path in stale for parent in path.parents}, reverse=True):
        if folder.resolve() in parent.parents:
            with suppress(OSError):
                parent.rmdir()
