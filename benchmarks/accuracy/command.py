"""`python -m benchmarks accuracy`."""

import json

from benchmarks._command import Parser
from benchmarks._markdown import DOCS, write_section

_PAGE = DOCS / "accuracy.md"
_CARD = DOCS / "models.md"
_ON_THE_CARD = ("findings", "examinations")
_PLOT = DOCS / "images" / "reliability.png"


def main(arguments: list[str]) -> int:
    """Print the tables, or with `--write` also put them in the manual. Gives the exit status."""
    parser = Parser("accuracy", "Measure the `sounds` model.", writes=_PAGE, data=True)
    parser.add_argument("--json", action="store_true", help="print JSON, and not tables")
    options = parser.parse_args(arguments)

    from benchmarks.accuracy import measure, plot, tables

    figures, heard = measure.measure(options.data)
    sections = tables.sections(figures)
    if options.write:
        plot.reliability(heard, _PLOT)
        for name, text in sections.items():
            write_section(_CARD if name in _ON_THE_CARD else _PAGE, name, text)
    print(json.dumps({"schema": 1, **figures}, indent=2) if options.json else "\n".join(sections.values()))
    return 0
