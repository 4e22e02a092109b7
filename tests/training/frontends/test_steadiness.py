import numpy as np
import pytest
import torch

from benchmarks.speed.peer_front_ends import library_front_end
from training.frontends import sounds as front_end
from training.recipe import load_recipe

SETTINGS = load_recipe("sounds")["front_end"]
SECONDS = torch.arange(32_000) / 4000
NOISE = torch.randn(32_000, generator=torch.Generator().manual_seed(0))
BRIEF_STEADINESS = 4
LASTING_STEADINESS = 5


def views_of(sound, training=False):
    views = front_end.build(4000, **{key: value for key, value in SETTINGS.items() if key != "kind"})
    return views.train(training)(sound[None])[0]


def test_the_views_equal_those_made_with_librosa_and_scipy():
    sound = NOISE[:20_100] + 3 * torch.sin(2 * torch.pi * 500 * SECONDS[:20_100]) * (SECONDS[:20_100] % 2 < 1)
    np.testing.assert_allclose(views_of(sound), library_front_end(SETTINGS, 4000, 0)(sound.numpy()), atol=5e-3)


def test_training_sees_the_views_that_are_compiled():
    np.testing.assert_allclose(views_of(NOISE, training=True), views_of(NOISE), atol=2e-3)


@pytest.mark.parametrize(("gain", "offset"), [(1e-4, 0), (1e3, 0), (1, 0.5)])
def test_no_view_changes_with_gain_or_offset(gain, offset):
    np.testing.assert_allclose(views_of(NOISE * gain + offset), views_of(NOISE), atol=1e-2)


def test_silence_gives_finite_views():
    assert views_of(torch.zeros(8000)).isfinite().all()


@pytest.mark.parametrize("view", [BRIEF_STEADINESS, LASTING_STEADINESS])
def test_a_held_pitch_is_steadier_than_one_that_glides(view):
    def steadiness(glide_hz):
        cycles = torch.cumsum(500 + glide_hz * torch.sin(2 * torch.pi * SECONDS), 0, dtype=torch.float64) / 4000
        return views_of(NOISE + 20 * torch.sin(2 * torch.pi * cycles).float())[view].amax(0).median()

    assert steadiness(0) > steadiness(40) + 0.8
