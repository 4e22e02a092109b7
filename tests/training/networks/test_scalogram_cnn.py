import copy

import numpy as np
import pytest
import torch

from training.networks.scalogram_cnn import ScalogramCnn, build

BATCH_STATISTICS = ("running_mean", "running_var", "num_batches_tracked")


@pytest.mark.parametrize("plain", [False, True])
def test_three_classes_take_the_papers_3_7674_million_parameters(plain):
    assert round(sum(weight.numel() for weight in build(3, plain=plain).parameters()), -2) == 3_767_400


def test_the_recipe_of_version_1_builds_the_layers_that_its_checkpoints_hold():
    # The layout of the released files, which are too large to keep as fixtures.
    weighted = {"convolutions.0": (64, 3, 5, 5), "convolutions.3": (64, 64, 3, 3), "convolutions.4": (64,)}
    weighted |= {"convolutions.7": (96, 64, 3, 3), "convolutions.8": (96,)}
    weighted |= {"convolutions.11": (96, 96, 3, 3), "convolutions.12": (96,)}
    weighted |= {"last_stage.0": (256, 13824), "last_stage.4": (128, 256), "last_stage.8": (64, 128)}
    weighted |= {"last_stage.12": (64, 64), "last_stage.16": (32, 64), "last_stage.20": (6, 32)}
    normalising = {f"convolutions.{n}" for n in (4, 8, 12)} | {f"last_stage.{n}" for n in (1, 5, 9, 13, 17)}
    names = {f"{layer}.{part}" for layer in weighted for part in ("weight", "bias")}
    names |= {f"{layer}.{part}" for layer in normalising for part in BATCH_STATISTICS}
    held = build(6, dense=[256, 128, 64, 64, 32], dropout=0.1, strips=True, last_stage_steps=600).state_dict()
    assert set(held) == names
    assert {layer: held[f"{layer}.weight"].shape for layer in weighted} == weighted


def test_the_second_convolution_gives_in_training_what_it_gives_afterwards():
    layer = build(3, dense=[4], plain=True).to(memory_format=torch.channels_last).convolutions[3]
    maps = torch.rand(2, 64, 9, 9).contiguous(memory_format=torch.channels_last)
    assert torch.allclose(layer.train()(maps), layer.eval()(maps), atol=1e-5)


def test_the_plain_network_has_no_last_stage_to_pay_for():
    assert not hasattr(build(3, dense=[4], plain=True), "fit_last_stage")
    with pytest.raises(ValueError, match="need plain = false"):
        build(3, plain=True, strips=True, last_stage_steps=1)


def test_rolling_moves_each_picture_in_time_and_only_in_training():
    torch.manual_seed(0)
    pictures = torch.rand(1, 3, 224, 224).expand(2, -1, -1, -1)
    network = build(3, dense=[4], plain=True, roll=True)
    seen = []
    network.convolutions.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0]))
    network.train()(pictures)
    network.eval()(pictures)
    centred = pictures[0] - 0.5
    shifts = [[shift for shift in range(224) if one.equal(centred.roll(shift, 2))] for one in torch.cat(seen)]
    assert [len(found) for found in shifts] == [1] * 4
    assert shifts[0] != shifts[1]
    assert shifts[2:] == [[0], [0]]


def test_rolling_is_refused_where_it_would_do_nothing():
    with pytest.raises(ValueError, match="roll needs plain"):
        build(3, roll=True)


def test_a_strip_stands_for_a_picture_that_is_the_same_all_along():
    torch.manual_seed(0)
    pictures = torch.rand(2, 3, 224, 1).expand(-1, -1, -1, 224)
    network = ScalogramCnn(6, strips=True, last_stage_steps=1).eval()
    widths = []
    network.convolutions.register_forward_pre_hook(lambda _, inputs: widths.append(inputs[0].shape[3]))
    whole = network(pictures)
    network.training = True  # Its layers stay as they are, so that only the strip differs.
    assert torch.allclose(network(pictures), whole, atol=1e-5)
    assert widths == [224, 64]


def test_the_last_stage_fits_the_dense_layers_and_nothing_else():
    torch.manual_seed(0)
    network = ScalogramCnn(3, dense=[16], last_stage_steps=40).eval()
    before = {name: value.clone() for name, value in network.state_dict().items()}
    targets = np.arange(12) % 3
    maps = (torch.rand(3, 96, 12, 1)[targets] + torch.rand(12, 96, 12, 12)).flatten(1)
    network.fit_last_stage(maps.numpy(), targets, seed=0)
    assert network.last_stage(maps).argmax(1).tolist() == targets.tolist()
    changed = {name for name, value in network.state_dict().items() if not value.equal(before[name])}
    assert {name.split(".")[0] for name in changed} == {"last_stage"}
    assert not network.last_stage.training
    shuffled = maps.unflatten(1, (-1, 12))[..., torch.randperm(12)].flatten(1)
    assert torch.allclose(network.last_stage(shuffled), network.last_stage(maps), atol=1e-4)


def test_gradients_left_by_the_first_stage_do_not_reach_the_last():
    reloaded = ScalogramCnn(2, dense=[4], last_stage_steps=2)
    just_trained = copy.deepcopy(reloaded)
    for weight in just_trained.parameters():
        weight.grad = torch.ones_like(weight)
    maps = torch.rand(4, 96 * 12 * 12).numpy()
    for network in (reloaded, just_trained):
        network.fit_last_stage(maps, np.arange(4) % 2, seed=0)
    assert reloaded.last_stage[0].weight.equal(just_trained.last_stage[0].weight)


def test_strips_alone_are_refused():
    with pytest.raises(ValueError, match="last_stage_steps"):
        ScalogramCnn(6, strips=True)
