"""A zip of recordings with their manifest, as the page shares it."""

import hashlib
import os
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath, PureWindowsPath

from runtime_py.files import cache_root
from training.errors import TrainingError
from training.progress import say

_MANIFEST = "manifest.csv"


def is_archive(path: Path) -> bool:
    """Whether the file is a zip, whole or not, and no workbook."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "[Content_Types].xml" not in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return path.suffix.lower() == ".zip"


def unpacked_manifest(path: Path) -> Path:
    """The zip's manifest, in a folder of the cache that is named for the zip's content. Raises TrainingError."""
    try:
        with path.open("rb") as file, zipfile.ZipFile(file) as archive:
            manifest = _manifest_in(archive, path)
            file.seek(0)
            folder = cache_root() / "unpacked" / hashlib.file_digest(file, "sha256").hexdigest()[:16]
            if not folder.is_dir():
                _unpack(archive, folder, path)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise TrainingError(f"{path} is damaged, cut short or encrypted: copy or export it again ({error})") from error
    except OSError as error:
        raise TrainingError(f"{path} can't be unpacked: {error}") from error
    say(f"the recordings of {path.name} are unpacked in {folder}; delete that folder when you are done")
    return folder / manifest


def _manifest_in(archive: zipfile.ZipFile, path: Path) -> PurePosixPath:
    for name in archive.namelist():
        if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
            raise TrainingError(f"{path} holds {name!r}, which would be unpacked outside its folder")
    names = map(PurePosixPath, archive.namelist())
    manifests = [name for name in names if name.name.lower() == _MANIFEST and len(name.parts) <= 2]
    if len(manifests) != 1:
        raise TrainingError(f"{path} must hold one {_MANIFEST}, and has {len(manifests)}: unpack it, and give a folder")
    return manifests[0]


def _unpack(archive: zipfile.ZipFile, folder: Path, path: Path) -> None:
    folder.parent.mkdir(parents=True, exist_ok=True)
    size = sum(member.file_size for member in archive.infolist())
    if size > shutil.disk_usage(folder.parent).free:
        raise TrainingError(f"{path} unpacks to {size >> 20:,} MiB, for which there is no room in {folder.parent}")
    # Only its owner can open a temporary folder, as befits patients' recordings.
    partial = tempfile.mkdtemp(dir=folder.parent, prefix=".partial-")
    try:
        archive.extractall(partial)
        os.rename(partial, folder)
    except OSError:
        # Another process of the same run may have been quicker.
        if not folder.is_dir():
            raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)
