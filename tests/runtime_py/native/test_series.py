import numpy as np
import onnx
import pytest

import runtime_py
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD, breathing, model_bytes


def load(tmp_path, card, with_embedding=False):
    """The small models' logits serve as an embedding."""
    model = onnx.load_from_string(model_bytes(card, level="recorded"))
    if with_embedding:
        model.graph.node.append(onnx.helper.make_node("Identity", ["logits"], ["embedding"]))
        shape = [1, "f", 2] if card.frames else [1, 2]
        model.graph.output.append(onnx.helper.make_tensor_value_info("embedding", onnx.TensorProto.FLOAT, shape))
    onnx.save(model, tmp_path / "model.onnx")
    return runtime_py.load(tmp_path / "model.onnx")


def test_frames_are_the_graphs_own_however_long_the_recording_is(tmp_path):
    sound = breathing(90)
    times, tracks = load(tmp_path, FRAMES_CARD).frames(sound, sample_rate=4000)
    level = np.convolve(np.abs(sound).reshape(-1, 200).mean(1), np.ones(5) / 5, "same")
    assert times == pytest.approx(np.arange(1800) * 0.05)
    assert list(tracks) == ["wheeze", "crackle"]
    assert tracks["wheeze"][2:-2] == pytest.approx(1 / (1 + np.exp(1 - 12 * level[2:-2])), abs=1e-4)


def test_a_windows_models_frames_are_its_segments(tmp_path):
    model = load(tmp_path, WINDOWS_CARD)
    segments = model.classify(breathing(), sample_rate=4000).segments
    times, tracks = model.frames(breathing(), sample_rate=4000)
    assert list(times) == [segment.start_s for segment in segments]
    assert tracks["high"] == pytest.approx([segment.scores["high"] for segment in segments])


def test_an_embedding_is_the_mean_of_each_window_that_has_sound(tmp_path):
    model = load(tmp_path, FRAMES_CARD, with_embedding=True)
    sound = np.concatenate([breathing(4), np.zeros(4 * 4000, np.float32), breathing(3)])
    times, vectors = model.embeddings(sound, sample_rate=4000)
    first = model.frames(sound, sample_rate=4000).tracks["crackle"][:40]
    assert (list(times), vectors.shape) == ([0, 2, 8, 10], (4, 2))
    assert vectors[0, 1] == pytest.approx(np.log(first / (1 - first)).mean(), abs=1e-4)


def test_a_windows_model_embeds_each_window(tmp_path):
    model = load(tmp_path, WINDOWS_CARD, with_embedding=True)
    times, vectors = model.embeddings(breathing(4), sample_rate=4000)
    assert list(times) == [0, 1, 2]
    high = np.exp(vectors[:, 1]) / np.exp(vectors).sum(1)
    assert high == pytest.approx(model.frames(breathing(4), sample_rate=4000).tracks["high"], abs=1e-5)


@pytest.mark.parametrize("card", [FRAMES_CARD, WINDOWS_CARD])
@pytest.mark.parametrize("samples", [10, 20_000])
def test_silence_has_no_embedding(tmp_path, card, samples):
    model = load(tmp_path, card, with_embedding=True)
    assert model.embeddings(np.zeros(samples), sample_rate=4000).vectors.shape == (0, 2)


def test_a_model_with_no_embedding_says_so(tmp_path):
    with pytest.raises(runtime_py.ModelError, match="loudness offers no embedding"):
        load(tmp_path, FRAMES_CARD).embeddings(breathing(), sample_rate=4000)
