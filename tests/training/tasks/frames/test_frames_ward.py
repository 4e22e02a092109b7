import numpy as np
import pytest
import soundfile

from training.data.public.other_sounds import other_sounds
from training.tasks.frames.augment import machines, processing
from training.tasks.frames.augment.interference import band_power, laid_over
from training.tasks.frames.calibration import recording_thresholds
from training.tasks.frames.figures import Table
from training.tasks.frames.settings import CROP_SAMPLES, Thresholds
from training.tasks.frames.targets import FRAMES, UNKNOWN, Span, Targets

BREATH = np.random.default_rng(0).normal(size=CROP_SAMPLES).astype(np.float32)


def marked(added, kind, level_db):
    targets = Targets([Span(0, FRAMES, [1.0, 0.0])])
    targets.interference[:] = 0
    laid_over(np.random.default_rng(0), band_power(BREATH), added.astype(np.float32), kind, level_db, targets)
    return targets


@pytest.mark.parametrize("make", [machines.tones, machines.hum, machines.clicks])
def test_every_machine_fills_a_crop_and_is_not_silent(make):
    for seed in range(60):
        sound = make(np.random.default_rng(seed))
        assert sound.shape == (CROP_SAMPLES,)
        assert 0 < sound.std() < np.inf


@pytest.mark.parametrize("process", [processing.denoised, processing.coded])
def test_a_processed_crop_keeps_its_length_and_is_changed(process):
    for seed in range(12):
        sound = process(np.random.default_rng(seed), BREATH)
        assert sound.shape == BREATH.shape
        assert np.isfinite(sound).all()
        assert not np.allclose(sound, BREATH, atol=1e-3)


def test_a_beep_is_marked_where_it_sounds_unless_it_is_too_faint_to_hear():
    beep = np.sin(2 * np.pi * 800 * np.arange(CROP_SAMPLES) / 4000) * (np.arange(CROP_SAMPLES) // 256 // 16 == 2)
    targets = marked(beep, "tone", 0)
    assert np.flatnonzero(targets.track("tone") == 1).tolist() == list(range(32, 48))
    assert not targets.track("voice").any()
    assert not marked(beep, "tone", -30).track("tone").any()


def test_loud_noise_masks_and_excuses_a_missed_wheeze_but_not_false_crackles():
    noise = np.random.default_rng(1).normal(size=CROP_SAMPLES)
    faint, loud = (marked(noise, "noise", level_db) for level_db in (-15, 15))
    assert (faint.track("masked").max(), faint.spans[0].heard) == (0, [1, 0])
    assert (loud.track("masked").min(), loud.spans[0].heard) == (1, [UNKNOWN, 0])


@pytest.mark.parametrize(("kind", "name"), [("words", "{}_{}.wav"), ("heart", "{}000{}.wav")])
def test_no_source_of_other_sounds_is_on_both_sides(tmp_path, kind, name):
    (folder := tmp_path / "other-sounds" / kind).mkdir(parents=True)
    for source in "abcdefg":
        for take in range(2):
            soundfile.write(folder / name.format(source, take), BREATH[:100] / 8, 4000)
    sides = ["".join(path.name[0] for path in other_sounds(tmp_path, kind, held_out)) for held_out in (False, True)]
    assert sides == ["aabbccddeegg", "ff"]


def test_the_two_thresholds_meet_their_aims():
    truth = np.repeat([[0, 0], [1, 1]], 100, axis=0)
    scores = np.r_[np.linspace(0, 0.5, 100), np.linspace(0.2, 1, 100)][:, None].repeat(2, axis=1)
    table = Table(truth, scores, np.arange(200), np.full(200, "own"))
    aims = Thresholds({"wheeze": 0.9, "crackle": 0.1}, {"wheeze": 0.9, "crackle": 0.5})
    heard, ruled_out = recording_thresholds(table, aims)
    assert (heard["wheeze"], ruled_out["wheeze"]) == pytest.approx((0.45, 0.28), abs=0.01)
    assert ruled_out["crackle"] == heard["crackle"], "what is heard is never also ruled out"
