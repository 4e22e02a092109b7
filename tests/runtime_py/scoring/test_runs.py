import random

import pytest

from runtime_py.scoring.runs import window_sums


@pytest.mark.parametrize("seed", range(20))
def test_window_sums_equal_plain_sums_even_beside_huge_values(seed):
    draw = random.Random(seed)
    values = [10 ** draw.choice([-6, -6, 0, 6]) * draw.random() for _ in range(draw.randint(1, 60))]
    width = draw.randint(1, min(len(values), 9))
    plain = [sum(values[start : start + width]) for start in range(len(values) - width + 1)]
    assert window_sums(values, width) == pytest.approx(plain, rel=1e-12, abs=0)
