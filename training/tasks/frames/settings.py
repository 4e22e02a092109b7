"""What a frames recipe can say."""

from dataclasses import dataclass, field

# The synthetic sounds and the lengths below are worked out for this rate.
SAMPLE_RATE = 4000
CROP_SAMPLES = 24 * 1024
LABELS = ("wheeze", "crackle")


@dataclass(frozen=True)
class Data:
    """Which recordings are learnt from, and which are kept for validation."""

    # Each public set's share of the lung sounds in a batch.
    sets: dict[str, float]
    # One in this many of the training side's patients is kept for validation; `fold` says which. With neither given,
    # a committee that learns from the public sets keeps a different fold from each of its members.
    folds: int = 6
    fold: int = 0
    # The same for each public set by itself. It applies only where the recipe gives no `folds`.
    set_folds: dict[str, int] = field(default_factory=dict)
    # The folders of `other-sounds` to learn from. Synthetic sounds stand in for any that are missing.
    other_sounds: tuple[str, ...] = ()
    # The kinds of clip in the `not-lung` folder to learn from. The others are left for testing.
    not_lung: tuple[str, ...] = ()
    # Whether the card's figures come from the official test sides. Leave it off until the recipe is settled.
    test: bool = False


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


@dataclass(frozen=True)
class Schedule:
    """The steps, the optimiser and the loss."""

    steps: int
    batch_size: int = 24
    learning_rate: float = 3e-3
    weight_decay: float = 0.05
    # The weights of the losses on the tracks that are not sounds.
    unusable_weight: float = 0.5
    breath_weight: float = 1.0
    interference_weight: float = 1.0
    # How much more it counts to take interference for a sound than to make any other mistake about one.
    disturbed_weight: float = 1.0
    # Above 0, each disturbed example is also given undisturbed, and must score as that twin does.
    twin_weight: float = 0.0
    # How much it counts, in an example that has a twin, to miss a sound that its label names.
    twin_positive_weight: float = 1.0
    # For a stethoscope whose crackle labels are in doubt, how much they count.
    crackle_weights: dict[str, float] = field(default_factory=dict)
    # The sounds for which to learn how often each stethoscope's labels name them where they can't be heard.
    unheard_labels: tuple[str, ...] = ()
    # This many examples of each batch are given again with faint hiss, and must get the same scores.
    copies: int = 0
    copy_weight: float = 1.0
    # With --from, a run takes at most this many steps, at this share of the learning rate.
    fine_tune_steps: int = 400
    fine_tune_rate: float = 0.1
    # With --from, how much more often to draw a recording in which the starting model is sure of a false wheeze.
    false_wheeze_weight: float = 0.0


@dataclass(frozen=True)
class Pooling:
    """How a recording's frames make its score."""

    # For each label, the share of a recording's strongest windows that makes its score.
    strongest_share: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Thresholds:
    """How a recording's two thresholds for each sound are set on the validation patients."""

    # The share of normal recordings that must stay below "heard". By default, the challenges' scores choose.
    specificity: dict[str, float] = field(default_factory=dict)
    # The share of recordings with the sound that must stay above "not heard". By default there is one threshold.
    sensitivity: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Description:
    """What the model's card says of it."""

    title: str = ""
    description: str = ""
    credit: str = ""
    version: str = "1"
