from dataclasses import asdict

import pytest

from runtime_py.errors import ModelError
from runtime_py.model.card import Card, Windows
from runtime_py.model.loader import Loader
from runtime_py.scoring.pooling import pooled

ROWS = [[0.9, 0.1], [0.0, 1.0], [0.8, 0.2], [0.7, 0.3]]


def card(loader=None, **windows):
    return Card("m", ("normal", "wheeze"), 4000, Windows(1, 1, **windows), loader=loader)


@pytest.mark.parametrize(
    ("windows", "expected"),
    [
        ({}, [0.6, 0.4]),
        ({"pool": "max"}, [0.9, 1.0]),
        ({"pool": "top:0.3"}, [0.85, 0.65]),
        ({"pool": "top:1"}, [0.6, 0.4]),
        ({"pool": "max", "pools_second": True}, [0.0, 1.0]),
    ],
)
def test_each_pool(windows, expected):
    assert pooled(card(**windows), ROWS) == pytest.approx(expected)
    assert pooled(card(**windows), []) == []


def test_only_a_pool_or_a_loader_needs_format_3():
    cards = [card(), card(pool="max"), card(Loader("mean"))]
    assert [Card.from_dict(asdict(one)) for one in cards] == cards
    assert [one.format for one in cards] == [1, 3, 3]


@pytest.mark.parametrize(
    "wrong",
    [
        *(card(pool=pool) for pool in ("median", "top:", "top:0", "top:2", "top:nan")),
        *(card(Loader(steps=steps)) for steps in [(), ("resample", "trim"), ("resample", "cut")]),
        card(Loader("left")),
        card(Loader(gain=0)),
    ],
)
def test_a_pool_or_loader_that_makes_no_sense_is_named(wrong):
    with pytest.raises(ModelError, match=r"`(windows\.pool|loader\.)"):
        Card.from_dict(asdict(wrong))
