import numpy as np
import pytest
import torch

from training.frontends import _steadiness
from training.frontends import sounds as front_end
from training.model import Model
from training.networks import sounds as network


def noise(samples, seed=0):
    return torch.randn(1, samples, generator=torch.Generator().manual_seed(seed))


@pytest.mark.parametrize(("gain", "offset"), [(1e-4, 0), (1e3, 0), (1, 0.5)])
@pytest.mark.parametrize("floor_power", [1, 0.25])
def test_features_ignore_gain_and_offset(gain, offset, floor_power):
    features = front_end.build(4000, floor_power=floor_power)
    np.testing.assert_allclose(features(noise(9000) * gain + offset), features(noise(9000)), atol=5e-3)


def test_features_ignore_rumble():
    features = front_end.build(4000)
    rumble = 3 * torch.sin(2 * torch.pi * 60 * torch.arange(32000) / 4000) * torch.hann_window(32000)
    np.testing.assert_allclose(features(noise(32000) + rumble), features(noise(32000)), atol=0.02)


def test_a_click_stands_out_in_the_third_view():
    sound = noise(8192)
    sound[0, 4100] += 60
    transients = front_end.build(4000)(sound)[0, 2].mean(0)
    assert transients.argmax() == 4100 // 64


@pytest.mark.parametrize(
    ("ward", "tracks", "reach"),
    [
        (False, 4, front_end.REACH_FRAMES + network.REACH_FRAMES),
        (True, 13, _steadiness.REACH_FRAMES + network.INTERFERENCE_REACH_FRAMES),
    ],
)
def test_no_frame_hears_past_the_stated_context(ward, tracks, reach):
    torch.manual_seed(0)
    model = Model(front_end.build(4000, ward=ward), network.build(tracks, [4, 4, 4, 4, 8], ward=ward)).double().eval()
    hop = front_end.HOP_SAMPLES
    sound = noise((2 * reach + 41) * hop).double().requires_grad_()
    model(sound)[0, reach + 20].sum().backward()
    heard = sound.grad[0].nonzero()[:, 0] // hop
    assert 20 <= heard.min() < 30
    assert 2 * reach + 10 < heard.max() <= 2 * reach + 20


def test_a_knock_does_not_drown_the_breath_beside_it():
    knocked = noise(32_000)
    knocked[0, 16_000:16_200] *= 1000
    contrast = [
        front_end.build(4000, floor_power=power)(knocked)[0, 0, :, 180:230].std(0).mean() for power in (1, 0.25)
    ]
    untouched = front_end.build(4000)(noise(32_000))[0, 0, :, 180:230].std(0).mean()
    assert contrast[0] < 0.5 * untouched < 0.9 * untouched < contrast[1]
