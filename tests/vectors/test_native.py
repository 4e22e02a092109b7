"""The native runtime gives the published verdicts."""

import pytest

import runtime_py
from runtime_py.model.card import Card
from tests.runtime_py.helpers import breathing
from tests.vectors.cases import THRESHOLDS
from tests.vectors.reading import FOLDER, assert_agrees, published, verdict


@pytest.mark.parametrize("name", THRESHOLDS)
def test_every_vector_gets_its_verdict(name):
    file = published(name)
    model = runtime_py.load(FOLDER / f"{name}.onnx")
    assert Card.from_dict(file["card"]) == model.card
    for vector in file["vectors"]:
        assert_agrees(verdict(model, file["card"], vector), vector)


@pytest.mark.parametrize("name", THRESHOLDS)
def test_each_threshold_has_a_vector_on_either_side(name):
    expected = {vector["name"]: vector["expected"] for vector in published(name)["vectors"]}
    for threshold in THRESHOLDS[name]:
        below, above = (threshold.seen(expected[f"{threshold.name}: {side}"]) for side in ("below", "above"))
        assert below != above, threshold.name


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.onnx")), ids=lambda path: path.stem)
def test_each_model_takes_any_recording(path):
    assert runtime_py.load(path).classify(breathing(7.123), sample_rate=4000).scores
