"""The public sets' small label tables, however they were saved."""

import csv
import math
import re
import unicodedata
from pathlib import Path

from runtime_py.errors import TextError
from runtime_py.text import decode_text
from training.errors import TrainingError


def read_text(path: Path) -> str:
    """A file's text, however it was encoded. Raises TrainingError."""
    try:
        return decode_text(path.read_bytes())
    except OSError as error:
        raise TrainingError(f"{path} can't be read: {error.strerror}") from error
    except TextError as error:
        raise TrainingError(f"{path}: {error}") from error


def read_rows(path: Path) -> list[tuple[int, list[str]]]:
    """The line number and fields of each row that has any."""
    rows = []
    for number, line in enumerate(unicodedata.normalize("NFKC", read_text(path)).split("\n"), start=1):
        line = line.strip()
        # A comment's mark has a space after it; a spreadsheet's error, such as #REF!, must not pass for one.
        if line.startswith(("# ", "sep=")):
            continue
        fields = [field.strip().strip('"').strip() for field in _split(line)]
        while fields and not fields[0]:
            fields.pop(0)
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            rows.append((number, fields))
    return rows


def number(field: str) -> float:
    """NaN when it is not one. These tables hold nothing over a thousand, so a comma is a decimal comma."""
    try:
        value = float(field.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _split(line: str) -> list[str]:
    for delimiter in "\t;|":
        if delimiter in line:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    # A space between two values, with no comma by it, means that spaces are what part them.
    if re.search(r'[^,\s"] +[^,\s"]', line) or "," not in line:
        return line.split()
    return next(csv.reader([line], skipinitialspace=True))
