import argparse
import collections
import os
import pathlib

import numpy as np
import pytest
import torch
from torch import nn

from export import ExportError
from export.cli.weights import load_weights


def network(seed):
    torch.manual_seed(seed)
    return nn.Sequential(nn.Linear(3, 4), nn.BatchNorm1d(4), nn.Linear(4, 2))


class Settings(dict):
    def __init__(self):
        raise AssertionError("code from the file was run")


def prefixed(prefix, seed=1):
    return {prefix + name: tensor for name, tensor in network(seed).state_dict().items()}


def clutter():
    trained = network(1)
    optimizer = torch.optim.Adam(trained.parameters())
    trained(torch.ones(2, 3)).sum().backward()
    optimizer.step()
    return {
        "score": np.float64(0.61),
        "confusion": np.eye(4, dtype=int),
        "args": argparse.Namespace(lr=1e-3, out=pathlib.Path("runs"), device=torch.device("cpu"), act=nn.ReLU),
        "optimizer": optimizer.state_dict(),
        "scheduler": torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.1, 10).state_dict(),
        "history": collections.defaultdict(list, loss=collections.deque([np.float32(1)])),
        "random": (np.random.get_state(), np.random.default_rng(0), torch.get_rng_state(), {1, 2}, b"x"),
        "settings": Settings.__new__(Settings),
    }


def loaded(path, key=None):
    target = network(0)
    load_weights(target, path, key)
    return target[0].weight


@pytest.mark.parametrize("options", [{}, {"pickle_protocol": 4}, {"_use_new_zipfile_serialization": False}])
@pytest.mark.parametrize(
    "content",
    [
        lambda: network(1).state_dict(keep_vars=True),
        lambda: {"net": prefixed("module."), **clutter()},
        lambda: {"state_dict": {**prefixed("model._orig_mod."), "loss.weight": torch.ones(2)}, "epoch": 3},
        lambda: {"model": prefixed(""), "best": prefixed("")},
    ],
)
def test_weights_load_as_people_save_them(tmp_path, content, options):
    torch.save(content(), tmp_path / "last.pt", **options)
    assert torch.equal(loaded(tmp_path / "last.pt"), network(1)[0].weight)


def test_several_sets_of_weights_must_be_chosen_among(tmp_path):
    torch.save({"model": prefixed("", 1), "ema": prefixed("module.", 2)}, tmp_path / "last.pt")
    with pytest.raises(ExportError, match="choose 'ema' or 'model' with --weights-key"):
        loaded(tmp_path / "last.pt")
    with pytest.raises(ExportError, match="no weights under 'best'"):
        loaded(tmp_path / "last.pt", "best")
    assert torch.equal(loaded(tmp_path / "last.pt", "ema"), network(2)[0].weight)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (network(1), "holds no state dict"),
        (dict(list(prefixed("").items())[1:]), "Missing key"),
        ({**prefixed(""), "3.weight": torch.ones(1)}, "Unexpected key"),
    ],
)
def test_what_does_not_fit_whole_is_refused(tmp_path, content, message):
    torch.save(content, tmp_path / "last.pt")
    with pytest.raises(ExportError, match=message):
        loaded(tmp_path / "last.pt")


class Calls:
    def __init__(self, *call):
        self.call = call

    def __reduce__(self):
        return self.call


@pytest.mark.parametrize("function", [os.mkdir, pathlib.Path.touch])
def test_no_code_from_the_file_is_run(tmp_path, function):
    torch.save({"model": prefixed(""), "extra": Calls(function, (tmp_path / "ran",))}, tmp_path / "last.pt")
    with pytest.raises(ExportError, match="would run code"):
        loaded(tmp_path / "last.pt")
    assert not (tmp_path / "ran").exists()
