import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper

import runtime_py
from runtime_py.errors import ModelError
from runtime_py.graphs.protobuf import field
from runtime_py.model.model_file import ModelFile
from tests.runtime_py.helpers import WINDOWS_CARD, model_bytes


def outside():
    tensor = TensorProto(name="outside", data_type=TensorProto.FLOAT, dims=[1, 2], data_location=TensorProto.EXTERNAL)
    tensor.external_data.add(key="location", value="notes.bin")
    return tensor


def body(*nodes, initializers=()):
    return helper.make_graph(nodes, "body", [], [], initializers)


def constant():
    return helper.make_node("Constant", [], ["made"], value=outside())


def branch(graph):
    return helper.make_node("If", ["condition"], ["chosen"], then_branch=body(), else_branch=graph)


def sparse():
    return helper.make_sparse_tensor(outside(), numpy_helper.from_array(np.arange(2)), [2])


PLACES = {
    "an initializer": lambda model: model.graph.initializer.append(outside()),
    "a sparse initializer": lambda model: model.graph.sparse_initializer.append(sparse()),
    "a constant": lambda model: model.graph.node.append(constant()),
    "a sparse constant": lambda model: model.graph.node.append(helper.make_node("Constant", [], [], value=sparse())),
    "a list of tensors": lambda model: model.graph.node.append(helper.make_node("Any", [], [], values=[outside()])),
    "a subgraph": lambda model: model.graph.node.append(branch(body(initializers=[outside()]))),
    "a subgraph's subgraph": lambda model: model.graph.node.append(branch(body(branch(body(constant()))))),
    "a function": lambda model: model.functions.add(name="f", node=[constant()]),
    "a function's default": lambda model: model.functions.add(attribute_proto=constant().attribute),
}


def with_external_data(place="an initializer"):
    model = onnx.load_from_string(model_bytes(WINDOWS_CARD))
    PLACES[place](model)
    return model.SerializeToString()


@pytest.mark.parametrize("place", PLACES)
def test_a_tensor_in_another_file_is_refused_wherever_it_stands(place):
    with pytest.raises(ModelError, match="another file"):
        ModelFile(with_external_data(place))


def test_a_second_graph_field_which_readers_merge_into_the_first_is_searched_too():
    with pytest.raises(ModelError, match="another file"):
        ModelFile(model_bytes(WINDOWS_CARD) + field(7, field(5, outside().SerializeToString())))


def test_a_field_number_that_readers_would_cut_short_is_refused():
    with pytest.raises(ModelError, match="damaged"):
        ModelFile(model_bytes(WINDOWS_CARD) + field(2**29 + 7, field(5, outside().SerializeToString())))


def test_the_word_alone_is_no_reason_to_refuse():
    assert ModelFile(model_bytes(WINDOWS_CARD, title="By location")).card.title == "By location"


def test_the_other_files_bytes_never_become_scores(tmp_path, monkeypatch):
    model = onnx.load_from_string(model_bytes(WINDOWS_CARD))
    model.graph.initializer.append(outside())
    del model.graph.node[:], model.graph.output[1:]
    model.graph.node.append(helper.make_node("Identity", ["outside"], ["probabilities"]))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.bin").write_bytes(np.array([0.25, 0.75], np.float32).tobytes())
    (tmp_path / "model.onnx").write_bytes(model.SerializeToString())
    with pytest.raises(ModelError, match="another file"):
        runtime_py.load("model.onnx")
