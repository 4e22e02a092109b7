from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import soundfile

from training.checkpoint import load_checkpoint
from training.data.record import Interval, Record
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.examples import Examples
from training.tasks.frames.false_alarms import false_wheeze_emphasis
from training.tasks.frames.settings import CROP_SAMPLES, Augment, Data
from training.tasks.frames.targets import FRAMES, UNKNOWN, targets_for

NOISE = np.random.default_rng(0).normal(size=CROP_SAMPLES).astype(np.float32)


def record_of(name, label, dataset="kauh", intervals=()):
    return Record(Path(name), dataset, f"{dataset}/{Path(name).stem}", "", intervals, label)


@pytest.mark.parametrize("clip", [None, NOISE[:3], NOISE[:900], NOISE, np.zeros(2000, np.float32)])
def test_utterances_are_finite_and_leave_pauses_whatever_the_clips(clip):
    clips = Clips({} if clip is None else dict.fromkeys(("words", "sentences", "cries"), (clip,)), 0, 2)
    for seed in range(25):
        sound = clips.utterances(np.random.default_rng(seed))
        assert sound.shape == (CROP_SAMPLES,)
        assert np.isfinite(sound).all()
        assert (sound == 0).mean() > 0.4


def test_the_patients_own_voice_is_marked_as_a_voice_and_is_no_wheeze():
    examples = Examples([record_of("a", "normal")], Data({}), Clips({}, 0, 2), lambda _: NOISE, Augment(own_voice=1), 0)
    marked = 0
    for seed in range(10):
        example, pair = examples.with_clean_pair(np.random.default_rng(seed))
        added = (example["waveform"] - pair["waveform"]).reshape(FRAMES, -1).var(1)
        voice = example["interference"][:, 1]
        assert voice[added.argmax()] != 0
        assert (voice == 0).mean() > 0.2
        assert example["heard"][0].tolist() == [0, 0]
        marked += (voice == 1).any()
    assert marked >= 8


@pytest.mark.parametrize(("dataset", "between"), [("sprsound", UNKNOWN), ("icbhi", 0)])
def test_a_child_may_be_speaking_between_the_marked_breaths(dataset, between):
    voice = targets_for(record_of("a", "normal", dataset, (Interval(2, 4, "normal"),)), 0, 6).track("voice")
    assert voice.tolist() == [between] * 32 + [0] * 32 + [between] * 32


def test_only_a_false_wheeze_is_emphasised(tmp_path):
    seconds = np.arange(CROP_SAMPLES) / 4000
    breath = NOISE * (0.2 + np.sin(np.pi * seconds / 1.5) ** 2)
    wheeze = np.sin(2 * np.pi * (420 * seconds + 12 * np.sin(5 * seconds))) * np.sin(np.pi * seconds / 1.5) ** 4
    records = []
    for name, label, sound in (("clear", "normal", breath), ("false", "normal", breath + wheeze)):
        soundfile.write(tmp_path / f"{name}.wav", sound / 8, 4000)
        records.append(record_of(tmp_path / f"{name}.wav", label))
    emphasis = false_wheeze_emphasis(load_checkpoint("sounds"), [*records, record_of("unread.wav", "wheeze")], 10)
    assert list(emphasis) == records
    assert 1 <= emphasis[records[0]] < 2 < 5 < emphasis[records[1]] <= 11


def test_emphasis_moves_chances_within_a_label_and_not_between_labels():
    records = [record_of(name, name.rstrip("12")) for name in ("normal1", "normal2", "wheeze1", "wheeze2")]
    drawn = Counter()

    def samples_of(record):
        drawn[record] += 1
        return NOISE

    examples = Examples(records, Data({}), Clips({}, 0, 2), samples_of, Augment(), 0, {records[0]: 9})
    for seed in range(400):
        examples.with_clean_pair(np.random.default_rng(seed))
    assert [drawn[record] / 400 for record in records] == pytest.approx([0.45, 0.05, 0.25, 0.25], abs=0.06)
