"""Numbers and times as people and spreadsheets write them."""

import re
import unicodedata

_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
_TIME = re.compile(rf"([+-]?)(?:(?:(\d+):)?(\d+):)?({_NUMBER}) ?(s|secs?|seconds?|ms)?", re.I)
_TIMECODE = re.compile(r"\d+:\d\d:\d\d:\d+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_LONGEST = 40
MILLISECOND = 0.001


def is_time(cell: str) -> bool:
    """Whether the cell is written as a number or a time."""
    return _match(cell) is not None or bool(_TIMECODE.fullmatch(cell))


def number(cell: str) -> float | None:
    """A plain number, with a decimal point or a decimal comma; None for anything else."""
    match = _match(cell)
    return None if match is None or match[3] or match[5] else seconds(cell)


def seconds(cell: str, unit_s: float = 1.0) -> float:
    """The time in "1.5", "1,5", "1500 ms" or "0:01.5". A bare number counts `unit_s`. Raises ValueError."""
    match = _match(cell)
    if _TIMECODE.fullmatch(cell):
        raise ValueError(f"{cell[:_LONGEST]!r} is a timecode, which counts frames; give the times in seconds")
    if match is None:
        raise ValueError(f"{cell[:_LONGEST]!r} is not a time in seconds")
    sign, hours, minutes, figure, unit = match.groups()
    if unit or minutes:
        unit_s = MILLISECOND if unit and unit.lower() == "ms" else 1.0
    if unit_s == MILLISECOND and _THOUSANDS.fullmatch(figure):
        raise ValueError(f"the comma in {cell!r} may mark thousands or decimals; write the milliseconds without it")
    value = float(figure.replace(",", "."))
    if (minutes and value >= 60) or (hours and int(minutes) >= 60):
        raise ValueError(f"{cell!r} is not a time: minutes and seconds stop at 59, and frames are not read")
    total = 3600 * int(hours or 0) + 60 * int(minutes or 0) + value * unit_s
    return -total if sign == "-" else total


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) >= _LONGEST:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    # A spreadsheet keeps a number as text by an apostrophe.
    return _TIME.fullmatch(cell.strip("' "))
