"""The one shape in which every data set's recordings are given."""

from dataclasses import dataclass
from pathlib import Path

SOUNDS = ("wheeze", "crackle")
SOUND_LABELS = ("normal", "crackle", "wheeze", "both")


@dataclass(frozen=True)
class Interval:
    """A labelled stretch of a recording."""

    start_s: float
    end_s: float
    # "normal", "crackle", "wheeze" or "both"; in users' own data, their label.
    label: str
    # The publisher's finer name, in lower case, where there is one: "rhonchi", "fine crackle".
    detail: str | None = None


@dataclass(frozen=True)
class Record:
    """One recording, with all that its data set says about it."""

    audio: Path
    dataset: str
    # Unique across data sets: "icbhi/101".
    patient: str
    device: str
    intervals: tuple[Interval, ...] = ()
    # What the whole recording holds: an interval's label, "poor quality", or None when nobody said.
    label: str | None = None
    # "healthy", "asthma", "copd", "urti", "lrti", "pneumonia", "bronchiectasis", "bronchiolitis", ...
    diagnosis: str | None = None
    age_years: float | None = None
    # The publisher's side: "train", "test", "intra" (SPRSound's test recordings of training children) or "unknown".
    side: str = "train"
    # In users' own data: where on the chest it was made, as the site's id or in their words, and at which visit.
    site: str = ""
    visit: str = ""


def sound_label(*, wheeze: bool, crackle: bool) -> str:
    """ "normal", "crackle", "wheeze" or "both"."""
    return SOUND_LABELS[2 * wheeze + crackle]
