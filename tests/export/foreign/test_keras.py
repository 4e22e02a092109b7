"""keras2/ holds small models of random weights that TensorFlow 2.15 saved, and what it gave for `seeded_inputs`."""

import io
import json
import os
import pickle
import shutil
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import torch

import runtime_py
from export import ExportError, compile_model
from export.__main__ import main
from export.foreign.keras_network import import_keras
from export.foreign.opening import as_network
from runtime_py.model.foreign import SAFETENSORS, foreign_kind
from tests.export.networks import LABELS, QUICK, UNSEEN, compiled_answer

KERAS_2 = Path(__file__).parent / "keras2"
ANSWERS = json.loads((KERAS_2 / "answers.json").read_text())
SHAPE = ["--labels", "a,b,c", "--sample-rate", "4000", "--window", "1", "--out", "m.onnx"]
OWN_CODE = """
import keras
from keras import layers

def build():
    front = [keras.Input((32, 20, 1)), layers.Lambda(lambda x: x + 0), layers.Conv2D(4, 2, activation="relu")]
    return keras.Sequential([*front, layers.MaxPooling2D(), layers.Flatten(), layers.Dense(3, activation="softmax")])

def features(samples):
    return 20 * samples[:640].reshape(32, 20)
"""


def seeded_inputs(network):
    random = np.random.default_rng(0)
    return [torch.tensor(random.standard_normal((1, *shape[1:]))).float() for shape in network.inputs.values()]


def features(samples):
    return 20 * samples[:640].reshape(32, 20)


@pytest.mark.parametrize("path", sorted([*KERAS_2.glob("*.h5"), *KERAS_2.glob("*.keras")]), ids=lambda path: path.name)
def test_a_keras_2_file_gives_what_tensorflow_gave(path):
    network = as_network(path)
    assert network(*seeded_inputs(network))[0].tolist() == pytest.approx(ANSWERS[path.stem], abs=2e-6)


def test_each_recurrent_layer_of_keras_2_compiles_to_one_operator(tmp_path):
    compile_model(KERAS_2 / "recurrent.h5", tmp_path / "m.onnx", labels=LABELS, features=features, **QUICK)
    expected = as_network(KERAS_2 / "recurrent.h5")(torch.tensor(features(UNSEEN[0]))[None]).detach()
    np.testing.assert_allclose(compiled_answer(tmp_path / "m.onnx"), expected, atol=1e-5)
    assert [(tmp_path / "m.onnx").read_bytes().count(name) for name in (b'"\x04LSTM', b'"\x03GRU')] == [2, 2]


def test_weights_alone_go_into_the_users_own_keras_code(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(OWN_CODE)
    weights = str(KERAS_2 / "cnn-weights.hdf5")
    assert main(["network", weights, *SHAPE]) == 1
    assert f"model.py:build --weights {weights}" in capsys.readouterr().err
    own = ["model.py:build", "--weights", weights, "--features", "model.py:features", "--precision", "float32"]
    assert main(["network", *own, *SHAPE]) == 0
    expected = as_network(KERAS_2 / "cnn.h5")(torch.tensor(features(UNSEEN[0]))[None]).detach()
    np.testing.assert_allclose(compiled_answer(Path("m.onnx")), expected, atol=1e-5)


@pytest.mark.parametrize("suffix", [".h5", ".keras"])
def test_keras_3s_files_open_unless_they_hold_code(tmp_path, suffix):
    keras = import_keras()
    plain = keras.Sequential([keras.Input((5,)), keras.layers.Dense(3, activation="hard_sigmoid")])
    plain.save(tmp_path / f"plain{suffix}")
    # Its name need not say what it is.
    network = as_network((tmp_path / f"plain{suffix}").rename(tmp_path / "plain.model"))
    assert torch.equal(network(torch.ones(1, 5)), plain(torch.ones(1, 5)))
    keras.Sequential([keras.Input((5,)), keras.layers.Lambda(lambda x: 2 * x)]).save(tmp_path / f"code{suffix}")
    with pytest.raises(ExportError, match="`Lambda` is not one of Keras's plain layers, and no code"):
        as_network(tmp_path / f"code{suffix}")


def test_a_file_that_names_a_function_links_elsewhere_or_is_cut_short_is_refused(tmp_path):
    path = Path(shutil.copy(KERAS_2 / "cnn.h5", tmp_path))
    with h5py.File(path, "r+") as file:
        named = json.dumps({"module": "os", "class_name": "function", "config": "getcwd"})
        file.attrs["model_config"] = file.attrs["model_config"].replace('"relu"', named)
    with pytest.raises(ExportError, match="`getcwd` is not one of Keras's"):
        as_network(path)
    with h5py.File(path, "r+") as file:
        file["linked"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "/")
    with pytest.raises(ExportError, match="may read nothing but itself"):
        as_network(path)
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(ExportError, match="is damaged"):
        as_network(path)


class MakesAFolder:
    def __reduce__(self):
        return os.mkdir, ("code-ran",)


def zipped(name):
    with zipfile.ZipFile("made.zip", "w") as archive:
        archive.writestr(name, b"")
    return Path("made.zip").read_bytes()


@pytest.mark.parametrize(
    ("content", "kind", "route"),
    [
        (lambda: b"\x1c\0\0\0TFL3" + bytes(40), "a TFLite model", "tf2onnx.convert --tflite"),
        (lambda: pickle.dumps(MakesAFolder()), "a pickle", "skl2onnx"),
        (lambda: zipped("archive/data.pkl"), "a PyTorch checkpoint", "--weights"),
        (lambda: zipped("archive/constants.pkl"), "a TorchScript program", "state dict"),
        (lambda: b'{"format": "layers-model"}', "a TensorFlow.js model", "--tfjs"),
        (lambda: b"version https://git-lfs.github.com/spec/v1", "a Git LFS pointer", "git lfs pull"),
    ],
)
def test_every_command_names_another_tools_file_and_its_route(tmp_path, monkeypatch, capsys, content, kind, route):
    monkeypatch.chdir(tmp_path)
    Path("theirs").write_bytes(content())
    for arguments in (["network", "theirs", *SHAPE], ["theirs", "--out", "m.onnx"], ["inspect", "theirs"]):
        assert main(arguments) == 1
        message = capsys.readouterr().err
        assert f" is {kind}" in message and route in message
    assert not Path("code-ran").exists()


def test_weights_are_not_taken_for_another_tools_file():
    assert foreign_kind((640).to_bytes(8, "little") + b'{"weight": {}}') == SAFETENSORS
    torch.save({"model.weights.0": torch.ones(1)}, saved := io.BytesIO())
    assert foreign_kind(saved.getvalue(), "weights.pkl") == "a PyTorch checkpoint"


def test_the_runtime_sends_a_keras_file_to_the_compiler():
    with pytest.raises(runtime_py.ModelError, match=r"such as a Keras model.*laennec-export network"):
        runtime_py.load(KERAS_2 / "cnn.h5")
