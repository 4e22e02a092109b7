"""What every format of label file is read into."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from runtime_py.labels.intervals import Interval


class Label(NamedTuple):
    """A stretch of a recording, and what it is called."""

    interval: Interval
    text: str = ""
    # The recording as the table names it, if it does.
    recording: str = ""
    # "normal", "crackle", "wheeze" or "both", where the file's format fixes what its words mean.
    sound: str | None = None
    # A TextGrid's tier.
    tier: str | None = None
    # The channels that Raven lists the selection on, counted from 1.
    channels: frozenset[int] = frozenset()


class LabelFile(NamedTuple):
    """A file's labels, in its own order."""

    name: str
    labels: list[Label]
    # What the file says of the whole recording: a `Label.sound`, or "poor quality".
    whole: str | None = None
    # How its times were read, where they could have meant something else.
    warnings: tuple[str, ...] = ()


def intervals_of(labels: Iterable[Label]) -> list[Interval]:
    """The stretches to score. One that is labelled on several tiers is still one."""
    intervals: dict[object, Interval] = {}
    for index, label in enumerate(labels):
        intervals.setdefault(index if label.tier is None else label.interval[:2], label.interval)
    return list(intervals.values())


def sound_name(heard: Collection[str]) -> str:
    """The one name for some sounds that are heard together."""
    wheeze = "wheeze" in heard or "both" in heard
    crackle = "crackle" in heard or "both" in heard
    return ("normal", "crackle", "wheeze", "both")[2 * wheeze + crackle]
