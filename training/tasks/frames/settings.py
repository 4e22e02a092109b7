"""What a frames recipe can say."""

from dataclasses import asdict, dataclass, field, replace

from training.data.public import other_sounds
from training.data.record import SOUNDS
from training.frontends._framed import COLUMNS
from training.recipe import Recipe, read_section, refuse_unknown, require

# The synthetic sounds and the lengths below are worked out for this rate.
SAMPLE_RATE = 4000
CROP_SAMPLES = 24 * 1024
LABELS = SOUNDS

# Recipes and commands that use the name on the left keep working.
_EARLIER_NAMES = {
    "twin_weight": "consistency_weight",
    "twin_positive_weight": "noisy_positive_weight",
    "disturbed_weight": "hard_negative_weight",
    "unheard_labels": "noisy_labels",
}


@dataclass(frozen=True)
class Data:
    """Which recordings are learnt from, and which are kept for validation."""

    # Each public set's share of the lung sounds in a batch.
    sets: dict[str, float]
    # One in this many of the training side's patients is kept for validation; `fold` says which.
    folds: int = 6
    fold: int = 0
    # The same for each public set by itself. It applies only where the recipe gives no `folds`.
    set_folds: dict[str, int] = field(default_factory=dict)
    # Public sets that are never learnt from, but whose training sides help to set the thresholds. They are optional.
    validation_sets: tuple[str, ...] = ()
    # The folders of `other-sounds` to learn from. Synthetic sounds stand in for any that are missing.
    other_sounds: tuple[str, ...] = ()
    # The kinds of clip in the `not-lung` folder to learn from. The others are left for testing.
    not_lung: tuple[str, ...] = ()
    # Whether a real recording's loud moments count as unknown for voices and coughs, which nobody labelled.
    unlabelled_voices: bool = False
    # Whether the card's figures come from the official test sides. Leave it off until the recipe is settled.
    test: bool = False


@dataclass(frozen=True)
class Audit:
    """Cross-validation, under the names that a windows recipe has for it."""

    on_fit: bool = False
    folds: int = 3


@dataclass(frozen=True)
class Augment:
    """The chance that each is done to an example."""

    speed: float = 0
    device: float = 0
    background: float = 0
    added_sounds: float = 0
    not_lung: float = 0
    interruption: float = 0
    voices: float = 0
    hearts: float = 0
    talk: float = 0
    coughs: float = 0
    tones: float = 0
    hum: float = 0
    clicks: float = 0
    noise: float = 0
    denoiser: float = 0
    low_pass: float = 0
    codec: float = 0
    own_voice: float = 0
    rubbing: float = 0
    gate: float = 0
    # A clean pair or a copy starts up to half a frame earlier or later, so that no score hangs on where frames fall.
    shift: float = 0


@dataclass(frozen=True)
class Schedule:
    """The steps, the optimiser and the loss."""

    steps: int
    batch_size: int = 24
    learning_rate: float = 3e-3
    weight_decay: float = 0.05
    # The points of the validation curve. It is only looked at: no step is chosen by it.
    checks: int = 10
    # The weights of the losses on the tracks that are not sounds.
    unusable_weight: float = 0.5
    breath_weight: float = 1.0
    interference_weight: float = 1.0
    # How much more it counts to take interference for a sound than to make any other mistake about one.
    hard_negative_weight: float = 1.0
    # Above 0, each noisy example is also given clean, and must score as that clean pair does.
    consistency_weight: float = 0.0
    # How much it counts, in an example that has a clean pair, to miss one of the `ambiguous_labels`.
    noisy_positive_weight: float = 1.0
    ambiguous_labels: tuple[str, ...] = LABELS
    # The sounds for which to learn each stethoscope's label-noise rate: how often one is named but can't be heard.
    noisy_labels: tuple[str, ...] = ()
    # This many examples of each batch are given again with faint hiss, and must get the same scores.
    copies: int = 0
    copy_weight: float = 1.0
    # With --from, a run takes at most this many steps, at this share of the learning rate. With 0 steps it only
    # calibrates again.
    fine_tune_steps: int = 400
    fine_tune_rate: float = 0.1
    # With --from, how much more often to draw a recording in which the starting model is sure of a false wheeze.
    false_wheeze_weight: float = 0.0


@dataclass(frozen=True)
class Framing:
    """How any front end but `sounds` is laid on the frames of 64 ms."""

    # The columns of features that the network gets for each frame.
    columns: int = COLUMNS
    # How far the front end and the network together look to either side.
    context_s: float = 10.0


@dataclass(frozen=True)
class Pooling:
    """How a recording's frames make its score."""

    # For each label, the share of a recording's strongest windows that makes its score.
    strongest_share: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Rules:
    """The card's fields of the same names."""

    rhythm: str = "track"
    most_possible_marks: int | None = None
    heart_limit: float | None = None
    possible_when_masked: bool = False
    noise_margins: dict[str, tuple[float, float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Thresholds:
    """How a recording's two thresholds for each sound are set, on patients whom the network has not heard."""

    # The share of normal recordings that must stay below "heard". By default, the challenges' scores choose.
    specificity: dict[str, float] = field(default_factory=dict)
    # How sure to be that other patients will meet that share too. At 0.5 they fall short half of the time.
    confidence: float = 0.5
    # The share of recordings with the sound that must stay above "not heard". By default there is one threshold.
    sensitivity: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ExaminationAims:
    """How an examination's thresholds are set. Without a `specificity` for each sound, the card gets no such rule."""

    strongest_share: float = 0.33
    # The shares of normal examinations, of any number of sites, that must stay below "heard" and below "possible".
    specificity: dict[str, float] = field(default_factory=dict)
    rule_out_specificity: float = 0.85


@dataclass(frozen=True)
class Description:
    """What the model's card says of it."""

    title: str = ""
    description: str = ""
    credit: str = ""
    version: str = "1"


@dataclass(frozen=True)
class Settings:
    """Each field is the recipe's table of that name."""

    card: Description
    data: Data
    audit: Audit
    augment: Augment
    schedule: Schedule
    frames: Framing
    pooling: Pooling
    rules: Rules
    thresholds: Thresholds
    examination: ExaminationAims


def read_settings(recipe: Recipe) -> Settings:
    """The recipe's tables, checked. Raises TrainingError, which names the setting."""
    tables = Settings.__annotations__
    refuse_unknown(recipe, ("name", "task", "sample_rate", "seed", "front_end", "network", *tables), "the recipe")
    require(recipe["sample_rate"] == SAMPLE_RATE, "sample_rate", f"be {SAMPLE_RATE} for the frames task")
    if isinstance(schedule := recipe.get("schedule"), dict):
        renamed = {new: schedule[old] for old, new in _EARLIER_NAMES.items() if old in schedule}
        recipe = recipe | {"schedule": {key: schedule[key] for key in schedule.keys() - _EARLIER_NAMES} | renamed}
    settings = Settings(**{name: read_section(recipe, name, shape) for name, shape in tables.items()})
    if "folds" in recipe["data"]:
        settings = replace(settings, data=replace(settings.data, set_folds={}))
    _check_data(settings.data)
    _check_schedule(settings.schedule)
    _check_aims(settings)
    for name, chance in asdict(settings.augment).items():
        require(0 <= chance <= 1, f"augment.{name}", "be from 0 to 1")
    require(2 <= settings.audit.folds <= 10, "audit.folds", "be from 2 to 10")
    require(1 <= settings.frames.columns <= 256, "frames.columns", "be from 1 to 256")
    require(0 <= settings.frames.context_s <= 60, "frames.context_s", "be from 0 to 60")
    return settings


def _check_data(data: Data) -> None:
    require(bool(data.sets) and min(data.sets.values()) > 0, "data.sets", "give each set a share above 0")
    require(0 <= data.fold < data.folds, "data.fold", "be from 0 to one less than data.folds")
    require(all(folds >= 2 for folds in data.set_folds.values()), "data.set_folds", "be 2 or more")
    refuse_unknown(data.other_sounds, other_sounds.KINDS, "data.other_sounds")


def _check_schedule(schedule: Schedule) -> None:
    require(schedule.steps > 0 and schedule.batch_size > 1, "schedule", "have at least 1 step and batches of 2")
    for name in ("noisy_labels", "ambiguous_labels"):
        refuse_unknown(getattr(schedule, name), LABELS, f"schedule.{name}")
    require(schedule.fine_tune_steps >= 0, "schedule.fine_tune_steps", "be 0 or more")
    for name in ("checks", "copies", "consistency_weight", "noisy_positive_weight", "false_wheeze_weight"):
        require(getattr(schedule, name) >= 0, f"schedule.{name}", "be 0 or more")
    for name in ("learning_rate", "fine_tune_rate"):
        require(getattr(schedule, name) > 0, f"schedule.{name}", "be above 0")


def _check_aims(settings: Settings) -> None:
    recording, examination, rules = settings.thresholds, settings.examination, settings.rules
    for key, shares in (
        ("thresholds.specificity", recording.specificity),
        ("thresholds.sensitivity", recording.sensitivity),
        ("examination.specificity", examination.specificity),
    ):
        refuse_unknown(shares, LABELS, key)
        require(all(0 < share < 1 for share in shares.values()), key, "be between 0 and 1")
    require(0 < recording.confidence < 1, "thresholds.confidence", "be between 0 and 1")
    require(0 < examination.rule_out_specificity < 1, "examination.rule_out_specificity", "be between 0 and 1")
    require(len(examination.specificity) in (0, len(LABELS)), "examination.specificity", "name both sounds")
    refuse_unknown(settings.pooling.strongest_share, LABELS, "pooling.strongest_share")
    for key, values in (
        ("pooling.strongest_share", settings.pooling.strongest_share.values()),
        ("examination.strongest_share", [examination.strongest_share]),
        ("rules.heart_limit", [] if rules.heart_limit is None else [rules.heart_limit]),
    ):
        require(all(0 < value <= 1 for value in values), key, "be above 0 and at most 1")
    require(rules.rhythm in ("track", "spectrum"), "rules.rhythm", 'be "track" or "spectrum"')
    refuse_unknown(rules.noise_margins, LABELS, "rules.noise_margins")
    margins = [margin for pair in rules.noise_margins.values() for margin in pair]
    require(all(0 <= margin <= 10 for margin in margins), "rules.noise_margins", "be from 0 to 10")
    marks = rules.most_possible_marks
    require(marks is None or marks > 0, "rules.most_possible_marks", "be 1 or more")
