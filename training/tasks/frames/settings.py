"""What a frames recipe can say."""

from dataclasses import dataclass, field

# The synthetic sounds and the lengths below are worked out for this rate.
SAMPLE_RATE = 4000
CROP_SAMPLES = 24 * 1024
LABELS = ("wheeze", "crackle")


@dataclass(frozen=True)
class Data:
    # Each public set's share of the lung sounds in a batch.
    sets: dict[str, float]
    # One in this many of the training side's patients is kept for validation; `fold` says which. With neither given,
    # a committee that learns from the public sets keeps a different fold from each of its members.
    folds: int = 6
    fold: int = 0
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


@dataclass(frozen=True)
class Schedule:
    steps: int
    batch_size: int = 24
    learning_rate: float = 3e-3
    weight_decay: float = 0.05
    # The weights of the losses on the two tracks that are not sounds.
    unusable_weight: float = 0.5
    breath_weight: float = 1.0
    # The sounds for which to learn how often each stethoscope's labels name them where they can't be heard.
    unheard_labels: tuple[str, ...] = ()
    # This many examples of each batch are given again with faint hiss, and must get the same scores.
    copies: int = 0
    copy_weight: float = 1.0
    # With --from, a run takes at most this many steps, at this share of the learning rate.
    fine_tune_steps: int = 400
    fine_tune_rate: float = 0.1


@dataclass(frozen=True)
class Pooling:
    # For each label, the share of a recording's strongest windows that makes its score.
    strongest_share: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Description:
    title: str = ""
    description: str = ""
    credit: str = ""
    version: str = "1"
