import math

import numpy as np
import pytest

from runtime_py.model.card import KnownAnswer
from runtime_py.model.known_answer import known_answer_error, known_signal


@pytest.mark.parametrize("seed", [0, 5])
def test_the_signal_follows_its_formula(seed):
    m = np.arange(12_000) % 4999
    s = np.array([(seed + 1) * pow(16807, int(index) + 1, 2**31 - 1) % (2**31 - 1) for index in m])
    expected = 0.4 * m / 4999 * np.sin(2 * np.pi * 400 * m / 8000) + 0.2 * (s / (2**31 - 1) - 0.5)
    np.testing.assert_allclose(known_signal(12_000, 8000, seed), expected, atol=1e-7)


@pytest.mark.parametrize(("got", "error"), [((0.25, 0.5), 0.25), ((0.25,), math.inf), ((0.25, math.nan), math.inf)])
def test_the_error_is_the_largest_difference(got, error):
    assert known_answer_error(KnownAnswer(9, (0.25, 0.75), 0.01), got) == error
