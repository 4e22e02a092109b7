import numpy as np
import pytest
import soundfile

from training.data.public.other_sounds import other_sounds
from training.tasks.frames.augment import machines, processing
from training.tasks.frames.augment.handling import rubbing
from training.tasks.frames.augment.interference import band_power, laid_over, loud_frames
from training.tasks.frames.settings import CROP_SAMPLES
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


def test_a_gate_mutes_only_the_quieter_stretches():
    sound = BREATH * np.where(np.arange(CROP_SAMPLES) // 4096 % 3, 1, 0.05).astype(np.float32)
    changed = np.mean([processing.gated(np.random.default_rng(seed), sound) != sound for seed in range(20)], axis=0)
    assert changed[:4096].mean() > 2 * changed[4096:12_288].mean()


def test_rubbing_comes_in_strokes_with_quiet_between():
    for seed in range(30):
        sound = rubbing(np.random.default_rng(seed), np.ones(CROP_SAMPLES // 2 + 1, np.float32))
        power = sound.reshape(FRAMES, -1).var(1)
        assert 0 <= 100 * power.min() < power.max() < np.inf


def test_a_loud_burst_may_be_a_voice_unless_a_labelled_sound_accounts_for_it():
    sound = BREATH * np.where(np.isin(np.arange(CROP_SAMPLES) // 256, (10, 70)), 10, 1).astype(np.float32)
    targets = Targets([Span(0, 48, [0.0, 0.0]), Span(48, FRAMES, [1.0, 0.0])])
    targets.interference[:] = 0
    targets.doubt_voices(loud_frames(sound))
    assert np.flatnonzero(targets.track("voice") == UNKNOWN).tolist() == list(range(8, 13))
