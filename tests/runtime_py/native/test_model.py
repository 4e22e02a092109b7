import io
import json
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np
import onnx
import onnxruntime
import pytest

import runtime_py
from runtime_py import AudioError, IntervalsError, ModelError
from runtime_py.model.card import KnownAnswer
from runtime_py.model.known_answer import known_signal
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD, breathing, float_wav, model_bytes

SOUND = breathing()
INTEGERS = np.round(SOUND * 32768).astype(np.int16)


def test_a_result_is_the_documented_object(frames_model, tmp_path):
    (tmp_path / "a.wav").write_bytes(float_wav(SOUND))
    data = json.loads(json.dumps(frames_model.classify(tmp_path / "a.wav", intervals=[(0.5, 1.5)]).to_dict()))
    assert data.pop("scores").keys() == data["segments"][0].pop("scores").keys() == {"wheeze", "crackle"}
    assert data.pop("events")[0].keys() == {"start_s", "end_s", "label", "score", "pitch_hz"}
    assert data.pop("time_share").keys() == {"wheeze", "crackle"}
    assert isinstance(data.pop("uncertain"), bool)
    assert data == {
        "schema": 1,
        "file": str(tmp_path / "a.wav"),
        "status": "ok",
        "provisional": False,
        "message": None,
        "warnings": [],
        "model": {"name": "loudness", "version": "1", "sha256": frames_model.sha256},
        "accuracy": None,
        "audio": {"duration_s": 8.0, "sample_rate": 4000, "channels": 1},
        "label": "wheeze",
        "findings": {"wheeze": "heard", "crackle": "not heard"},
        "interference": [],
        "breaths_per_minute": None,
        "breath_share": None,
        "segments": [{"start_s": 0.5, "end_s": 1.5, "label": "wheeze"}],
    }


@pytest.mark.parametrize(
    "samples",
    [
        SOUND.tolist(),
        SOUND.astype(float),
        INTEGERS,
        INTEGERS.astype(">i2"),
        (INTEGERS.astype(int) + 32768).astype(np.uint16),
        INTEGERS.tolist(),
        np.stack([SOUND, SOUND]),
        np.stack([0 * SOUND, SOUND], 1),
        np.repeat(SOUND, 2)[::2],
    ],
    ids=range(9),
)
def test_samples_may_come_in_any_common_shape(frames_model, samples):
    expected = frames_model.classify(io.BytesIO(float_wav(SOUND))).scores
    assert frames_model.classify(samples, sample_rate=4000).scores == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("source", "rate", "named"),
    [
        (SOUND, None, "need their rate"),
        (SOUND, 4000.5, "whole number"),
        ([], 4000, "empty"),
        (None, None, "Give a path"),
        (np.zeros((2, 2, 2)), 4000, "Give a path"),
        ("a.wav", 4000, "samples only"),
        ("missing.wav", None, "not found"),
        (".", None, "folder"),
        (io.StringIO(), None, "open as text"),
    ],
    ids=range(9),
)
def test_a_wrong_source_is_named(frames_model, source, rate, named):
    with pytest.raises(AudioError, match=named):
        frames_model.classify(source, sample_rate=rate)


def test_no_permission_is_named(frames_model, monkeypatch):
    def refuse(*_):
        raise PermissionError

    # Taking a file's permissions away would not stop root.
    monkeypatch.setattr("runtime_py.native.sources.open", refuse, raising=False)
    with pytest.raises(AudioError, match="Permission"):
        frames_model.classify(os.devnull)


@pytest.mark.parametrize(
    ("intervals", "named"),
    [
        ([(0, 1), (3, 2)], "Interval 2 is reversed"),
        ([(7, 9)], r"Interval 1 \(7 to 9 s\) is outside"),
        ([(0, float("nan"))], "must be numbers"),
        ([1, 2], "a start and an end"),
        ("missing.txt", "not found"),
    ],
)
def test_wrong_intervals_are_named(frames_model, intervals, named):
    with pytest.raises(IntervalsError, match=named):
        frames_model.classify(SOUND, sample_rate=4000, intervals=intervals)


def without_card():
    model = onnx.load_from_string(model_bytes(FRAMES_CARD))
    del model.metadata_props[:]
    return model.SerializeToString()


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"", "empty"),
        (b"<html>Not found</html>", "not an ONNX file"),
        (model_bytes(FRAMES_CARD)[:-30], "cut short"),
        (model_bytes(FRAMES_CARD).replace(b'{"name"', b'["name"'), "not valid JSON"),
        (model_bytes(FRAMES_CARD).replace(b"Sigmoid", b"Unknown"), "damaged, or too new"),
        (model_bytes(FRAMES_CARD).replace(b"waveform", b"wavefurm"), "must take `waveform`"),
        (model_bytes(FRAMES_CARD, format=7), "format 7, which is too new"),
        (without_card(), "no Laennec card"),
    ],
    ids=range(8),
)
def test_a_broken_model_is_named(tmp_path, content, named, capfd):
    (tmp_path / "model.onnx").write_bytes(content)
    with pytest.raises(ModelError, match=named):
        runtime_py.load(tmp_path / "model.onnx")
    assert capfd.readouterr() == ("", "")


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ModelError, match="one of: sounds"):
        runtime_py.load("sound")


def test_a_model_that_contradicts_its_card_gives_no_answer(write_model):
    with pytest.raises(ModelError, match="gave 2 scores, not 3"):
        runtime_py.load(write_model(WINDOWS_CARD, labels=("a", "b", "c"))).classify(SOUND, sample_rate=4000)


@pytest.mark.parametrize("error", [0.0, 0.02])
def test_a_model_file_is_checked_against_its_known_answer(write_model, error):
    session = onnxruntime.InferenceSession(model_bytes(WINDOWS_CARD))
    right = session.run(None, {"waveform": np.array([known_signal(8000, 4000, seed=3)], np.float32)})[0][0]
    known = KnownAnswer(8000, tuple((right + error).tolist()), 0.01, seed=3)
    result = runtime_py.load(write_model(WINDOWS_CARD, known_answer=known)).classify(SOUND, sample_rate=4000)
    assert ["fails its self-test" in warning for warning in result.warnings] == [True] * (error > 0)


def test_one_model_serves_many_threads(frames_model):
    files = [float_wav(breathing(3, 8000, seed=seed), 8000) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(frames_model.classify, files)) == list(map(frames_model.classify, files))


@pytest.mark.parametrize(
    ("options", "error"),
    [({"intervals": ["12"]}, IntervalsError), ({"intervals": 3}, IntervalsError), ({"channel": "1"}, AudioError)],
)
def test_a_keyword_of_the_wrong_type_is_refused(frames_model, options, error):
    with pytest.raises(error, match=r"seconds|whole number"):
        frames_model.classify(SOUND, sample_rate=4000, **options)


def test_one_warning_need_not_be_in_a_list(frames_model):
    assert frames_model.classify(SOUND, sample_rate=4000, warnings="Coughed.").warnings == ("Coughed.",)


def test_a_models_bytes_are_not_printed_as_a_path():
    with pytest.raises(ModelError, match=r"file's path, and not bytes\.$"):
        runtime_py.load(model_bytes(WINDOWS_CARD))


def test_a_graph_that_fails_on_a_length_is_named_in_plain_words(tmp_path):
    graph = """<ir_version: 8, opset_import: ["" : 17]> g (float[1, n] waveform) => (float[1, f, 2] probabilities) {
        shape = Constant <value_ints = [1, -1, 2]> ()
        probabilities = Reshape(waveform, shape)
    }"""
    model = onnx.parser.parse_model(graph)
    onnx.helper.set_model_props(model, {"laennec": json.dumps(asdict(FRAMES_CARD))})
    onnx.save(model, tmp_path / "even.onnx")
    with pytest.raises(ModelError, match=r"on 8,001 samples \(The input tensor .* Compile it again") as raised:
        runtime_py.load(tmp_path / "even.onnx").classify(breathing(3)[:8001], sample_rate=4000)
    assert "::" not in str(raised.value)
