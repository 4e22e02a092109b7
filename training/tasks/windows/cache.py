"""Rows of features on disk, shared between folds, recipes and processes."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from filelock import FileLock

from runtime_py.files import cache_root, write_atomically
from training.errors import TrainingError
from training.recipe import fingerprint

FORMAT = 1
KEY_BYTES = 16


def folder_for(family: str, settings: object, probe: np.ndarray) -> Path:
    """The folder for these settings and this answer to a fixed signal: code that answers otherwise gets a new one."""
    parent = cache_root() / family / fingerprint(FORMAT, settings, probe.shape)
    parent.mkdir(parents=True, exist_ok=True)
    probe = np.nan_to_num(probe).astype(np.float32).ravel()
    with FileLock(parent / "lock"):
        for path in (parent / str(number) / "probe" for number in itertools.count()):
            if not path.exists():
                write_atomically(path, probe.tobytes())
            known = np.fromfile(path, np.float32)
            if known.shape == probe.shape and np.allclose(known, probe, rtol=0, atol=1e-4 * np.abs(probe).max()):
                break
    return path.parent


class RowStore:
    """Append-only and memory-mapped. A row counts once its key is written, so a killed writer loses nothing else."""

    def __init__(self, folder: Path, shape: tuple[int, ...]) -> None:
        self.folder = folder
        self._shape = shape
        self._row_bytes = 2 * int(np.prod(shape))
        self._index: dict[bytes, int] = {}
        self._rows = np.empty((0, *shape), np.float16)

    def locate(
        self, keys: Sequence[bytes], compute: Callable[[list[int]], Iterable[tuple[list[int], np.ndarray]]]
    ) -> np.ndarray:
        """Each key's row number. `compute` is given the positions of missing keys, and yields them with their rows."""
        if any(key not in self._index for key in keys):
            self._refresh()
        if any(key not in self._index for key in keys):
            # Processes that want the same rows wait for the first, and then find them done.
            with FileLock(self.folder / "lock"):
                self._refresh()
                if missing := {key: position for position, key in enumerate(keys) if key not in self._index}:
                    for positions, rows in compute(list(missing.values())):
                        self._append([keys[position] for position in positions], rows)
                    self._refresh()
        return np.array([self._index[key] for key in keys], dtype=np.int64)

    def read(self, numbers: np.ndarray) -> np.ndarray:
        """The rows with these numbers from `locate`, in float16."""
        return np.asarray(self._rows[numbers])

    def _count(self) -> int:
        sizes = ((self.folder / "keys", KEY_BYTES), (self.folder / "rows", self._row_bytes))
        return min(path.stat().st_size // size if path.exists() else 0 for path, size in sizes)

    def _refresh(self) -> None:
        if count := self._count():
            keys = (self.folder / "keys").read_bytes()
            self._index = {keys[row * KEY_BYTES : (row + 1) * KEY_BYTES]: row for row in range(count)}
            self._rows = np.memmap(self.folder / "rows", np.float16, "r", shape=(count, *self._shape))

    def _append(self, keys: list[bytes], rows: np.ndarray) -> None:
        if rows.shape[1:] != self._shape:
            raise TrainingError(f"features must have one shape, but have {self._shape} and {rows.shape[1:]}")
        count = self._count()
        with (self.folder / "keys").open("ab") as key_file, (self.folder / "rows").open("ab") as row_file:
            key_file.truncate(count * KEY_BYTES)
            row_file.truncate(count * self._row_bytes)
            row_file.write(rows.astype(np.float16).tobytes())
            row_file.flush()
            key_file.write(b"".join(keys))
