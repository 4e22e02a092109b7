"""The bundled RDLINet, dense CNN and parallel-pooling files, as users run them."""

import numpy as np
import pytest
import torch

import runtime_py
from export.engine import Engine
from tests.equivalence import reference
from training.data.audio import read_audio

RDLINETS = ["rdlinet", "rdlinet-6", "rdlinet-asthma"]
each_model = pytest.mark.parametrize("name", [*RDLINETS, "dense-cnn", "parallel-pool"])
INTERVALS = [(start, start + 5.0) for start in (0.5, 5.0, 9.5)]


def scores(model, source, **options):
    segments = model.classify(source, intervals=INTERVALS, **options).segments
    return np.array([list(segment.scores.values()) for segment in segments])


@each_model
def test_the_card_shows_better_than_chance_on_unseen_patients(name):
    card = reference.checkpoint(name).card
    measured = card.figures["cross_validation"]
    assert measured["balanced_accuracy"]["low"] > measured["chance"]
    assert f"{measured['balanced_accuracy']['value']:.0%}" in card.accuracy


@pytest.mark.parametrize("name", RDLINETS)
def test_the_files_saliency_is_grad_cam_by_autograd(name):
    trained, engine = reference.checkpoint(name), Engine(reference.model_path(name).read_bytes())
    network, expected, got = trained.model.network, [], []
    for piece in reference.synthetic_signals(trained.card):
        outputs = engine.run({"waveform": piece.waveform})
        maps = network.body(trained.model.front_end(torch.from_numpy(piece.waveform)))
        (gradient,) = torch.autograd.grad(network.classify(maps)[0, outputs["probabilities"].argmax()], maps)
        expected.append((gradient.mean(dim=(2, 3), keepdim=True) * maps).sum(1).relu().detach().numpy())
        got.append(outputs["saliency"])
    assert np.linalg.norm(np.subtract(got, expected)) < 0.05 * np.linalg.norm(expected)


@each_model
def test_gain_moves_no_answer_and_filtering_or_16_bits_move_them_little(name, real_data):
    model = runtime_py.load(name)
    copies = {path.stem: path for path in (real_data / "icbhi").rglob("*") if path.suffix in (".flac", ".wav")}
    originals = sorted(path for path in (real_data / "icbhi-unfiltered").glob("*") if path.stem in copies)
    if not originals:
        pytest.skip("needs icbhi-unfiltered/")
    moves = {"unfiltered": [], "quiet": [], "16 bits": []}
    for original in originals[::4]:
        samples = read_audio(copies[original.stem], 4000)
        changed = {
            "unfiltered": read_audio(original, 4000),
            "quiet": samples / 16,
            "16 bits": np.round(samples / 16 * 32_768) / 32_768,
        }
        before = scores(model, samples, sample_rate=4000)
        for change, after in changed.items():
            moves[change] += np.abs(scores(model, after, sample_rate=4000) - before).max(1).tolist()
    print(f"\n{name}", {change: round(float(np.mean(values)), 4) for change, values in moves.items()})
    assert np.max(moves["quiet"]) < 1e-3
    # Rounding so quiet a recording adds noise within 60 dB of its peak, which the front ends do see.
    assert np.mean(moves["16 bits"]) < 0.06
    # The filtered copy has aliases inside the band, near 370 and 620 Hz, so this can't be zero.
    assert np.mean(moves["unfiltered"]) < 0.15
