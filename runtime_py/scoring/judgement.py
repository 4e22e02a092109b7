"""What a model made of a recording, before the file's own details are added to make a `Result`."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Segment:
    """A breath, a window or a given interval. Its label is None when it can't be judged."""

    start_s: float
    end_s: float
    label: str | None
    scores: dict[str, float]


@dataclass(frozen=True)
class Event:
    """A stretch in which one thing was heard: one of the model's labels, or "unusable"."""

    start_s: float
    end_s: float
    label: str
    score: float
    # Of a wheeze in which a tone stands out; otherwise None.
    pitch_hz: int | None = None


@dataclass(frozen=True)
class Interference:
    """A stretch that holds something other than the lungs, such as "voice" or "hum"."""

    start_s: float
    end_s: float
    kind: str


class Rhythm(NamedTuple):
    """Regular breathing."""

    # The frames at which breaths start.
    starts: list[int]
    per_minute: float
    # A longer stretch between two starts is not one breath.
    longest_s: float


@dataclass(frozen=True)
class Judgement:
    """A model's verdict on a whole recording, and on its parts."""

    # None when the recording is not to be judged; `message` then says why, and what to do.
    label: str | None
    scores: dict[str, float]
    segments: tuple[Segment, ...]
    message: str | None = None
    # The scores are so near a threshold, or each other, that the label could well be another.
    uncertain: bool = False
    events: tuple[Event, ...] = ()
    breaths_per_minute: float | None = None
    # For each label, the share of breaths that hold it; None when the segments are not breaths.
    breath_share: dict[str, float] | None = None
    # For each sound: "heard", "possible", "not heard", or None where the recording can't tell. None for a model that
    # picks one label.
    findings: dict[str, str | None] | None = None
    interference: tuple[Interference, ...] = ()
    # For each sound, the share of the usable time that its events cover; None when nothing can be said.
    time_share: dict[str, float] | None = None
