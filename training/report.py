"""Measured figures as text for people."""

import sys
from collections.abc import Mapping
from typing import Any

import runtime_py.text


def printable(text: str) -> str:
    """Users' labels and file names must not reach a terminal as control codes."""
    return "\n".join(map(runtime_py.text.printable, text.split("\n")))


def show(text: str) -> None:
    """To standard output, even where that can't spell a label."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding))


def format_report(figures: Mapping[str, Any], indent: str = "") -> str:
    """Nested figures, as `evaluate` gives them, as indented lines of text."""
    lines: list[str] = []
    for key, value in figures.items():
        name = f"{indent}{str(key).replace('_', ' ')}:"
        if isinstance(value, Mapping) and any(isinstance(item, Mapping) for item in value.values()):
            lines += [name, format_report(value, indent + "  ")]
        elif isinstance(value, list) and value and isinstance(value[0], list):
            lines += [name, *(f"{indent}  {''.join(f'{_format_value(cell):>7}' for cell in row)}" for row in value)]
        else:
            lines.append(f"{name} {_format_value(value)}")
    return printable("\n".join(lines))


def _format_value(value: Any) -> str:
    if isinstance(value, Mapping) and value.keys() >= {"value", "low", "high"}:
        few = "; too few patients" if value.get("too_few") else ""
        text = "n/a" if value["value"] is None else "{value:.3f} (95% interval {low:.3f}-{high:.3f}{few})"
        return text.format(few=few, **value)
    if isinstance(value, Mapping):
        shown = {str(key).replace("_", " "): item for key, item in value.items() if item is not False}
        return ", ".join(key if item is True else f"{key} {_format_value(item)}" for key, item in shown.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_format_value, value))}]"
    if isinstance(value, float):
        return f"{value:.3f}"
    return "n/a" if value is None else str(value)
