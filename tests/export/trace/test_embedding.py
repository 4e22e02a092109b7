from collections import Counter

import numpy as np
import onnx
import pytest
import torch
from torch import nn

import runtime_py
from export.compiler import compile_card
from export.errors import ExportError
from export.options import Options
from runtime_py.model.card import Card, Windows

CARD = Card("embedding", ("a", "b"), 4000, Windows(1, 1), level="recorded")


class Network(nn.Module):
    def __init__(self):
        super().__init__()
        self.layers = nn.Sequential(nn.Conv1d(1, 6, 16, 8, bias=False), nn.BatchNorm1d(6), nn.ReLU())
        self.classifier = nn.Linear(6, 2)

    def embedding_of(self, features):
        return self.layers(features[:, None]).mean(2)

    def forward(self, features):
        return self.classifier(self.layers(features[:, None]).mean(2))


def test_the_embedding_is_pytorchs_and_no_layer_is_run_twice_for_it(tmp_path):
    network = Network().eval()
    compile_card(nn.Identity(), network, CARD, tmp_path / "model.onnx", options=Options(precision="float32"))
    operators = Counter(node.op_type for node in onnx.load(tmp_path / "model.onnx").graph.node)
    assert (operators["Conv"], operators["BatchNormalization"]) == (1, 0)
    sound = np.random.default_rng(0).normal(0, 0.1, (2, 4000)).astype(np.float32)
    vectors = runtime_py.load(tmp_path / "model.onnx").embeddings(sound.ravel(), sample_rate=4000).vectors
    assert vectors == pytest.approx(network.embedding_of(torch.from_numpy(sound)).detach().numpy(), abs=1e-5)


def test_an_embedding_of_another_shape_is_named(tmp_path):
    network = Network()
    network.embedding_of = lambda features: network.layers(features[:, None])
    with pytest.raises(ExportError, match=r"`embedding_of` gives \[1, 6, 499\], not \[1, size\]"):
        compile_card(nn.Identity(), network, CARD, tmp_path / "model.onnx")
