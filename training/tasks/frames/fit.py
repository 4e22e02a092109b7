"""`laennec-train fit` for a frames model."""

import tempfile
from collections.abc import Collection
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import torch

from runtime_py.model.card import Card, Frames
from training.checkpoint import Checkpoint
from training.data.audio import read_audio
from training.data.own.duplicate_audio import audio_met
from training.data.own.loader import is_own_data
from training.data.public import other_sounds
from training.data.splits import patients_of
from training.errors import TrainingError
from training.fitting import run_fitting
from training.frontends import _ward_views
from training.frontends import sounds as front_end
from training.identity import data_digest, weights_digest
from training.model import Model, build_model
from training.networks import sounds as network
from training.progress import is_leader, say
from training.recipe import Recipe, load_recipe, read_section, refuse_unknown, require
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.batches import Batches, decoded
from training.tasks.frames.committee import fold_entries
from training.tasks.frames.examples import Examples
from training.tasks.frames.false_alarms import false_wheeze_emphasis
from training.tasks.frames.finishing import finish
from training.tasks.frames.module import FramesModule
from training.tasks.frames.settings import (
    LABELS,
    SAMPLE_RATE,
    Augment,
    Data,
    Description,
    Pooling,
    Schedule,
    Thresholds,
)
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
    "thresholds",
)


def fit(
    recipe: Recipe, data: Path, out: Path, start_from: Checkpoint | None = None, teacher: Model | None = None
) -> None:
    """Train the recipe on `data`, or fine-tune `start_from` on it, and leave a calibrated checkpoint in `out`.

    A `teacher` with the same front end also labels every frame. It must have met none of the validation patients.
    """
    sources, augment, schedule, aims = _settings(recipe)
    seed = recipe.get("seed", 0)
    is_own = is_own_data(data)
    met = start_from.patients["train"] if start_from else []
    if start_from:
        if not start_from.card.frames:
            raise TrainingError(f"--from: {start_from.card.name} is not a model of sounds over time, as `sounds` is")
        recipe = _with_parts_of(start_from, recipe, is_own)
        rate = schedule.learning_rate * schedule.fine_tune_rate
        if schedule.steps > schedule.fine_tune_steps:
            say(f"fine-tuning stops at {schedule.fine_tune_steps} steps; schedule.fine_tune_steps sets that")
        schedule = replace(schedule, steps=min(schedule.steps, schedule.fine_tune_steps), learning_rate=rate)
    torch.manual_seed(seed)
    model = start_from.model if start_from else build_model(recipe, len(_tracks(recipe)))
    # Users' data keeps its validation patients, who are all that `evaluate` may have to score it on.
    cross_fitted = not (is_own or start_from or {"fold", "folds"} & set(recipe["data"]))
    split = split_of(data, sources, set(met), len(network.members_of(model.network)) if cross_fitted else 1)
    real_sounds = {} if is_own else _real_sounds(data, sources)
    card = _card(recipe, start_from.card if start_from else None, is_own, real_sounds)
    train = split.train
    has_breath_labels = any(record.dataset == "icbhi" for record in train)
    patients = {"train": sorted({*met, *patients_of(train)}), "validation": patients_of(split.validation)}
    patients |= audio_met(train, start_from.patients if start_from else {}) | fold_entries(split.folds)
    kept = f"and {len(patients['validation'])} to validate with"
    say(f"{len(patients_of(train))} patients to train on {f'in {len(split.folds)} folds' if split.folds else kept}")

    emphasis = {}
    if start_from and schedule.false_wheeze_weight:
        emphasis = false_wheeze_emphasis(start_from, train, schedule.false_wheeze_weight)

    with tempfile.TemporaryFile(dir=out) as store:
        audio = decoded(train, store)
        clips = Clips(real_sounds, seed, 50 + schedule.steps // 6)
        examples = Examples(train, sources.sets, clips, audio.__getitem__, augment, seed, emphasis)

        batches = Batches(examples, split.folds, schedule)
        module = FramesModule(
            model,
            schedule,
            keep_breaths=start_from is not None and not has_breath_labels,
            devices=[device for _, device in examples.devices],
            teacher=teacher,
        )
        weights = [weights_digest(one.state_dict()) for one in (start_from and start_from.model, teacher) if one]
        content = data_digest(train, [clip for kind in real_sounds.values() for clip in kind])
        identity = [recipe, patients, *weights]
        run_fitting(module, batches, steps=schedule.steps, folder=out, identity=identity, data=content, seed=seed)
    if not start_from and not has_breath_labels:
        _silence_breaths(model)
    if is_leader():
        finish(Checkpoint(model, recipe, card, patients), split, aims, sources.test, out)


def _with_parts_of(earlier: Checkpoint, recipe: Recipe, is_own: bool) -> Recipe:
    """The recipe with the earlier model's front end and network."""
    parts = {part: earlier.recipe[part] for part in ("front_end", "network")}
    # A caution belongs with its calibration. Users' data may be too little to fit that again, but the public sets do.
    if not is_own:
        parts["network"] = {key: value for key, value in parts["network"].items() if key != "caution"}
        if parts["network"].get("ward") and "caution" in recipe["network"]:
            parts["network"]["caution"] = recipe["network"]["caution"]
    return recipe | parts


def _silence_breaths(model: Model) -> None:
    """With no breath labels the track is untrained, and must not pass for a rhythm."""
    for member in network.members_of(model.network):
        member.silence_breaths()


def _settings(recipe: Recipe) -> tuple[Data, Augment, Schedule, Thresholds]:
    refuse_unknown(recipe, _SECTIONS, "the recipe")
    require(recipe["sample_rate"] == SAMPLE_RATE, "sample_rate", f"be {SAMPLE_RATE} for the frames task")
    for part in ("front_end", "network"):
        require(recipe[part].get("kind") == "sounds", f"{part}.kind", 'be "sounds" for the frames task')
    data = read_section(recipe, "data", Data)
    if "folds" in recipe["data"]:
        data = replace(data, set_folds={})
    augment = read_section(recipe, "augment", Augment)
    schedule = read_section(recipe, "schedule", Schedule)
    require(bool(data.sets) and min(data.sets.values()) > 0, "data.sets", "give each set a share above 0")
    require(0 <= data.fold < data.folds, "data.fold", "be from 0 to one less than data.folds")
    require(schedule.steps > 0 and schedule.batch_size > 1, "schedule", "have at least 1 step and batches of 2")
    refuse_unknown(schedule.unheard_labels, LABELS, "schedule.unheard_labels")
    for name in ("copies", "twin_weight", "twin_positive_weight", "false_wheeze_weight"):
        require(getattr(schedule, name) >= 0, f"schedule.{name}", "be 0 or more")
    for name in ("learning_rate", "fine_tune_steps", "fine_tune_rate"):
        require(getattr(schedule, name) > 0, f"schedule.{name}", "be above 0")
    for name, chance in asdict(augment).items():
        require(0 <= chance <= 1, f"augment.{name}", "be from 0 to 1")
    is_ward = bool(recipe["network"].get("ward"))
    require(bool(recipe["front_end"].get("ward")) == is_ward, "front_end.ward", "be the same as network.ward")
    refuse_unknown(data.other_sounds, other_sounds.KINDS, "data.other_sounds")
    require(all(folds >= 2 for folds in data.set_folds.values()), "data.set_folds", "be 2 or more")
    require(
        all(weight >= 0 for weight in schedule.crackle_weights.values()), "schedule.crackle_weights", "be 0 or more"
    )
    aims = read_section(recipe, "thresholds", Thresholds)
    for name, shares in asdict(aims).items():
        refuse_unknown(shares, LABELS, f"thresholds.{name}")
        require(all(0 < share < 1 for share in shares.values()), f"thresholds.{name}", "be between 0 and 1")
    return data, augment, schedule, aims


def _card(recipe: Recipe, earlier: Card | None, is_own: bool, real_sounds: Collection[str]) -> Card:
    reach = front_end.REACH_FRAMES + network.REACH_FRAMES
    if recipe["network"].get("ward"):
        reach = _ward_views.REACH_FRAMES + network.WARD_REACH_FRAMES
    context = reach * front_end.HOP_SAMPLES
    shares = read_section(recipe, "pooling", Pooling).strongest_share
    refuse_unknown(shares, LABELS, "pooling.strongest_share")
    require(all(0 < share <= 1 for share in shares.values()), "pooling.strongest_share", "be above 0 and at most 1")
    frames = Frames(front_end.HOP_SAMPLES, context, _tracks(recipe), dict.fromkeys(LABELS, 0.5), strongest_share=shares)
    description = read_section(recipe, "card", Description)
    if is_own and description.credit == load_recipe("sounds")["card"]["credit"]:
        description = replace(description, credit="")  # it names the public sets
    elif credits := [other_sounds.CREDITS[kind] for kind in other_sounds.KINDS if kind in real_sounds]:
        credit = f"{description.credit} Other sounds are from {', '.join(dict.fromkeys(credits))}."
        description = replace(description, credit=credit.strip())
    if earlier and earlier.frames:
        # A few patients can't calibrate a model, so the earlier lines and thresholds stand until enough can.
        # Pooling belongs with its calibration too, which the public sets are large enough to fit again.
        frames = earlier.frames if is_own else replace(earlier.frames, strongest_share=shares)
        if earlier.credit != description.credit or is_own:
            credit = f"{description.credit} Fine-tuned from {earlier.name}. {earlier.credit}"
            description = replace(description, credit=credit.strip())
    return Card(recipe["name"], LABELS, SAMPLE_RATE, frames=frames, subject="sound", **asdict(description))


def _tracks(recipe: Recipe) -> tuple[str, ...]:
    return (*LABELS, *network.CONTEXT_TRACKS, *(network.WARD_TRACKS if recipe["network"].get("ward") else ()))


def _real_sounds(data: Path, sources: Data) -> dict[str, list[np.ndarray]]:
    """The clips of each folder of other sounds, and under "not-lung" those of the kinds that may be learnt from."""
    found = not_lung_clips(data)
    if missing := [kind for kind in sources.not_lung if kind not in found]:
        say(f"warning: no {', '.join(missing)} clips in {data / 'not-lung'}; synthetic sounds stand in for them")
    paths = {kind: other_sounds.other_sounds(data, kind) for kind in sources.other_sounds}
    if missing := [kind for kind, clips in paths.items() if not clips]:
        say(f"warning: no {', '.join(missing)} in {data / other_sounds.FOLDER}; synthetic sounds stand in for them")
    paths["not-lung"] = [path for kind in sources.not_lung for path in found.get(kind, [])]
    return {kind: [read_audio(path, SAMPLE_RATE) for path in clips] for kind, clips in paths.items() if clips}
