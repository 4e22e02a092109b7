"""`python -m training fit` for a frames model."""

import tempfile
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import torch

from runtime_py.model.card import Card, Frames
from training.checkpoint import Checkpoint
from training.data.audio import read_audio
from training.data.own.duplicate_audio import audio_met
from training.data.own.loader import is_own_data
from training.data.splits import patients_of
from training.errors import TrainingError
from training.fitting import run_fitting
from training.frontends import sounds as front_end
from training.model import Model, build_model
from training.networks import sounds as network
from training.progress import is_leader, say
from training.recipe import Recipe, load_recipe, read_section, refuse_unknown, require
from training.tasks.frames.batches import Batches, decoded
from training.tasks.frames.committee import fold_entries
from training.tasks.frames.examples import Examples
from training.tasks.frames.finishing import finish
from training.tasks.frames.module import FramesModule
from training.tasks.frames.settings import LABELS, SAMPLE_RATE, Augment, Data, Description, Pooling, Schedule
from training.tasks.frames.splits import not_lung_clips, split_of

_SECTIONS = (
    "name",
    "task",
    "sample_rate",
    "seed",
    "card",
    "data",
    "front_end",
    "network",
    "augment",
    "schedule",
    "pooling",
)
_TRACKS = (*LABELS, *network.CONTEXT_TRACKS)


def fit(recipe: Recipe, data: Path, out: Path, start_from: Checkpoint | None = None) -> None:
    sources, augment, schedule = _settings(recipe)
    seed, met = recipe.get("seed", 0), start_from.patients["train"] if start_from else []
    if start_from:
        if not start_from.card.frames:
            raise TrainingError(f"--from: {start_from.card.name} is not a model of sounds over time, as `sounds` is")
        recipe = recipe | {part: start_from.recipe[part] for part in ("front_end", "network")}
        rate = schedule.learning_rate * schedule.fine_tune_rate
        if schedule.steps > schedule.fine_tune_steps:
            say(f"fine-tuning stops at {schedule.fine_tune_steps} steps; schedule.fine_tune_steps sets that")
        schedule = replace(schedule, steps=min(schedule.steps, schedule.fine_tune_steps), learning_rate=rate)
    torch.manual_seed(seed)
    model = start_from.model if start_from else build_model(recipe, len(_TRACKS))
    is_own = is_own_data(data)
    # Users' data keeps its validation patients, who are all that `evaluate` may have to score it on.
    cross_fitted = not (is_own or start_from or {"fold", "folds"} & set(recipe["data"]))
    sides = split_of(data, sources, set(met), len(network.members_of(model.network)) if cross_fitted else 1)
    card = _card(recipe, start_from.card if start_from else None, is_own)
    train = sides.train
    patients = {"train": sorted({*met, *patients_of(train)}), "validation": patients_of(sides.validation)}
    patients |= audio_met(train, start_from.patients if start_from else {}) | fold_entries(sides.folds)
    kept = f"and {len(patients['validation'])} to validate with"
    say(f"{len(patients_of(train))} patients to train on {f'in {len(sides.folds)} folds' if sides.folds else kept}")

    with tempfile.TemporaryFile(dir=out) as store:
        audio = decoded(train, store)
        clips = [] if is_own else _not_lung(data, sources.not_lung)
        examples = Examples(train, sources.sets, clips, audio.__getitem__, augment, seed, 50 + schedule.steps // 3)

        batches = Batches(examples, sides.folds, schedule)
        learner = FramesModule(model, schedule, keep_breaths=start_from is not None, devices=len(examples.devices))
        run_fitting(learner, batches, steps=schedule.steps, folder=out, identity=[recipe, patients], seed=seed)
    if not start_from and all(record.dataset != "icbhi" for record in train):
        _silence_breaths(model)
    if is_leader():
        finish(Checkpoint(model, recipe, card, patients), sides, sources.test, out)


def _silence_breaths(model: Model) -> None:
    """With no breath labels the track is untrained, and must not pass for a rhythm."""
    for member in network.members_of(model.network):
        member.context.weight.data[-1] = 0


def _settings(recipe: Recipe) -> tuple[Data, Augment, Schedule]:
    refuse_unknown(recipe, _SECTIONS, "the recipe")
    require(recipe["sample_rate"] == SAMPLE_RATE, "sample_rate", f"be {SAMPLE_RATE} for the frames task")
    for part in ("front_end", "network"):
        require(recipe[part].get("kind") == "sounds", f"{part}.kind", 'be "sounds" for the frames task')
    data, augment = read_section(recipe, "data", Data), read_section(recipe, "augment", Augment)
    schedule = read_section(recipe, "schedule", Schedule)
    require(bool(data.sets) and min(data.sets.values()) > 0, "data.sets", "give each set a share above 0")
    require(0 <= data.fold < data.folds, "data.fold", "be from 0 to one less than data.folds")
    require(schedule.steps > 0 and schedule.batch_size > 1, "schedule", "have at least 1 step and batches of 2")
    refuse_unknown(schedule.unheard_labels, LABELS, "schedule.unheard_labels")
    require(schedule.copies >= 0, "schedule.copies", "be 0 or more")
    for name in ("learning_rate", "fine_tune_steps", "fine_tune_rate"):
        require(getattr(schedule, name) > 0, f"schedule.{name}", "be above 0")
    for name, chance in asdict(augment).items():
        require(0 <= chance <= 1, f"augment.{name}", "be from 0 to 1")
    return data, augment, schedule


def _card(recipe: Recipe, earlier: Card | None, is_own: bool) -> Card:
    context = (front_end.REACH_FRAMES + network.REACH_FRAMES) * front_end.HOP_SAMPLES
    shares = read_section(recipe, "pooling", Pooling).strongest_share
    refuse_unknown(shares, LABELS, "pooling.strongest_share")
    require(all(0 < share <= 1 for share in shares.values()), "pooling.strongest_share", "be above 0 and at most 1")
    frames = Frames(front_end.HOP_SAMPLES, context, _TRACKS, dict.fromkeys(LABELS, 0.5), strongest_share=shares)
    description = read_section(recipe, "card", Description)
    if is_own and description.credit == load_recipe("sounds")["card"]["credit"]:
        description = replace(description, credit="")  # it names the public sets
    if earlier and earlier.frames:
        # A few patients can't calibrate a model, so the earlier lines and thresholds stand until enough can.
        frames = earlier.frames
        credit = f"{description.credit} Fine-tuned from {earlier.name}. {earlier.credit}"
        description = replace(description, credit=credit.strip())
    return Card(recipe["name"], LABELS, SAMPLE_RATE, frames=frames, subject="sound", **asdict(description))


def _not_lung(data: Path, kinds: tuple[str, ...]) -> list[np.ndarray]:
    found = not_lung_clips(data)
    if missing := [kind for kind in kinds if kind not in found]:
        say(f"warning: no {', '.join(missing)} clips in {data / 'not-lung'}; synthetic sounds stand in for them")
    return [read_audio(path, SAMPLE_RATE) for kind in kinds for path in found.get(kind, [])]
