import pytest
import torch
from torch import nn

from runtime_py.model.card import Card, Windows
from tests.training.evaluation.ward import write_ward
from training.before_and_after import say_before_and_after
from training.checkpoint import Checkpoint
from training.data.own.loader import load_own
from training.model import Model


class Loudness(nn.Module):
    def __init__(self, sign):
        super().__init__()
        self.sign = sign

    def forward(self, waveform):
        logit = self.sign * 50 * (waveform.abs().mean(1) - 0.165)
        return torch.stack([-logit, logit], dim=1)


def checkpoint(sign, labels=("normal", "wheeze"), trained_on=()):
    card = Card("first", labels, 4000, Windows(4, 4))
    return Checkpoint(Model(nn.Identity(), Loudness(sign)), {"data": {}}, card, {"train": list(trained_on)})


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    return load_own(write_ward(tmp_path_factory.mktemp("ward"), 15))


@pytest.mark.parametrize(("sign", "verdict"), [(1, "better"), (-1, "worse")])
def test_only_a_worse_model_is_warned_of(records, capsys, sign, verdict):
    say_before_and_after(checkpoint(-sign, trained_on=["own/person-1"]), checkpoint(sign), records)
    said = capsys.readouterr().err
    assert "Before and after, on 14 held-out patients" in said
    assert f"the new model is {verdict} than first" in said
    assert ("warning: the new model did worse" in said) == (verdict == "worse")


def test_a_model_of_other_labels_gives_no_figure_from_before(records, capsys):
    say_before_and_after(checkpoint(1, ("cat", "dog")), checkpoint(1), records)
    assert "first has other labels" in capsys.readouterr().err
