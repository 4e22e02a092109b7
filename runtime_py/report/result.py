"""Everything that is known about one recording."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from runtime_py.model.card import Card
from runtime_py.scoring.findings import findings_of
from runtime_py.scoring.judgement import Event, Interference, Segment
from runtime_py.text import with_bytes_shown

SCHEMA = 1
_DECIMALS = 6


class AudioInfo(NamedTuple):
    """The recording as its file holds it."""

    duration_s: float
    sample_rate: int
    channels: int


@dataclass(frozen=True)
class Result:
    """A model's answer for one recording. The fields are those of `to_dict()`, with the model's whole card."""

    # None for bytes and samples.
    file: str | None
    # "ok"; "unreliable": read, but not to be judged; or "error": not read.
    status: str
    card: Card = field(repr=False)
    # Why the status is not "ok", and what to do.
    message: str | None = None
    warnings: tuple[str, ...] = ()
    audio: AudioInfo | None = None
    # The sounds that are heard, or the likeliest class. Read `findings` before taking "normal" for an all-clear.
    label: str | None = None
    # For each label, from 0 to 1.
    scores: dict[str, float] = field(default_factory=dict)
    # Whether the answer could well have been another.
    uncertain: bool = False
    breaths_per_minute: float | None = None
    # For each label, the share of breaths that hold it.
    breath_share: dict[str, float] | None = None
    # The intervals that were given, or else the breaths or windows, each with its scores.
    segments: tuple[Segment, ...] = ()
    # Where each sound, and each unusable stretch, lies in time.
    events: tuple[Event, ...] = ()
    # For each sound: "heard", "possible", "not heard", or None if the recording can't tell.
    findings: dict[str, str | None] | None = None
    # Where something other than the lungs is heard.
    interference: tuple[Interference, ...] = ()
    # The recording is not over, so this may change, and it rules nothing out.
    provisional: bool = False
    # For each sound, the share of the usable time that its events cover.
    time_share: dict[str, float] | None = None
    # Of the model file's bytes. None in a result that was saved without it.
    sha256: str | None = None
    # The channel that was analysed, counted from 1. It is not in `to_dict()`.
    channel: int = 1

    def __post_init__(self) -> None:
        if self.findings is None and (thresholds := self.card.thresholds):
            findings = findings_of(self.scores, thresholds) if self.label else dict.fromkeys(self.card.labels)
            object.__setattr__(self, "findings", findings)

    @classmethod
    def failed(cls, file: str | None, card: Card, message: str, sha256: str | None = None) -> "Result":
        """The result for a file that could not be read, and why."""
        return cls(file, "error", card, message, sha256=sha256)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, which is what `--json` prints."""
        return plain(
            {
                "schema": SCHEMA,
                "file": self.file,
                "status": self.status,
                "provisional": self.provisional,
                "message": self.message,
                "warnings": self.warnings,
                "model": {"name": self.card.name, "version": self.card.version, "sha256": self.sha256},
                "accuracy": self.card.accuracy or None,
                "audio": self.audio._asdict() if self.audio else None,
                "label": self.label,
                "findings": self.findings,
                "scores": self.scores,
                "uncertain": self.uncertain,
                "breaths_per_minute": self.breaths_per_minute,
                "breath_share": self.breath_share,
                "time_share": self.time_share,
                "segments": [vars(segment) for segment in self.segments],
                "events": [vars(event) for event in self.events],
                "interference": [vars(stretch) for stretch in self.interference],
            }
        )


def plain(value: Any) -> Any:
    """The value as JSON holds it: with lists for tuples, rounded numbers and well-formed text."""
    if isinstance(value, dict):
        return {plain(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return round(value, _DECIMALS)
    return with_bytes_shown(value) if isinstance(value, str) else value
