"""Tables that benchmarks write into the docs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from runtime_py.files import write_atomically

DOCS = Path(__file__).parent.parent / "docs"


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A Markdown table of the header and rows, with its columns aligned."""
    cells = [[str(cell).replace("|", "\\|") for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in cells)


def marks(name: str) -> tuple[str, str]:
    """The two comments between which a page holds the section `name`."""
    return f"<!-- {name} -->", f"<!-- /{name} -->"


def write_section(page: Path, name: str, text: str) -> None:
    """Replace what stands between the page's marks `<!-- name -->` and `<!-- /name -->`."""
    begin, end = marks(name)
    before, _, rest = page.read_text(encoding="utf-8").partition(begin)
    if end not in rest:
        raise OSError(f"{page} has lost the marks {begin} and {end}, between which a table goes")
    write_atomically(page, f"{before}{begin}\n\n{text}\n{end}{rest.partition(end)[2]}".encode())
