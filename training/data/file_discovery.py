"""Finding a data set's files by their names, so that any download's folder layout will do."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

AUDIO = r"\.(?:wav|flac)"


def find_files(root: Path, pattern: str) -> Iterator[tuple[Path, re.Match[str]]]:
    """Files below `root` whose whole name matches, whatever its case, in a stable order."""
    expression = re.compile(pattern, re.IGNORECASE)
    for folder, folders, names in os.walk(root, followlinks=True):
        folders[:] = sorted(name for name in folders if _is_entered(Path(folder, name)))
        for name in sorted(names):
            if not name.startswith(".") and (match := expression.fullmatch(name)):
                yield Path(folder, name), match


def fullest_folder(root: Path, pattern: str) -> list[tuple[Path, re.Match[str]]]:
    """The matches of the one folder that has most, one for each stem: downloads often hold a set twice."""
    folders: dict[Path, dict[str, tuple[Path, re.Match[str]]]] = defaultdict(dict)
    for path, match in find_files(root, pattern):
        folders[path.parent][path.stem] = path, match
    return list(max(folders.values(), key=len, default={}).values())


def nearest_file(root: Path, folder: Path, pattern: str) -> Path | None:
    """The match closest to `folder`, looking in it and then outwards, as far as `root`'s own files."""
    for around in (folder, *folder.parents):
        for path, _ in find_files(around, pattern):
            return path
        if around == root:
            break
    return None


def _is_entered(folder: Path) -> bool:
    """A link back to a folder above would give every file again and again."""
    loops = folder.is_symlink() and any(map(folder.samefile, folder.absolute().parents))
    return not folder.name.startswith((".", "__MACOSX")) and not loops
