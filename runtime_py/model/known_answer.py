"""The format's test signal, by which a device shows that it computes a model as PyTorch did."""

import math
from array import array
from collections.abc import Sequence

from runtime_py.model.card import KnownAnswer

_PERIOD = 4999
_TONE_HZ = 400
_MULTIPLIER = 16807
_MODULUS = 2**31 - 1


def known_signal(samples: int, sample_rate: int, seed: int = 0) -> "array[float]":
    """A swelling tone in noise, as float32. With m = n mod 4999, sample n is

        0.4 (m / 4999) sin(2 pi 400 m / sample_rate) + 0.2 (s[m] / (2^31 - 1) - 0.5)

    where s[m] = (seed + 1) 16807^(m + 1) mod (2^31 - 1), which doubles compute exactly, step by step.
    """
    period = array("f")
    state = seed + 1
    for index in range(min(samples, _PERIOD)):
        state = state * _MULTIPLIER % _MODULUS
        tone = index / _PERIOD * math.sin(math.tau * _TONE_HZ * index / sample_rate)
        period.append(0.4 * tone + 0.2 * (state / _MODULUS - 0.5))
    return (period * (samples // _PERIOD + 1))[:samples]


def known_answer_error(known: KnownAnswer, probabilities: Sequence[float]) -> float:
    """The largest difference from the known answer, to compare with `known.tolerance`; infinite for nonsense."""
    if len(probabilities) != len(known.probabilities) or not all(map(math.isfinite, probabilities)):
        return math.inf
    return max(abs(got - expected) for got, expected in zip(probabilities, known.probabilities, strict=True))
