"""The tables of a `windows` recipe. docs/training.md says what each key means."""

from dataclasses import dataclass, field
from typing import Any, Literal

from training.recipe import Recipe, read_section, refuse_unknown, require

SplitKind = Literal["random", "official", "patients"]
Precision = Literal["auto", "float32"]
_CHANGE_LIMITS = {"stretch": (0.25, 4), "pitch_semitones": (-24, 24), "noise_snr_db": (-20, 120), "widen_s": (0.1, 120)}
_TOP_LEVEL = ("name", "task", "sample_rate", "seed", "front_end", "network")


@dataclass(frozen=True)
class CardText:
    """`[card]`: what users are told about the model."""

    title: str = ""
    description: str = ""
    subject: Literal["sound", "disease", "other"] = "other"
    credit: str = ""
    caveat: str = ""
    version: str = "1"
    min_duration_s: float = 1.0


@dataclass(frozen=True)
class Data:
    """`[data]`: which recordings and labels are used, and how they are cut into examples."""

    length_s: float
    hop_s: float
    sets: tuple[str, ...] = ()
    target: Literal["diagnosis", "label", "detail"] = "label"
    labels: tuple[str, ...] = ()
    rename: dict[str, str] = field(default_factory=dict)
    only: dict[str, tuple[str, ...]] = field(default_factory=dict)
    cut: Literal["windows", "intervals"] = "windows"
    fit: Literal["repeat", "zeros", "any"] = "repeat"
    shortest_s: float = 0.1
    breaths_s: tuple[float, float] | None = None
    max_per_patient: int = 0
    max_per_label: int = 0
    one_label_per_patient: bool = False
    patients_per_label: int = 0
    finer_labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require(0.1 <= self.length_s <= 120, "data.length_s", "be from 0.1 to 120")
        require(0.01 <= self.hop_s <= self.length_s, "data.hop_s", "be from 0.01 to data.length_s")
        require(self.shortest_s >= 0.01, "data.shortest_s", "be at least 0.01")
        require(len(set(self.labels)) == len(self.labels) != 1, "data.labels", "name two or more different labels")
        require(min(self.max_per_patient, self.max_per_label) >= 0, "data.max_per_...", "not be negative")
        require(self.patients_per_label >= 0, "data.patients_per_label", "not be negative")
        require(set(self.only) <= set(self.sets), "data.only", "name only sets that are in data.sets")
        require(all(self.labels), "data.labels", "hold no empty label")
        if self.finer_labels:
            grouped = {self.rename.get(label, label) for label in self.finer_labels}
            require(grouped == set(self.labels), "data.finer_labels", "become data.labels through data.rename")
        if self.breaths_s:
            require(
                0 < self.breaths_s[0] < self.breaths_s[1] <= 120, "data.breaths_s", "rise from above 0 to 120 at most"
            )


@dataclass(frozen=True)
class Augment:
    """`[augment]`: the changed copies that are added to the training set."""

    copies: int = 0
    labels: tuple[str, ...] | None = None
    stretch: tuple[float, float] | None = None
    pitch_semitones: tuple[float, float] | None = None
    noise_snr_db: tuple[float, float] | None = None
    widen_s: tuple[float, float] | None = None
    amounts: Literal["between", "ends"] = "between"

    def __post_init__(self) -> None:
        require(self.copies >= 0, "augment.copies", "not be negative")
        require(not self.copies or bool(self.changes), "augment", f"give one of {', '.join(_CHANGE_LIMITS)}")
        for name, (low, high) in self.changes:
            least, most = _CHANGE_LIMITS[name]
            require(least <= low <= high <= most, f"augment.{name}", f"be [low, high] within {least} to {most}")

    @property
    def changes(self) -> list[tuple[str, tuple[float, float]]]:
        """The name and range of each kind of change that the recipe gives."""
        return [(name, getattr(self, name)) for name in _CHANGE_LIMITS if getattr(self, name)]

    @property
    def turns(self) -> list[tuple[str, tuple[float, float]]]:
        """The changes that an example's copies take in turn. With fixed amounts, each end of a range is one."""
        if self.amounts == "between":
            return self.changes
        return [(name, (end, end)) for name, limits in self.changes for end in sorted(set(limits))]


@dataclass(frozen=True)
class Schedule:
    """`[schedule]`: the optimizer, its steps and their validation."""

    steps: int
    batch_size: int = 32
    optimizer: Literal["adam", "adamw", "nadam", "sgd"] = "adamw"
    learning_rate: float = 1e-3
    weight_decay: float = 0.0
    decay: Literal["one-cycle", "constant"] = "one-cycle"
    # True, false, or how far to go from the data's own class shares (0) to equal ones (1).
    balanced: Any = True
    validation: float = 0.15
    checks: int = 4
    precision: Precision = "auto"
    inference_precision: Precision = "float32"
    # The most steps that a recipe for the public sets takes on a user's recordings; 0 sets no limit.
    own_data_steps: int = 0

    def __post_init__(self) -> None:
        for name in ("steps", "checks", "weight_decay", "own_data_steps"):
            require(getattr(self, name) >= 0, f"schedule.{name}", "not be negative")
        require(self.batch_size >= 2, "schedule.batch_size", "be at least 2")
        require(self.learning_rate > 0, "schedule.learning_rate", "be above 0")
        require(0 <= self.validation <= 0.5, "schedule.validation", "be from 0 to 0.5")
        is_share = isinstance(self.balanced, int | float) and 0 <= self.balanced <= 1
        require(is_share, "schedule.balanced", "be true, false or a number from 0 to 1")


@dataclass(frozen=True)
class Paper:
    """`[paper]`: what a paper claims, and how it split its data."""

    citation: str = ""
    claim: float | None = None
    metric: Literal["accuracy", "balanced_accuracy"] = "accuracy"
    split: SplitKind = "random"
    other_splits: tuple[SplitKind, ...] = ()
    test: float | None = None
    repeats: int = 1
    balanced: bool = False
    augment_first: bool = False
    design: dict[str, Any] = field(default_factory=dict)
    note: str = ""

    def __post_init__(self) -> None:
        require(self.claim is None or 0 <= self.claim <= 1, "paper.claim", "be from 0 to 1")
        require(self.test is None or 0 < self.test <= 0.5, "paper.test", "be above 0 and at most 0.5")
        require(self.repeats >= 1, "paper.repeats", "be at least 1")


@dataclass(frozen=True)
class Audit:
    """`[audit]`: the folds, ablations and outside sets on which a recipe is measured."""

    folds: int = 3
    on_fit: bool = False
    ablations: dict[str, dict[str, Any]] = field(default_factory=dict)
    ablation_splits: tuple[Literal["paper", "patients", "random"], ...] = ("paper",)
    outside: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require(self.folds >= 2, "audit.folds", "be at least 2")


@dataclass(frozen=True)
class Settings:
    """All the tables, checked."""

    card: CardText
    data: Data
    augment: Augment
    schedule: Schedule
    paper: Paper
    audit: Audit


def read_settings(recipe: Recipe) -> Settings:
    """The recipe's tables. Raises TrainingError for a setting that is unknown, missing or out of range."""
    shapes: dict[str, Any] = Settings.__annotations__
    for section, shape in shapes.items():
        for key in shape.__annotations__:
            require(key not in recipe, key, f"stand under [{section}], or be set as {section}.{key}")
    refuse_unknown(recipe, [*_TOP_LEVEL, *shapes], "the recipe")
    settings = Settings(**{name: read_section(recipe, name, shape) for name, shape in shapes.items()})
    require(0 < settings.card.min_duration_s <= 120, "card.min_duration_s", "be above 0 and at most 120")
    if settings.data.labels:
        require(set(settings.augment.labels or ()) <= set(settings.data.labels), "augment.labels", "be in data.labels")
    return settings
