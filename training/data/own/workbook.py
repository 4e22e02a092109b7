"""An Excel workbook's sheets as rows of text."""

import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import time, timedelta
from pathlib import Path
from typing import Any

from runtime_py.errors import TextError
from runtime_py.labels.tables import MAX_FILE_BYTES, Row, check_cells, check_rows, clean

# A sheet's XML is several times the size of the same table as text.
_MAX_UNPACKED_BYTES = 8 * MAX_FILE_BYTES


def read_sheets(path: Path) -> list[list[Row]]:
    """The rows that hold anything, for each sheet. Raises TextError."""
    import openpyxl

    try:
        with path.open("rb") as file:
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > _MAX_UNPACKED_BYTES:
                raise TextError(f"the workbook unpacks to more than the limit of {_MAX_UNPACKED_BYTES >> 20} MiB")
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                return [list(_rows(sheet)) for sheet in book.worksheets]
    except (OSError, KeyError, ValueError, SyntaxError, zipfile.BadZipFile) as error:
        raise TextError("this is not a workbook that can be read; save it as CSV or XLSX") from error


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs state a sheet's size wrongly.
    sheet.reset_dimensions()
    rows = 0
    cells = 0
    for line, values in enumerate(sheet.values, 1):
        texts = [clean(_cell_text(value)) for value in values]
        cells += len(texts)
        check_cells(cells)
        if any(texts):
            rows += 1
            check_rows(rows)
            yield Row(line, texts)


def _cell_text(value: object) -> str:
    if isinstance(value, time | timedelta):
        # A spreadsheet takes a typed 0:05 for five minutes, so such a cell can't be trusted.
        return f"{value} (formatted as a time)"
    return "" if value is None else str(value)
