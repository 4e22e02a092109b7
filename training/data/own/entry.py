"""What each way of laying out a user's data is read into."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Entry:
    """One label of one recording: a manifest's row, a file in a class's folder, or a stretch from a label file."""

    # For messages, such as "line 3".
    where: str
    audio: Path
    label: str
    patient: str | None = None
    # None for the whole recording.
    span: tuple[float, float] | None = None
    device: str = ""
    age_years: float | None = None
    # The label file's own word, where `label` is a broader one: "rhonchi".
    detail: str | None = None
    site: str = ""
    visit: str = ""
