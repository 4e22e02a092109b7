"""The known answer, by which a device shows that it computes this model as PyTorch did."""

import math

import numpy as np

from export.engine import Engine
from export.errors import ExportError
from export.outputs.timeline import Timeline
from export.trace.stages import Stages
from export.verify.signals import Signal, shortest_samples, usual_samples
from runtime_py.model.card import Card, KnownAnswer
from runtime_py.model.known_answer import known_signal

# What another processor may add to the error seen here. In integers, one changed rounding is a whole step.
_FLOAT_MARGIN = 1e-3
_INTEGER_MARGIN = 0.03
# Past this, a wrong engine could pass.
_LOOSEST = 0.15
_FRAMES_S = 2
# For a model that magnifies rounding: how many signals to try, and how often and how hard to shake each.
_SEEDS = 16
_SHAKES = 8
_SHAKE = 1e-6


def known_input(card: Card, seed: int = 0) -> Signal:
    """The format's test signal, as long as this model usually takes."""
    samples = max(shortest_samples(card), _FRAMES_S * card.sample_rate) if card.frames else usual_samples(card)
    waveform = np.array(known_signal(samples, card.sample_rate, seed), np.float32)[None]
    return Signal("the format's test signal", waveform, is_edge_case=True)


def known_answer(stages: Stages | Timeline, engine: Engine, precision: str, is_unsteady: bool) -> KnownAnswer:
    """PyTorch's probabilities for a test signal, with a tolerance that the file in `engine` meets with a margin."""
    margin = _INTEGER_MARGIN if precision == "int8" else _FLOAT_MARGIN
    tries = []
    for seed in range(_SEEDS):
        signal = known_input(stages.card, seed)
        waveform = signal.waveform
        expected = stages.run(signal)["probabilities"].astype(float).round(5)
        got = engine.run({"waveform": waveform})["probabilities"]
        unsteadiness = 3 * _spread(engine, waveform, got) if is_unsteady else 0
        tolerance = math.ceil(1e4 * (np.abs(got - expected).max() + unsteadiness + margin)) / 1e4
        tries.append(KnownAnswer(waveform.size, tuple(expected.ravel().tolist()), tolerance, seed))
        if unsteadiness <= margin and tolerance <= _LOOSEST:
            return tries[-1]
    best = min(tries, key=lambda known: known.tolerance)
    if best.tolerance > _LOOSEST:
        raise ExportError(
            f"no known answer holds within {_LOOSEST}: on each of {_SEEDS} test signals, rounding moves the "
            f"probabilities by {best.tolerance} or more"
        )
    return best


def _spread(engine: Engine, waveform: np.ndarray, steady: np.ndarray) -> float:
    """How far the answer moves under noise of several times the rounding by which processors differ."""
    random = np.random.default_rng(0)
    noises = (_SHAKE * waveform.std() * random.standard_normal(waveform.shape, np.float32) for _ in range(_SHAKES))
    return max(np.abs(engine.run({"waveform": waveform + noise})["probabilities"] - steady).max() for noise in noises)
