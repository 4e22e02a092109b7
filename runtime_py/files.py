"""Where files are cached, and writing one so that a crash leaves either the old file or the new."""

import os
import stat
from contextlib import suppress
from pathlib import Path


def cache_root() -> Path:
    """The folder for what can be made again: LAENNEC_CACHE, or else `laennec` in the user's cache."""
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "laennec"
    return Path(os.environ.get("LAENNEC_CACHE") or default).absolute()


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Put `content` at `path`, making its folder if need be. Raises OSError.

    A file that is replaced keeps its permissions, and a symbolic link stays a link to the new content.
    """
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    if old and not stat.S_ISREG(old.st_mode):
        # A pipe or a device is written to, and must not be replaced by a file.
        Path(path).write_bytes(content)
        return
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")
    # What replaces a private file is private from its first byte.
    mode = 0o600 if old else 0o666
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if old:
            _copy_permissions(old, partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _copy_permissions(old: os.stat_result, path: Path) -> None:
    """As far as the user may, and as the file system has them: a memory card has neither owners nor modes."""
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(path, owner, group)
    with suppress(OSError):
        os.chmod(path, stat.S_IMODE(old.st_mode))
