"""What a model file says about itself: the JSON under the ONNX metadata key `laennec`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from runtime_py.errors import ModelError
from runtime_py.model.loader import Loader, loader_rules
from runtime_py.model.typed_fields import build

# The newest that this release reads. A card says the lowest whose readers would neither misread nor refuse it.
FORMAT = 4
METADATA_KEY = "laennec"

INTERFERENCE_KINDS = ("voice", "cough", "tone", "hum", "clicks", "heart", "noise", "filter")
_FORMAT_1_TRACKS = ("unusable", "breath")
_OTHER_TRACKS = (*_FORMAT_1_TRACKS, "masked", *INTERFERENCE_KINDS)

# Far beyond any real model; they keep a damaged card from asking for all of memory.
_MIN_RATE = 1000
_MAX_RATE = 96_000
_MAX_SECONDS = 120


@dataclass(frozen=True)
class Windows:
    """A graph from `waveform` [1, samples] to `probabilities` [1, labels], run once for each segment."""

    length_s: float
    hop_s: float
    # How a segment shorter than `length_s` is fed: "repeat", "zeros", or "any" when the graph takes any length.
    fit: str = "repeat"
    # The shortest and longest breath to look for, when the model was trained on breaths and not on windows.
    breaths_s: tuple[float, float] | None = None
    # Set when the graph also gives `saliency` [1, rows, columns]: each row's centre, from low to high.
    saliency_hz: tuple[float, ...] | None = None
    # Set when each label has a probability of its own: the score from which it is said to be heard.
    thresholds: dict[str, float] | None = None
    # How each label's scores in the windows make the recording's: "mean", "max", or "top:" and the share to average.
    pool: str = "mean"
    # For two labels that come from one score: only the second is pooled, and the first gets the rest.
    pools_second: bool = False
    # For each label, the slope and offset that calibrate a pooled score. One slope for all is a temperature.
    calibration: dict[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class ExaminationRule:
    """How the sites of an examination make one finding for each label."""

    # The share of the sites, taken from the strongest, whose scores make the examination's.
    strongest_share: float
    # For each label, the examination's score from which it is heard, and below which it is ruled out: with two sites,
    # with three, and so on. The last serves for any more.
    thresholds: dict[str, tuple[float, ...]]
    rule_out_thresholds: dict[str, tuple[float, ...]]


@dataclass(frozen=True)
class Frames:
    """A graph from `waveform` [1, samples] to `probabilities` [1, samples // hop_samples, tracks]."""

    hop_samples: int
    # A frame depends on no sample further away than this, so long recordings can be cut anywhere.
    context_samples: int
    # The labels, then any of "unusable", "breath", "masked" and the kinds of interference.
    tracks: tuple[str, ...]
    # For each label, the score from which a recording is said to hold it.
    thresholds: dict[str, float]
    # For each label, the slope and offset that calibrate a pooled logit.
    interval_calibration: dict[str, tuple[float, float]] = field(default_factory=dict)
    recording_calibration: dict[str, tuple[float, float]] = field(default_factory=dict)
    # An interval's thresholds, where they differ from a recording's.
    interval_thresholds: dict[str, float] = field(default_factory=dict)
    # For each label, the share of a recording's strongest windows that makes its score, where that is not the usual.
    strongest_share: dict[str, float] = field(default_factory=dict)
    # For each label, the recording's score below which it is ruled out, where that is lower than its threshold.
    rule_out_thresholds: dict[str, float] = field(default_factory=dict)
    # Where the rhythm of breathing is found: in the breath "track" alone, or in the "spectrum" with that track's help.
    rhythm: str = "track"
    # How many places to mark for a sound that is not heard for sure. None marks every segment that holds it.
    most_possible_marks: int | None = None
    # With no rhythm, nothing is ruled out if a heart is marked, or the heart track's mean reaches this.
    heart_limit: float | None = None
    examination: ExaminationRule | None = None
    # Whether a sound between its two thresholds is "possible" even without a clear breath.
    possible_when_masked: bool = False
    # For each label, the log-odds by which a noisy recording's rule-out threshold is lower, and its threshold higher.
    noise_margins: dict[str, tuple[float, float]] = field(default_factory=dict)

    def thresholds_for_intervals(self) -> dict[str, float]:
        """For each label, the score from which an interval is said to hold it."""
        return self.thresholds | self.interval_thresholds


@dataclass(frozen=True)
class KnownAnswer:
    """PyTorch's flattened `probabilities` for the format's test signal of this many samples."""

    samples: int
    probabilities: tuple[float, ...]
    tolerance: float
    seed: int = 0


@dataclass(frozen=True)
class Card:
    """What a model is, how to feed it, and how well it does."""

    name: str
    labels: tuple[str, ...]
    sample_rate: int
    # Exactly one of these two is set.
    windows: Windows | None = None
    frames: Frames | None = None
    version: str = "1"
    title: str = ""
    description: str = ""
    # "sound", "disease" or "other".
    subject: str = "other"
    min_duration_s: float = 1.0
    # One plain sentence on how well the model does on unseen patients, shown beside its answers.
    accuracy: str = ""
    # The measurements behind that sentence.
    figures: dict[str, Any] = field(default_factory=dict)
    credit: str = ""
    # How the graph is fed: "normalised" (mean 0, peak 1), or "recorded" (the file's own values, full scale being 1).
    level: str = "normalised"
    # The compiler fills in the rest.
    precision: str = "float32"
    parameters: int = 0
    known_answer: KnownAnswer | None = None
    format: int = 1
    # As `accuracy`, for the verdict on a whole examination.
    examination_accuracy: str = ""
    # In place of `level`, and of the runtime's own choice of channel and resampler: those of the model's author.
    loader: Loader | None = None
    # The model shows a paper's method, but does no better than a rule that hears nothing: every answer is uncertain.
    is_demonstration: bool = False
    # The name of a bundled frames model. Where a host screens, what that model refuses gets no answer from this one.
    screen: str = ""

    def __post_init__(self) -> None:
        new_tracks = self.frames and set(self.frames.tracks) - {*self.labels, *_FORMAT_1_TRACKS}
        if self.format == 1 and (new_tracks or (self.windows and self.windows.thresholds)):
            object.__setattr__(self, "format", 2)
        if self.format in (1, 2) and (self.loader or (self.windows and self.windows.pool != "mean")):
            object.__setattr__(self, "format", 3)
        new_scoring = (self.windows and self.windows.calibration) or (self.frames and self.frames.noise_margins)
        if self.format in (1, 2, 3) and (new_scoring or self.is_demonstration):
            object.__setattr__(self, "format", 4)

    @property
    def thresholds(self) -> dict[str, float] | None:
        """For a model that judges each label by itself, the score from which a recording holds it; otherwise None."""
        kind = self.frames or self.windows
        return kind.thresholds if kind else None

    @classmethod
    def from_dict(cls, data: Any) -> "Card":
        """The inverse of `dataclasses.asdict`. Raises ModelError, naming the field, for a card that makes no sense."""
        version = data.get("format") if isinstance(data, dict) else None
        if isinstance(version, int) and version > FORMAT:
            raise ModelError(
                f"The model is in format {version}, which is too new: this Laennec reads formats up to {FORMAT}. "
                "Update Laennec."
            )
        try:
            card = build(cls, data)
            for holds, rule in _rules(card):
                if not holds:
                    raise ValueError(rule)
        except ValueError as error:
            raise ModelError(f"The model's card is not valid: {error}.") from None
        return card


def pooled_share(pool: str) -> float | None:
    """The share of the strongest windows that a `pool` averages, 0 for the one strongest; None if it is not valid."""
    if not pool.startswith("top:"):
        return {"mean": 1.0, "max": 0.0}.get(pool)
    try:
        share = float(pool.removeprefix("top:"))
    except ValueError:
        return None
    return share if 0 < share <= 1 else None


def _rules(card: Card) -> Iterator[tuple[bool, str]]:
    yield 1 <= card.format <= FORMAT, f"`format` must be from 1 to {FORMAT}"
    yield bool(card.name.strip()), "`name` is empty"
    yield bool(card.labels) and all(card.labels), "`labels` must name at least one label, and none may be empty"
    yield len(set(card.labels)) == len(card.labels), "`labels` names a label twice"
    yield _MIN_RATE <= card.sample_rate <= _MAX_RATE, f"`sample_rate` must be from {_MIN_RATE} to {_MAX_RATE}"
    yield card.subject in ("sound", "disease", "other"), "`subject` must be sound, disease or other"
    yield card.level in ("normalised", "recorded"), "`level` must be normalised or recorded"
    yield 0 <= card.min_duration_s <= _MAX_SECONDS, f"`min_duration_s` must be from 0 to {_MAX_SECONDS}"
    yield (card.windows is None) != (card.frames is None), "exactly one of `windows` and `frames` must be set"
    if card.windows:
        yield from _window_rules(card.windows)
        yield not card.windows.pools_second or len(card.labels) == 2, "`windows.pools_second` needs two labels"
        for label, (slope, offset) in card.windows.calibration.items():
            holds = label in card.labels and 0 < slope <= 1000 and abs(offset) <= 1000
            yield holds, "`windows.calibration` must give labels a slope above 0 and an offset, neither beyond 1000"
    if card.loader:
        yield from loader_rules(card.loader)
    if card.frames:
        yield from _frame_rules(card.frames, card)
    if card.windows and (thresholds := card.windows.thresholds) is not None:
        for label in card.labels:
            yield 0 <= thresholds.get(label, -1) <= 1, f"`windows.thresholds` needs a value from 0 to 1 for {label!r}"
    if known := card.known_answer:
        yield 0 < known.samples <= _MAX_SECONDS * card.sample_rate, "`known_answer.samples` is out of range"
        yield bool(known.probabilities), "`known_answer.probabilities` is empty"
        yield 0 <= known.seed < 2**30, "`known_answer.seed` is out of range"
        yield known.tolerance >= 0, "`known_answer.tolerance` is negative"


def _window_rules(windows: Windows) -> Iterator[tuple[bool, str]]:
    for name, seconds in (("length_s", windows.length_s), ("hop_s", windows.hop_s)):
        yield 0.01 <= seconds <= _MAX_SECONDS, f"`windows.{name}` must be from 0.01 to {_MAX_SECONDS}"
    yield windows.fit in ("repeat", "zeros", "any"), "`windows.fit` must be repeat, zeros or any"
    yield pooled_share(windows.pool) is not None, "`windows.pool` must be mean, max, or top:SHARE with a share up to 1"
    if breaths := windows.breaths_s:
        yield 0 < breaths[0] < breaths[1] <= _MAX_SECONDS, "`windows.breaths_s` must be the shortest, then the longest"
    if (rows := windows.saliency_hz) is not None:
        yield (
            bool(rows) and list(rows) == sorted(rows) and rows[0] >= 0,
            "`windows.saliency_hz` must rise from 0 or more",
        )


def _frame_rules(frames: Frames, card: Card) -> Iterator[tuple[bool, str]]:
    labels = frames.tracks[: len(card.labels)]
    extras = frames.tracks[len(card.labels) :]
    yield 0 < frames.hop_samples <= 10 * card.sample_rate, "`frames.hop_samples` is out of range"
    yield 0 <= frames.context_samples <= _MAX_SECONDS * card.sample_rate, "`frames.context_samples` is out of range"
    yield labels == card.labels, "`frames.tracks` must begin with the labels"
    yield len(set(frames.tracks)) == len(frames.tracks), "`frames.tracks` names a track twice"
    yield set(extras) <= set(_OTHER_TRACKS), f"`frames.tracks` may add only {', '.join(_OTHER_TRACKS)} to the labels"
    for label, threshold in frames.rule_out_thresholds.items():
        holds = label in labels and 0 <= threshold <= frames.thresholds.get(label, 1)
        yield holds, "`frames.rule_out_thresholds` must give labels a value from 0 to their threshold"
    for label in card.labels:
        yield 0 <= frames.thresholds.get(label, -1) <= 1, f"`frames.thresholds` needs a value from 0 to 1 for {label!r}"
        yield 0 <= frames.interval_thresholds.get(label, 0) <= 1, "`frames.interval_thresholds` must be from 0 to 1"
        yield 0 < frames.strongest_share.get(label, 1) <= 1, "`frames.strongest_share` must be above 0 and at most 1"
    for label, margins in frames.noise_margins.items():
        holds = label in labels and all(0 <= margin <= 10 for margin in margins)
        yield holds, "`frames.noise_margins` must give labels two values from 0 to 10"
    yield frames.rhythm in ("track", "spectrum"), "`frames.rhythm` must be track or spectrum"
    if frames.rhythm == "spectrum":
        holds = card.sample_rate >= 2000 and 10 <= card.sample_rate / frames.hop_samples <= 50
        yield holds, "`frames.rhythm` can be spectrum only from 2000 Hz, with 10 to 50 frames a second"
    yield (
        frames.most_possible_marks is None or frames.most_possible_marks > 0,
        "`frames.most_possible_marks` is below 1",
    )
    yield (
        frames.heart_limit is None or 0 < frames.heart_limit <= 1,
        "`frames.heart_limit` must be above 0 and at most 1",
    )
    if rule := frames.examination:
        yield 0 < rule.strongest_share <= 1, "`frames.examination.strongest_share` must be above 0 and at most 1"
        for name, table in (("thresholds", rule.thresholds), ("rule_out_thresholds", rule.rule_out_thresholds)):
            for label in card.labels:
                holds = all(0 < threshold <= 1 for threshold in table.get(label) or [0])
                yield holds, f"`frames.examination.{name}` needs values above 0 and at most 1 for {label!r}"
