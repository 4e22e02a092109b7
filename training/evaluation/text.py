"""A summary for the terminal."""

import textwrap
from typing import Any

from runtime_py.text import printable
from training.evaluation import tables
from training.evaluation.tables import Table, counted

HOW_TO_READ = (
    'Patients count equally, and each range is a 95% interval over patients. "Too few" marks a figure that rests on '
    "too few of them to rely on."
)
_WIDTH = 110


def headline(summary: dict[str, Any]) -> str:
    """The model, and what it was measured on."""
    recordings, patients = counted(summary["recordings"], "recording"), counted(summary["patients"], "patient")
    return f"{summary['model']['name']} on {recordings} of {patients}"


def summary_text(summary: dict[str, Any]) -> str:
    """The main tables. Those for each site are left to the report."""
    shown = []
    if summary["count"] or "poor_quality_without_answer" in summary:
        shown += [tables.labels_table(summary, "Recordings")]
    if summary["intervals"]:
        shown += [tables.labels_table(summary["intervals"], "Marked intervals")]
    shown += tables.findings_tables(summary)
    shown += [table for grouping, table in tables.group_tables(summary).items() if grouping != "site"]
    if len(summary["baselines"]) > 1:
        shown += [tables.baselines_table(summary)]
    shown += [*tables.comparison_tables(summary), tables.left_out_table(summary)]
    closing = [*(f"Warning: {warning}" for warning in summary["warnings"]), HOW_TO_READ]
    parts = [printable(headline(summary)), *(table_text(table) for table in shown if table.rows)]
    return "\n\n".join([*parts, "\n".join(map(wrapped, closing))])


def table_text(table: Table) -> str:
    """In columns, with users' text made harmless."""
    cells = [list(map(printable, row)) for row in (table.header, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    return "\n".join(filter(None, [printable(table.title), *lines, wrapped(table.note, "  ")]))


def wrapped(text: str, indent: str = "") -> str:
    """A paragraph, in lines that fit a terminal."""
    indents: Any = {"initial_indent": indent, "subsequent_indent": indent}
    return textwrap.fill(printable(text), _WIDTH, break_on_hyphens=False, break_long_words=False, **indents)
