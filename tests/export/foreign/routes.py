"""One small model of each other tool's, compiled once for all the tests that use it."""

import functools
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy.signal
import soundfile
from onnx import TensorProto, helper, numpy_helper
from skl2onnx import to_onnx
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from export import Report, compile_model
from export.foreign.keras_network import import_keras
from export.verify.synthetic_breaths import breathing
from tests.export.networks import LABELS

# In the order in which scikit-learn keeps them.
CLASSES = sorted(LABELS)
SETTINGS = {"labels": CLASSES, "sample_rate": 8000, "window_s": 0.5}
CLASSIFIERS = {
    "regression": lambda: make_pipeline(StandardScaler(), LogisticRegression()),
    "svm": lambda: make_pipeline(StandardScaler(), CalibratedClassifierCV(SVC(), cv=2, ensemble=False)),
    "forest": lambda: RandomForestClassifier(20, random_state=0),
}
ROUTES = (*CLASSIFIERS, "onnx", "keras")
_folder = tempfile.TemporaryDirectory()
FOLDER = Path(_folder.name)


class Route(NamedTuple):
    source: Path
    compiled: Path
    report: Report
    # From a file's path to the probabilities that the model's own tool gives.
    authors: Callable


def load(path):
    samples, rate = soundfile.read(path, dtype="float32")
    return scipy.signal.resample_poly(samples, 8000, rate)


def picture(samples):
    """[20, 20]"""
    return np.log(np.mean(samples.reshape(20, 20, 10) ** 2, axis=2) + 1e-6) / 10


def summary(samples):
    return picture(samples).mean(axis=1)


@functools.cache
def recordings():
    for seed in range(24):
        soundfile.write(FOLDER / f"{seed:02}.wav", breathing(2000, 4000, np.random.default_rng(seed)), 4000)
    return sorted(FOLDER.glob("*.wav"))


def fitted(classifier, classes=CLASSES):
    table = np.array([summary(load(file)) for file in recordings()[:18]], np.float32)
    names = np.array(classes)[table[:, 0].argsort().argsort() * len(classes) // len(table)]
    with warnings.catch_warnings(action="ignore"):
        return classifier, to_onnx(classifier.fit(table, names), table[:1])


def graph_of(nodes, shape, outputs, opset=18, **constants):
    tensors = [numpy_helper.from_array(np.asarray(value), name) for name, value in constants.items()]
    given = [helper.make_tensor_value_info("x", TensorProto.FLOAT, shape)]
    results = [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in outputs]
    graph = helper.make_graph(nodes, "theirs", given, results, tensors)
    return helper.make_model(graph, opset_imports=[helper.make_opsetid("", opset)], ir_version=9)


def _onnx(path):
    weights = np.random.default_rng(0).normal(0, 0.2, (400, 3)).astype(np.float32)
    nodes = [
        helper.make_node("Flatten", ["x"], ["features"]),
        helper.make_node("MatMul", ["features", "w"], ["logits"]),
        helper.make_node("Softmax", ["logits"], ["probabilities"]),
    ]
    path.write_bytes(graph_of(nodes, ["batch", 20, 20, 1], ["probabilities"], 11, w=weights).SerializeToString())
    return lambda file: scipy.special.softmax(picture(load(file)).ravel() @ weights)


def _keras(path):
    keras = import_keras()
    layers = keras.layers
    keras.utils.set_random_seed(0)
    model = keras.Sequential(
        [
            keras.Input((20, 20)),
            layers.Conv1D(16, 3, activation="relu"),
            layers.BatchNormalization(),
            layers.Bidirectional(layers.LSTM(8, return_sequences=True)),
            layers.GRU(8),
            layers.Dropout(0.5),
            layers.Dense(3, activation="softmax", kernel_initializer=keras.initializers.RandomNormal(0, 3)),
        ]
    )
    model.save(path)
    return lambda file: model.predict_on_batch(picture(load(file))[None])[0]


def _classifier(name, path):
    classifier, model = fitted(CLASSIFIERS[name]())
    path.write_bytes(model.SerializeToString())
    return lambda file: classifier.predict_proba([summary(load(file))])[0]


@functools.cache
def route(name):
    source = FOLDER / f"their-{name}.{'keras' if name == 'keras' else 'onnx'}"
    authors = _classifier(name, source) if name in CLASSIFIERS else {"onnx": _onnx, "keras": _keras}[name](source)
    compiled = FOLDER / f"{name}.onnx"
    features = summary if name in CLASSIFIERS else picture
    report = compile_model(source, compiled, features=features, loader=load, audio=recordings()[:6], **SETTINGS)
    return Route(source, compiled, report, authors)
