"""The card of a frames model, before it is calibrated."""

from collections.abc import Collection
from dataclasses import asdict, replace

from runtime_py.model.card import Card, Frames
from training.data.public import other_sounds
from training.frontends import _steadiness
from training.frontends import sounds as front_end
from training.networks import sounds as network
from training.recipe import Recipe, load_recipe
from training.tasks.frames.settings import LABELS, SAMPLE_RATE, Description, Settings


def new_card(recipe: Recipe, settings: Settings, earlier: Card | None, is_own: bool, sounds: Collection[str]) -> Card:
    """`earlier` is the card that training starts from, and `sounds` are the kinds of real other sounds that it has."""
    frames = Frames(front_end.HOP_SAMPLES, _context(recipe, settings), tracks_of(recipe), dict.fromkeys(LABELS, 0.5))
    if earlier and earlier.frames:
        # A few patients can't calibrate a model, so the earlier lines and thresholds stand until enough can.
        frames = earlier.frames
    # Pooling and the rules belong with a calibration, which the public sets are large enough to fit again.
    if not (earlier and is_own):
        frames = replace(frames, **asdict(settings.pooling), **asdict(settings.rules))
    description = _description(settings.card, earlier, is_own, sounds)
    return Card(recipe["name"], LABELS, SAMPLE_RATE, frames=frames, subject="sound", **asdict(description))


def tracks_of(recipe: Recipe) -> tuple[str, ...]:
    """The names of the network's outputs."""
    marks_interference = recipe["network"].get("ward") or recipe["network"].get("kind") != "sounds"
    return (*LABELS, *network.CONTEXT_TRACKS, *(network.INTERFERENCE_TRACKS if marks_interference else ()))


def _context(recipe: Recipe, settings: Settings) -> int:
    if {recipe[part].get("kind") for part in ("front_end", "network")} != {"sounds"}:
        return round(settings.frames.context_s * SAMPLE_RATE)
    if recipe["network"].get("ward"):
        return (_steadiness.REACH_FRAMES + network.INTERFERENCE_REACH_FRAMES) * front_end.HOP_SAMPLES
    return (front_end.REACH_FRAMES + network.REACH_FRAMES) * front_end.HOP_SAMPLES


def _description(description: Description, earlier: Card | None, is_own: bool, sounds: Collection[str]) -> Description:
    credit = description.credit
    if is_own and credit == load_recipe("sounds")["card"]["credit"]:
        credit = ""  # it names the public sets
    elif credits := [other_sounds.CREDITS[kind] for kind in other_sounds.KINDS if kind in sounds]:
        credit = f"{credit} Other sounds are from {', '.join(dict.fromkeys(credits))}.".strip()
    if earlier and (earlier.credit != credit or is_own):
        credit = f"{credit} Fine-tuned from {earlier.name}. {earlier.credit}".strip()
    return replace(description, credit=credit)
