"""The public sets' small tables, through the runtime's reader."""

from pathlib import Path

from runtime_py.errors import TextError
from runtime_py.labels.tables import MAX_FILE_BYTES, read_table, table_text
from training.errors import TrainingError


def read_bytes(path: Path) -> bytes:
    """As much of a file as `table_text` needs. Raises TrainingError."""
    try:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise TrainingError(f"{path} can't be read: {error.strerror}") from error


def read_rows(path: Path) -> list[tuple[int, list[str]]]:
    """The line number and cells of each row, less any empty cells at its ends. Raises TrainingError."""
    try:
        rows = read_table(table_text(read_bytes(path))).rows
    except TextError as error:
        raise TrainingError(f"{path}: {error}") from error
    return [(row.line, _trimmed(row.cells)) for row in rows if not row.is_comment]


def _trimmed(cells: list[str]) -> list[str]:
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1]
