import numpy as np
import pytest
import torch
from torch import nn
from torch.nn import functional

import runtime_py
from export import compile_model
from export.options import Meaning
from export.outputs.timeline import lay_out
from export.trace.adapting import adapt
from export.trace.stages import evaluating
from export.verify.signals import synthetic
from runtime_py.model.card import Card, Windows
from tests.export.networks import QUICK, Apply, compiled_answer

LABELS = ("crackle", "wheeze")
NOISE = np.random.default_rng(0).normal(0, 0.01, 200_000).astype(np.float32)


def detector(wave):
    """Loudness is a wheeze. Its 63 frames in 4000 samples are centred, as a spectrogram's are."""
    level = functional.avg_pool1d(wave.abs()[:, None], 128, 64, padding=64)
    return torch.cat([level - 6, 60 * level - 6], 1)


@pytest.mark.parametrize("fit", ["repeat", "zeros", "any"])
def test_a_detector_gives_its_own_frames_on_any_length_and_events_where_the_sound_is(tmp_path, fit):
    path = tmp_path / "m.onnx"
    report = compile_model(Apply(detector), path, labels=LABELS, fit=fit, **QUICK)
    model = runtime_py.load(path)
    assert (report.kind, model.card.format, model.card.frames.hop_samples) == ("frames", 1, 64)
    sound = NOISE.copy()
    sound[164_000:172_000] += 0.5 * np.sin(np.arange(8000))
    for length in (3000, 4000, 4063, 9001, 200_000):
        piece = sound[None, -length:]
        expected = detector(torch.tensor(piece)).sigmoid().transpose(1, 2)[:, : length // 64]
        # The last frame reaches past the last window.
        np.testing.assert_allclose(compiled_answer(path, piece)[:, :-1], expected[:, :-1], atol=1e-5)
    result = model.classify(sound, sample_rate=4000)
    assert result.warnings == ()
    (event,) = result.events
    assert (event.label, event.start_s, event.end_s) == (
        "wheeze",
        pytest.approx(41, abs=0.1),
        pytest.approx(43, abs=0.1),
    )


def test_frames_that_are_not_finite_on_a_silent_gap_become_unusable(tmp_path):
    network = Apply(lambda wave: functional.avg_pool1d(wave.abs()[:, None], 100).log().repeat(1, 2, 1).cumsum(2) / 40)
    compile_model(network, tmp_path / "m.onnx", labels=LABELS, **QUICK)
    sound = NOISE[:40_000].copy()
    sound[20_000:21_000] = 0
    result = runtime_py.load(tmp_path / "m.onnx").classify(sound, sample_rate=4000)
    (event,) = result.events
    assert event.label == "unusable" and 4 <= event.start_s <= 5 and 5.25 <= event.end_s <= 6.25
    assert np.isfinite(list(result.scores.values())).all()


@pytest.mark.parametrize(
    ("pool", "hop", "sources"),
    [
        (lambda x: functional.avg_pool1d(x, 256), 256, [0, 7, 14]),
        (lambda x: functional.avg_pool1d(x, 1000, 100), 100, [0, 16, 30]),
        (lambda x: functional.adaptive_avg_pool1d(x, 10), 400, [0, 5, 9]),
        (lambda x: functional.adaptive_avg_pool1d(x, 900), 4, [0, 450, 899]),
    ],
)
def test_the_frames_are_laid_where_they_were_heard(pool, hop, sources):
    card = Card("m", LABELS, 4000, Windows(1, 0.5))
    with evaluating(nn.Identity(), Apply(lambda wave: pool(wave[:, None]).repeat(1, 2, 1)), card) as stages:
        pieces = synthetic(card, 2)
        adapt(stages, pieces, Meaning())
        timeline = lay_out(stages, pieces[0], False)
    assert (timeline.hop, timeline.sources[[0, 2000 // hop, -1]].tolist()) == (hop, sources)
