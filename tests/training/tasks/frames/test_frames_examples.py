from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import torch

from training.data.record import Interval, Record
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.augment.other_sounds import other_sound
from training.tasks.frames.examples import Examples
from training.tasks.frames.module import pool
from training.tasks.frames.settings import CROP_SAMPLES, Augment, Data
from training.tasks.frames.targets import FRAMES, UNKNOWN, targets_for

CYCLES = (Interval(0, 2, "normal"), Interval(2, 4, "wheeze"), Interval(4, 9, "crackle"), Interval(9, 10, "normal"))
RECORD = Record(Path("a.wav"), "icbhi", "icbhi/1", "", CYCLES, "both")
NOISE = np.random.default_rng(0).normal(size=40_000).astype(np.float32)


def examples_of(record, samples, augment):
    return Examples([record], Data({}), Clips({}, 0, 2), lambda _: NOISE[:samples], augment, 0)


def test_a_sound_in_a_breath_that_the_crop_cuts_is_unknown():
    spans = targets_for(RECORD, start_s=0, length_s=6).spans
    assert [(span.start, span.end, span.heard) for span in spans] == [
        (0, 32, [0, 0]),
        (32, 64, [1, 0]),
        (64, 96, [0, UNKNOWN]),
    ]


def test_the_breath_track_peaks_between_cycles_and_skips_the_cut_first_one():
    breath = targets_for(RECORD, start_s=0, length_s=6).breath
    assert set(breath[:32]) == {UNKNOWN}
    assert min(breath[32], breath[63], breath[64]) > 0.95 > 0.05 > breath[48]


@pytest.mark.parametrize("samples", [1200, 40_000])
def test_examples_are_finite_and_follow_their_seed(samples):
    examples = examples_of(RECORD, samples, Augment(*[0.35] * len(fields(Augment))))
    for seed in range(30):
        first, again = (examples.with_clean_pair(np.random.default_rng(seed))[0] for _ in range(2))
        assert first["waveform"].shape == (CROP_SAMPLES,)
        assert first["waveform"].dtype == np.float32
        assert np.isfinite(first["waveform"]).all()
        assert first["masks"].any(axis=1).all()
        assert all(np.array_equal(first[key], again[key]) for key in first)


def test_coughs_and_words_add_no_label_and_excuse_the_sounds_that_they_cover():
    plain, loud = (examples_of(RECORD, CROP_SAMPLES, Augment(voices=chance)) for chance in (0, 1))
    for seed in range(10):
        before, after = (examples.with_clean_pair(np.random.default_rng(seed))[0] for examples in (plain, loud))
        covered = after["unusable"] == UNKNOWN
        power = after["waveform"].reshape(FRAMES, -1).var(1)
        assert power[covered].mean() > 2 * power[~covered].mean()
        hidden = (before["heard"] == 1) & (before["masks"] & covered).any(1, keepdims=True)
        assert (after["heard"][hidden] == UNKNOWN).all()
        assert np.array_equal(after["heard"][~hidden], before["heard"][~hidden])


def test_sounds_are_added_where_the_labels_say():
    cycles = tuple(Interval(1.536 * index, 1.536 * (index + 1), "normal") for index in range(4))
    record = Record(Path("a.wav"), "icbhi", "icbhi/1", "", cycles, "normal")
    plain, added = (examples_of(record, CROP_SAMPLES, Augment(added_sounds=chance)) for chance in (0, 1))
    for seed in range(10):
        example = added.with_clean_pair(np.random.default_rng(seed))[0]
        change = example["waveform"] - plain.with_clean_pair(np.random.default_rng(seed))[0]["waveform"]
        changed = change.reshape(4, -1).std(1) > 0.1 * change.std()
        assert changed.tolist() == (example["heard"][:4] == 1).any(1).tolist()


def test_no_synthetic_sound_is_silent():
    assert all(0.1 < other_sound(np.random.default_rng(seed), CROP_SAMPLES).std() < 10 for seed in range(25))


def test_training_pools_by_mean_odds_as_the_runtime_does():
    logits = torch.full((1, FRAMES, 1), -30.0)
    logits[0, :2, 0] = torch.tensor([3.0, 5.0]).log()
    assert pool(logits, (torch.arange(FRAMES) < 2)[None, None]).exp().item() == pytest.approx(4)
