import numpy as np
import pytest
import scipy.signal
import torch

from benchmarks.emd import segments
from training.errors import TrainingError
from training.frontends.emd_scalogram import BandPass
from training.model import build_part
from training.recipe import load_recipe

BREATHS = torch.from_numpy(np.stack([segments.synthetic(seed) for seed in range(2)]))


def front_end(**changes):
    return build_part("frontends", load_recipe("emd-cwt")["front_end"] | changes, sample_rate=4000).eval()


def decibels_apart(first, second):
    return 60 * (first - second).abs().mean()


@pytest.mark.parametrize("hz", [30, 50, 400, 2000, 2500, 3200])
def test_without_the_high_pass_the_filter_is_the_papers_butterworth_with_no_delay(hz):
    butterworth = scipy.signal.butter(6, [50, 2500], "bandpass", analog=True, output="zpk")
    gain = abs(scipy.signal.freqs_zpk(*butterworth, [hz])[1][0])
    sine = np.sin(2 * np.pi * hz * np.arange(2 * 8003) / 16_000)
    filtered = BandPass(8000, 2, (50, 2500), 0)(torch.tensor(sine[None, ::2], dtype=torch.float32))[0].numpy()
    assert len(filtered) == len(sine)
    assert np.abs(filtered - gain * sine)[4000:-4000].max() < 1e-3


@pytest.mark.parametrize("gain", [1e-4, 0.37, 30_000])
def test_gain_changes_nothing(gain):
    assert decibels_apart(front_end().costly(gain * BREATHS), front_end().costly(BREATHS)) < 0.01


def test_rumble_ten_times_as_strong_as_the_breath_changes_little():
    time = torch.arange(24_000) / 4000
    rumble = 10 * BREATHS.std() * sum(torch.sin(2 * torch.pi * hz * time + hz) for hz in (3, 40, 120))
    assert decibels_apart(front_end().costly(BREATHS + rumble), front_end().costly(BREATHS)) < 0.3


def test_a_picture_does_not_depend_on_its_batch():
    pictures = front_end()(BREATHS)
    assert pictures.shape == (2, 3, 224, 224)
    assert (pictures[1] - front_end()(BREATHS[1:])[0]).abs().mean() < 1e-3


def test_silence_is_a_blank_picture():
    assert front_end().costly(torch.zeros(1, 24_000)).abs().max() < 1e-6


def test_the_mode_drops_the_weaker_tone_and_the_plain_transform_keeps_it():
    time = torch.arange(24_000)[None] / 4000
    tones = torch.sin(2 * torch.pi * 950 * time) + 0.5 * torch.sin(2 * torch.pi * 237.5 * time)
    hybrid, plain = (60 * (front_end(modes=modes).costly(tones)[0, [9, 29], 112] - 1) for modes in (9, 0))
    assert plain.tolist() == pytest.approx([-6, 0], abs=0.3)
    assert hybrid[0] < -30 and hybrid[1] > -1


def test_training_draws_all_four_colour_maps_and_inference_one():
    torch.manual_seed(0)
    levels = torch.full((24, 40, 225), 0.4)
    painter = front_end(colour_maps=["jet", "viridis", "hsv", "hot"])
    assert len(painter.train().finish(levels)[:, :, 0, 0].unique(dim=0)) == 4
    assert len(painter.eval().finish(levels)[:, :, 0, 0].unique(dim=0)) == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"modes": -1}, "modes"),
        ({"band_hz": [2500, 50]}, "band_hz"),
        ({"colour_maps": []}, "colour_maps"),
        ({"colour_maps": ["parula"]}, "parula"),
        ({"oversample": 1}, "top wavelet"),
    ],
)
def test_wrong_settings_are_named(changes, cause):
    with pytest.raises(TrainingError, match=cause):
        front_end(**changes)
