"""Where files are cached, and writing one so that a crash leaves either the old file or the new."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
    # What replaces a private file is private from its first byte.
    with _partial_file(target, content, 0o600 if old else 0o666) as partial:
        if old:
            _copy_permissions(old, partial)
        partial.replace(target)


def write_new(path: str | os.PathLike[str], content: bytes) -> None:
    """As `write_atomically`, but raises FileExistsError if anything is at `path`, even if it came only just now."""
    target = Path(path)
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), os.fspath(path))
    with _partial_file(target, content, 0o666) as partial:
        try:
            os.link(partial, target)
        except FileExistsError:
            raise
        except (OSError, AttributeError):
            # A memory card has no links, so the name is claimed first.
            target.touch(exist_ok=False)
            partial.replace(target)


@contextmanager
def _partial_file(target: Path, content: bytes, mode: int) -> Iterator[Path]:
    """A hidden file beside the target, with the content safely on the disk. It is gone after the block."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.partial")
    try:
        with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield partial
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
