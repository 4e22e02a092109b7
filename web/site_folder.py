"""Putting a built site into a folder, which may hold an older build and files of the user's own."""

import json
from contextlib import suppress
from pathlib import Path

from runtime_py.files import write_atomically
from web.errors import BuildError

_RECORD = "laennec-files.json"
# These name all the other files, so they change last: a visitor sees the old site or the new one.
_ENTRY_POINTS = ("index.html", "service-worker.js")


def earlier_files(folder: Path) -> set[Path]:
    """The files of the build that is in `folder` now. Refuses a folder that holds another site."""
    if folder.exists() and not folder.is_dir():
        raise BuildError(f"{folder} is a file, not a folder.")
    record = folder / _RECORD
    if not record.exists():
        if (folder / "index.html").exists():
            raise BuildError(f"{folder} already holds another site's index.html. Choose another folder.")
        return set()
    try:
        paths = {(folder / name).resolve() for name in json.loads(record.read_bytes())}
    except (ValueError, TypeError) as error:
        raise BuildError(f"{record} is damaged. Empty the folder, or choose another.") from error
    return {path for path in paths if folder.resolve() in path.parents}


def write_site(folder: Path, files: dict[str, bytes]) -> None:
    """Write `files`, which maps paths within `folder` to contents, then remove what is left of the last build."""
    stale = earlier_files(folder) - {(folder / name).resolve() for name in files}
    write_atomically(folder / _RECORD, json.dumps(sorted(files), indent=0).encode())
    for name in sorted(files, key=lambda name: name in _ENTRY_POINTS):
        write_atomically(folder / name, files[name])
    for path in stale:
        path.unlink(missing_ok=True)
    for parent in sorted({parent for path in stale for parent in path.parents}, reverse=True):
        if folder.resolve() in parent.parents:
            with suppress(OSError):
                parent.rmdir()
