from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.training.clinic import RATE, tiny_recipe, write_hum
from training.data.record import Interval, Record
from training.tasks.windows.batches import plan_batches
from training.tasks.windows.examples import Example, cut_examples
from training.tasks.windows.settings import Data, Paper, read_settings
from training.tasks.windows.splits import Splitter, patients_in
from training.tasks.windows.waveforms import Waveforms, add_noise, shift_pitch, stretch

QUICK = settings(max_examples=30, derandomize=True, deadline=None, database=None)
BREATHS = (Interval(0, 0.5, "normal"), Interval(0.5, 4, "wheeze", "rhonchi"), Interval(4, 4.05, "normal"))


def pitch_of(samples):
    return np.abs(np.fft.rfft(samples, 4 * RATE)).argmax() / 4


def splitter_of(patients_per_class, seed=0):
    examples = [
        Example(Record(Path(f"{target}-{patient}.wav"), "set", f"{target}-{patient}", ""), start, start + 1, target)
        for target, count in enumerate(patients_per_class)
        for patient in range(count)
        for start in range(10)
    ]
    waveforms = Waveforms(read_settings(tiny_recipe()), RATE)
    return Splitter(examples, waveforms, 0.2, seed)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"target": "diagnosis"}, [(0, 2, "chronic"), (1.5, 3.5, "chronic"), (3, 5, "chronic")]),
        ({"target": "diagnosis", "only": {"set": ("normal",)}}, []),
        ({"target": "diagnosis", "cut": "intervals"}, [(0, 0.5, "chronic"), (0.5, 2.5, "chronic")]),
        ({"cut": "intervals"}, [(0, 0.5, "normal"), (0.5, 2.5, "wheeze")]),
        ({"cut": "intervals", "target": "detail"}, [(0, 0.5, "normal"), (0.5, 2.5, "rhonchi")]),
        ({"shortest_s": 1}, [(0.5, 2.5, "wheeze"), (2, 4, "wheeze")]),
    ],
)
def test_what_is_cut(tmp_path, changes, expected):
    record = Record(write_hum(tmp_path / "a.wav", seconds=5.5), "set", "set/1", "", BREATHS, diagnosis="copd")
    labels = ("normal", "wheeze", "rhonchi", "chronic")
    data = Data(2, 1.5, sets=("set",), labels=labels, rename={"copd": "chronic"}, **changes)
    assert [(e.start_s, e.end_s, labels[e.target]) for e in cut_examples([record], data)] == expected


def test_a_cap_is_spread_over_patients():
    counts = {"a": 50, "b": 50, "c": 2}
    records = [
        Record(Path(name), "set", name, "", tuple(Interval(at, at + 1, "x") for at in range(count)))
        for name, count in counts.items()
    ]
    data = Data(1, 1, labels=("x", "y"), cut="intervals", max_per_label=12)
    assert Counter(example.patient for example in cut_examples(records, data)) == {"a": 5, "b": 5, "c": 2}
    assert len(cut_examples(records, replace(data, max_per_patient=3))) == 8


@QUICK
@given(st.lists(st.integers(1, 9), min_size=3, max_size=5), st.integers(0, 99))
def test_no_patient_or_copy_crosses_a_patient_split(patients_per_class, seed):
    splitter = splitter_of(patients_per_class, seed)
    folds = splitter.folds(3)
    assert Counter(example for split in folds for example in split.test) == Counter(splitter.examples)
    for split in (*folds, splitter.final(), splitter.as_paper(Paper(), "patients")):
        named = [patient for part in (split.train, split.validation, split.test) for patient in patients_in(part)]
        assert sorted(named) == patients_in(splitter.examples)
        assert any(example.copy for example in split.train)
        assert not any(example.copy for example in split.validation + split.test)
        assert {example.target for example in split.validation} <= {example.target for example in split.train}


def test_a_random_split_leaks_patients_and_leaks_copies_only_when_asked():
    splitter = splitter_of([4, 8])
    split = splitter.as_paper(Paper(test=0.1), "random")
    assert Counter(example.target for example in split.test) == {0: 4, 1: 8}
    assert set(patients_in(split.test)) <= set(patients_in(split.train))
    assert not {(e.patient, e.start_s) for e in split.test} & {(e.patient, e.start_s) for e in split.train}
    assert any(example.copy for example in splitter.as_paper(Paper(augment_first=True), "random").test)
    assert Counter(e.target for e in splitter.as_paper(Paper(balanced=True), "random").test) == {0: 8, 1: 8}


@pytest.mark.parametrize(("balance", "rare_share"), [(0, 0.1), (0.5, 0.25), (1, 0.5)])
def test_batches_hold_each_class_in_its_share(balance, rare_share):
    targets = np.repeat([0, 2], [90, 10])
    plan = plan_batches(targets, 50, 20, balance, seed=0)
    assert np.abs((targets[plan] == 2).sum(1) - 20 * rare_share).max() <= 1
    assert np.ptp(np.bincount(plan.ravel())[:90]) <= 1


def test_each_process_has_its_own_share():
    targets = np.repeat([0, 1], [31, 10])
    first, second = (plan_batches(targets, 20, 8, 1, 0, rank, 2) for rank in range(2))
    assert first.shape == second.shape == (20, 4)
    assert sorted([*np.unique(first), *np.unique(second)]) == list(range(41))


@QUICK
@given(st.floats(0.5, 2), st.floats(-4, 4), st.integers(200, 1200))
def test_stretching_keeps_pitch_and_shifting_keeps_length(speed, semitones, pitch):
    tone = np.sin(2 * np.pi * pitch * np.arange(RATE) / RATE)
    stretched, shifted = stretch(tone, speed, RATE), shift_pitch(tone, semitones, RATE)
    assert (len(stretched), len(shifted)) == (round(RATE / speed), RATE)
    assert pitch_of(stretched) == pytest.approx(pitch, abs=1)
    assert pitch_of(shifted) == pytest.approx(pitch * 2 ** (semitones / 12), abs=1)


# At a round speed some frames fall exactly on one of the input's, and the two round to different neighbours there.
@pytest.mark.parametrize("speed", [0.7137, 1.1493])
def test_stretching_agrees_with_torchaudio(speed):
    torchaudio = pytest.importorskip("torchaudio")
    sound = np.random.default_rng(0).standard_normal(RATE).astype(np.float32)
    window = torch.hann_window(256)
    padded = torch.from_numpy(np.pad(sound, (0, 256)))
    spectrum = torch.stft(padded, 256, 64, window=window, pad_mode="constant", return_complex=True)
    stretched = torchaudio.functional.phase_vocoder(spectrum, speed, torch.zeros(129, 1))
    expected = torch.istft(stretched, 256, 64, window=window, length=round(RATE / speed))
    assert stretch(sound, speed, RATE) == pytest.approx(expected.numpy(), abs=1e-3)


def test_noise_is_at_the_level_asked_for():
    tone = np.sin(np.arange(40_000))
    assert (add_noise(tone, 20, np.random.default_rng(0)) - tone).std() == pytest.approx(tone.std() / 10, rel=0.02)


def test_a_short_example_is_brought_to_length(tmp_path):
    example = Example(Record(write_hum(tmp_path / "a.wav"), "set", "1", ""), 0.5, 0.9, 0)
    repeated, padded, free = (
        Waveforms(read_settings(tiny_recipe(f"data.fit={fit}", "card.min_duration_s=0.2")), RATE).read(example)
        for fit in ("repeat", "zeros", "any")
    )
    assert len(free) == 1600
    assert np.array_equal(repeated, np.tile(free, 3)[:RATE])
    assert np.array_equal(padded, np.r_[free, np.zeros(2400)])


@pytest.mark.parametrize("start_s", [0, 0.9, 1.7])
def test_a_widened_copy_still_holds_its_example(tmp_path, start_s):
    recipe = tiny_recipe("augment={copies=8, widen_s=[0.5, 3]}", "data.fit=any", "card.min_duration_s=0.1")
    waveforms = Waveforms(read_settings(recipe), RATE)
    example = Example(Record(write_hum(tmp_path / "a.wav"), "set", "1", ""), start_s, start_s + 0.3, 0)
    plain, *copies = map(waveforms.read, waveforms.with_copies([example]))
    assert all(plain.tobytes() in copy.tobytes() and len(copy) <= RATE for copy in copies)
    assert max(map(len, copies)) > 2 * len(plain)


def test_a_papers_design_takes_one_class_from_each_of_the_fullest_patients():
    sounds = {"a": "xxxxxxy", "b": "xxx", "c": "xxxx", "d": "x", "e": "yy"}
    records = [
        Record(Path(name), "set", name, "", tuple(Interval(at, at + 1, label) for at, label in enumerate(labels)))
        for name, labels in sounds.items()
    ]
    data = Data(1, 1, labels=("x", "y"), cut="intervals", one_label_per_patient=True, patients_per_label=2)
    drawn = Counter((example.patient, example.target) for example in cut_examples(records, data))
    assert drawn == {("b", 0): 3, ("c", 0): 4, ("a", 1): 1, ("e", 1): 2}


def test_fixed_amounts_give_each_example_each_end_once(tmp_path):
    recipe = tiny_recipe("augment={copies=3, amounts='ends', pitch_semitones=[-12, 12], noise_snr_db=[40, 40]}")
    waveforms = Waveforms(read_settings(recipe), RATE)
    example = Example(Record(write_hum(tmp_path / "a.wav", 400), "set", "a", ""), 0, 1, 0)
    pitches = [pitch_of(waveforms.read(copy)) for copy in waveforms.with_copies([example])[1:]]
    assert sorted(pitches) == pytest.approx([200, 400, 800], rel=0.02)
