"""`laennec-train fit` for a frames model."""

import copy
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import nn

from training.checkpoint import Checkpoint
from training.data.audio import read_audio
from training.data.own.duplicate_audio import seen_audio
from training.data.own.loader import is_own_data
from training.data.public import other_sounds
from training.data.splits import patients_of
from training.errors import TrainingError
from training.fitting import run_fitting
from training.frontends.sounds import HOP_SAMPLES
from training.identity import data_digest, weights_digest
from training.model import SETTING_FAULTS, Model, build_model
from training.networks.sounds import members_of
from training.progress import is_leader, say
from training.recipe import Recipe, require
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.batches import Batches, decoded
from training.tasks.frames.card import new_card, tracks_of
from training.tasks.frames.curve import ValidationCurve
from training.tasks.frames.examples import Examples
from training.tasks.frames.false_alarms import false_wheeze_emphasis
from training.tasks.frames.finishing import finish
from training.tasks.frames.module import FramesModule
from training.tasks.frames.settings import CROP_SAMPLES, SAMPLE_RATE, Data, Schedule, read_settings
from training.tasks.frames.splits import Split, not_lung_clips, split_of


def fit(recipe: Recipe, data: Path, out: Path, start_from: Checkpoint | None = None) -> None:
    """Train the recipe on `data`, or fine-tune `start_from` on it, and leave a calibrated checkpoint in `out`."""
    settings = read_settings(recipe)
    schedule = settings.schedule
    seed = recipe.get("seed", 0)
    is_own = is_own_data(data)
    seen = start_from.patients["train"] if start_from else []
    if start_from and not schedule.fine_tune_steps:
        _calibrate_again(start_from, recipe, data, out)
        return
    if start_from:
        recipe = _with_parts_of(start_from, recipe, keep_gate=is_own)
        schedule = _for_fine_tuning(schedule)
    torch.manual_seed(seed)
    earlier = copy.deepcopy(start_from)
    model = start_from.model if start_from else _new_model(recipe)
    split = split_of(data, settings.data, set(seen), settings.audit.folds if settings.audit.on_fit else 0)
    fold_networks = [copy.deepcopy(model.network) for _ in split.folds]
    real_sounds = {} if is_own else _real_sounds(data, settings.data)
    card = new_card(recipe, settings, start_from.card if start_from else None, is_own, real_sounds)
    train = split.train
    has_breath_labels = any(record.dataset == "icbhi" for record in train)
    patients = {"train": sorted({*seen, *patients_of(train)}), "validation": patients_of(split.validation)}
    patients |= seen_audio(train, start_from.patients if start_from else {})
    in_folds = f" in {len(split.folds)} folds" if split.folds else ""
    say(f"{len(patients_of(train))} patients to train on{in_folds} and {len(patients['validation'])} to validate with")

    emphasis = {}
    if start_from and schedule.false_wheeze_weight:
        emphasis = false_wheeze_emphasis(start_from, train, schedule.false_wheeze_weight)

    with tempfile.TemporaryFile(dir=out) as store:
        audio = decoded(train, store)
        clips = Clips(real_sounds, seed, 50 + schedule.steps // 6)
        examples = Examples(train, settings.data, clips, audio.__getitem__, settings.augment, seed, emphasis)
        watched = [record for record in split.folds[0] if record.patient not in seen] if split.folds else None
        module = FramesModule(
            model,
            schedule,
            keep_breaths=start_from is not None and not has_breath_labels,
            devices=len(examples.devices),
            fold_networks=fold_networks,
            curve=ValidationCurve(card, split.validation if watched is None else watched, schedule, out),
        )
        weights = [weights_digest(model.state_dict())] if start_from else []
        content = data_digest(train, [clip for kind in real_sounds.values() for clip in kind])
        identity = [recipe, patients, *weights]
        batches = Batches(examples, split.folds, schedule)
        run_fitting(module, batches, steps=schedule.steps, folder=out, identity=identity, data=content, seed=seed)
    if not start_from and not has_breath_labels:
        _silence_breaths([model.network, *fold_networks])
    if is_leader():
        finish(Checkpoint(model, recipe, card, patients), split, settings, out, fold_networks, set(seen), earlier)


def _calibrate_again(earlier: Checkpoint, recipe: Recipe, data: Path, out: Path) -> None:
    """The earlier weights, and what made them, with this recipe's rules and with thresholds from this data."""
    settings = read_settings(recipe)
    is_own = is_own_data(data)
    recipe = _with_parts_of(earlier, recipe, keep_gate=True) | {
        key: earlier.recipe.get(key, {}) for key in ("augment", "schedule")
    }
    seen = set(earlier.patients["train"])
    split = split_of(data, settings.data, seen)
    unseen = [record for record in (*split.validation, *split.train) if record.patient not in seen]
    if not unseen:
        raise TrainingError(f"the model was trained on every patient in {data}, so none can set its thresholds")
    card = new_card(recipe, settings, earlier.card, is_own, ())
    if not is_own:
        card = replace(card, credit=new_card(recipe, settings, None, is_own, settings.data.other_sounds).credit)
    patients = earlier.patients | {"validation": patients_of(unseen)}
    if is_leader():
        checkpoint = Checkpoint(earlier.model, recipe, card, patients)
        finish(checkpoint, Split([], unseen, split.test), settings, out, earlier=earlier)


def _new_model(recipe: Recipe) -> Model:
    """Untrained, and shown to answer once for each frame."""
    if {recipe[part].get("kind") for part in ("front_end", "network")} == {"sounds"}:
        is_same = bool(recipe["front_end"].get("ward")) == bool(recipe["network"].get("ward"))
        require(is_same, "front_end.ward", "be the same as network.ward")
    tracks = len(tracks_of(recipe))
    model = build_model(recipe, tracks).eval()
    for samples in (CROP_SAMPLES, SAMPLE_RATE):
        wanted = [1, samples // HOP_SAMPLES, tracks]
        try:
            with torch.no_grad():
                shape = list(model(torch.arange(samples).square().sin()[None]).shape)
        except SETTING_FAULTS as error:
            raise TrainingError(f"the recipe's network can't take what its front end gives ({error})") from error
        if shape != wanted:
            raise TrainingError(
                f"a frames network must give [batch, frames, tracks], which is {wanted} for {samples} samples, but "
                f'this one gives {shape}: take kind = "frame_cnn", or make `frames.columns` what it expects'
            )
    return model


def _for_fine_tuning(schedule: Schedule) -> Schedule:
    if schedule.steps > schedule.fine_tune_steps:
        say(f"fine-tuning stops at {schedule.fine_tune_steps} steps; schedule.fine_tune_steps sets that")
    rate = schedule.learning_rate * schedule.fine_tune_rate
    return replace(schedule, steps=min(schedule.steps, schedule.fine_tune_steps), learning_rate=rate)


def _with_parts_of(earlier: Checkpoint, recipe: Recipe, keep_gate: bool) -> Recipe:
    """The recipe with the earlier model's front end and network."""
    if not earlier.card.frames:
        raise TrainingError(f"--from: {earlier.card.name} is not a model of sounds over time, as `sounds` is")
    parts = {part: earlier.recipe.get(part, {}) for part in ("front_end", "network", "frames")}
    if not keep_gate:
        # A fixed gate belongs with its calibration, and the public sets fit that again.
        parts["network"] = {key: value for key, value in parts["network"].items() if key != "caution"}
    return recipe | parts


def _silence_breaths(networks: list[nn.Module]) -> None:
    """With no breath labels the track is untrained, and must not pass for a rhythm."""
    for network in networks:
        for member in members_of(network):
            member.silence_breaths()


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
