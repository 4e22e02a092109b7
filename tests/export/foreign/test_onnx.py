import numpy as np
import onnx
import pytest
import scipy.special
import torch
from onnx import helper
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

from export import ExportError, compile_model
from export.engine import Engine
from export.foreign.onnx_files import in_our_form
from export.foreign.onnx_network import OnnxNetwork
from export.graph import assemble
from export.trace.provenance import Origin
from tests.export.foreign.routes import CLASSES, SETTINGS, fitted, graph_of, load, picture, recordings, summary
from tests.export.networks import QUICK, UNSEEN, compiled_answer

node = helper.make_node
WEIGHTS = np.random.default_rng(0).normal(0, 1, (4000, 2)).astype(np.float32)


def test_a_waveform_model_of_sigmoids_with_its_weights_in_another_file(tmp_path):
    nodes = [node("MatMul", ["x", "w"], ["embedding"]), node("Sigmoid", ["embedding"], ["y"])]
    model = graph_of(nodes, [1, 1, 4000], ["embedding", "y"], 21, w=WEIGHTS)
    onnx.save(model, tmp_path / "theirs.onnx", save_as_external_data=True, location="theirs.data")
    report = compile_model(tmp_path / "theirs.onnx", tmp_path / "m.onnx", labels=["a", "b"], **QUICK)
    assert report.kind == "multi-label"
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx"), scipy.special.expit(UNSEEN @ WEIGHTS), atol=1e-5)

    with pytest.raises(ExportError, match="is compiled already"):
        compile_model(tmp_path / "m.onnx", tmp_path / "again.onnx", labels=["a", "b"], **QUICK)
    (tmp_path / "theirs.data").unlink()
    with pytest.raises(ExportError, match="needs its file of weights beside it"):
        compile_model(tmp_path / "theirs.onnx", tmp_path / "again.onnx", labels=["a", "b"], **QUICK)


@pytest.mark.parametrize("approximate", ["none", "tanh"])
def test_a_newer_opset_is_lowered(approximate):
    nodes = [node("Gelu", ["x"], ["curve"], approximate=approximate), node("Cast", ["curve"], ["y"], to=1, saturate=1)]
    model = graph_of(nodes, [1, 4000], ["y"], 20)
    ours = in_our_form(model, "").graph
    lowered = assemble(graph_of([], [1, 4000], ["y"]), ours.node, ours.initializer)
    given = {"x": 20 * UNSEEN}
    np.testing.assert_allclose(Engine(lowered).run(given)["y"], Engine(model).run(given)["y"], atol=1e-6)


@pytest.mark.parametrize(
    ("last", "origin"),
    [
        (node("ReduceMax", ["squashed"], ["y"]), Origin.SIGMOID),
        (node("Log", ["squashed"], ["y"]), Origin.LOG_SIGMOID),
        (node("MatMul", ["squashed", "w"], ["y"]), Origin.SOUND),
        (node("Mul", ["squashed", "x"], ["y"]), Origin.SOUND),
    ],
)
def test_only_what_stays_a_probability_is_taken_for_one(last, origin):
    model = graph_of([node("Sigmoid", ["x"], ["squashed"]), last], [1, 4000], ["y"], w=WEIGHTS)
    assert OnnxNetwork(model).origin("") is origin


@pytest.mark.parametrize(
    ("shape", "given", "fed"),
    [
        (["n", 4, 5, 1], (1, 4, 5), (1, 4, 5, 1)),
        (["n", 1, "rows", "columns"], (1, 4, 5), (1, 1, 4, 5)),
        (["n", "time", 5], (1, 1, 1, 4, 5), (1, 4, 5)),
        (["samples"], (1, 9), (9,)),
        (["n", 5, 4, 1], (1, 4, 5), "takes .5, 4, 1. for each window, and is given .4, 5.: swap the axes"),
        (["n", 4, 5, 3], (1, 4, 5), "three channels"),
        (["n", 4, 5], (1, 4000), "--features"),
    ],
)
def test_features_get_only_axes_of_size_1(shape, given, fed):
    network = OnnxNetwork(graph_of([node("Identity", ["x"], ["y"])], shape, ["y"]))
    if isinstance(fed, str):
        with pytest.raises(ExportError, match=fed):
            network(torch.zeros(given))
    else:
        assert network(torch.zeros(given)).shape == fed


def test_a_model_of_two_inputs_gets_each_of_the_functions_arrays(tmp_path):
    nodes = [node("ReduceMean", ["x"], ["mean"], axes=[2], keepdims=0), node("Sub", ["mean", "other"], ["y"])]
    model = graph_of(nodes, [1, 3, 20], ["y"], 13)
    model.graph.input.append(helper.make_tensor_value_info("other", 1, [1, 3]))

    def features(samples):
        return {"other": summary(samples)[-3:], "x": picture(samples)[:3]}

    compile_model(model, tmp_path / "m.onnx", labels=CLASSES, features=features, **QUICK)
    expected = scipy.special.softmax(summary(UNSEEN[0])[:3] - summary(UNSEEN[0])[-3:])
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx")[0], expected, atol=1e-5)


@pytest.mark.parametrize("classes", [CLASSES, CLASSES[:2]])
def test_an_svm_without_probabilities_keeps_its_labels(tmp_path, classes):
    classifier, model = fitted(SVC(C=100), classes)
    waveforms = [load(file) for file in recordings()[:8]]
    compile_model(model, tmp_path / "m.onnx", features=summary, audio=waveforms, **SETTINGS | {"labels": classes})
    got = [classes[compiled_answer(tmp_path / "m.onnx", one[None]).argmax()] for one in waveforms]
    assert got == list(classifier.predict([summary(one) for one in waveforms])) and len(set(got)) > 1


def test_a_classifiers_own_order_of_classes_is_enforced_and_a_bare_one_gets_its_route(tmp_path):
    classifier, model = fitted(LogisticRegression())
    with pytest.raises(ExportError, match="in the order calm,musical,noisy"):
        compile_model(model, tmp_path / "m.onnx", features=summary, **SETTINGS | {"labels": CLASSES[::-1]})
    with pytest.raises(ExportError, match="skl2onnx"):
        compile_model(classifier, tmp_path / "m.onnx", features=summary, **SETTINGS)
