"""PyTorch's answers for the bundled models, and the limits by which every runtime is held to them."""

import functools
from pathlib import Path

import numpy as np

import runtime_py
from export.options import TOLERANCE
from export.trace.stages import evaluating
from export.verify import signals
from export.verify.gate import absolute_errors, same_labels
from training.checkpoint import BUNDLED, load_checkpoint
from training.data.audio import read_audio

MODELS = Path(runtime_py.__file__).parent / "models"
NAMES = sorted(path.stem for path in BUNDLED.glob("*.safetensors"))
# The compiler held each file to TOLERANCE on its own signals. These are others, so the worst is given some room.
LARGEST_ERROR = 2 * TOLERANCE
SAME_LABEL = 0.98

checkpoint = functools.cache(load_checkpoint)


def model_path(name):
    return MODELS / f"{name}.onnx"


def synthetic_signals(card, count=6):
    """Breath sounds that the compiler has not met, in several lengths where the graph takes them."""
    return signals.synthetic(card, count, seed=1)


def real_signals(card, data_dir, count):
    """One piece from each of `count` recordings, spread over the public sets and cut as the runtime would."""
    files = sorted(
        path
        for folder in ("icbhi", "kauh", "sprsound/test_wav", "tr")
        for path in Path(data_dir, folder).rglob("*")
        if path.suffix in (".wav", ".flac")
    )
    assert len(files) >= count, f"{data_dir} holds too few recordings"
    random, pieces = np.random.default_rng(0), []
    for index in signals.spread(len(files), count):
        samples, length = read_audio(files[index], card.sample_rate), signals.usual_samples(card)
        if signals.takes_any_length(card) or card.windows.breaths_s:
            length = random.integers(signals.shortest_samples(card), length + 1)
        start = random.integers(max(1, len(samples) - length))
        piece = np.resize(samples[start:], min(length, max(len(samples), signals.shortest_samples(card))))
        pieces.append(signals.fitted(files[index].name, piece, card))
    return pieces


def stages_of(trained):
    return evaluating(trained.model.front_end, trained.model.network, trained.card)


def pytorch_probabilities(name, pieces):
    with stages_of(checkpoint(name)) as stages:
        return [stages.run(piece)["probabilities"] for piece in pieces]


def assert_agrees(name, expected, got):
    """Hold a runtime's probabilities, flat or shaped, to PyTorch's. Gives the largest error and label agreement."""
    trained = checkpoint(name)
    got = [{"probabilities": np.reshape(one, wanted.shape)} for wanted, one in zip(expected, got, strict=True)]
    expected = [{"probabilities": wanted} for wanted in expected]
    errors, same = absolute_errors(expected, got), same_labels(trained.card, expected, got)
    with stages_of(trained) as stages:
        # Now and then, such a front end turns one rounding into a visibly different picture.
        error = np.quantile(errors, 0.9) if stages.rounding_tolerance else errors.max()
    assert np.isfinite(errors).all(), f"{name} gives probabilities that are not finite"
    assert error <= LARGEST_ERROR, f"{name}: `probabilities` differ from PyTorch's by {error:.2g}"
    # Among fewer than 50, one near tie would be over 2%.
    allowed = max(1, int((1 - SAME_LABEL) * len(same) + 1e-9))
    assert (~same).sum() <= allowed, f"{name}: {(~same).sum()} of {len(same)} labels differ from PyTorch's"
    return float(errors.max()), float(same.mean())
