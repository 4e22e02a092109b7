import json
from dataclasses import asdict, replace

import pytest

from runtime_py.errors import ModelError
from runtime_py.model.card import Card, Frames, KnownAnswer, Windows
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD

WINDOWS = Card(
    "w", ("a", "b"), 4000, Windows(5, 2.5, "zeros", (1, 5), (100, 200)), known_answer=KnownAnswer(9, (0.5, 0.5), 0.01)
)
FRAMES = Card("f", ("a",), 4000, frames=Frames(256, 512, ("a", "breath"), {"a": 0.4}, {"a": (1.0, 0.0)}))


@pytest.mark.parametrize("card", [WINDOWS, FRAMES])
def test_a_card_survives_json(card):
    assert Card.from_dict(json.loads(json.dumps(asdict(card)))) == card


def test_fields_added_later_are_passed_over():
    assert Card.from_dict(asdict(FRAMES) | {"added": 1}) == FRAMES


def test_a_newer_format_is_named_before_anything_else_is_read():
    with pytest.raises(ModelError, match="format 5, which is too new"):
        Card.from_dict({"format": 5})


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"labels": ["a", "a"]}, "twice"),
        ({"labels": "ab"}, "`labels` must be a list"),
        ({"sample_rate": True}, "`sample_rate` must be a whole number"),
        ({"sample_rate": 0}, "`sample_rate` must be from"),
        ({"min_duration_s": float("nan")}, "finite"),
        ({"windows": None}, "exactly one"),
        ({"windows": {"length_s": 5}}, "`windows.hop_s` is missing"),
        ({"windows": {"length_s": 5, "hop_s": 0}}, "`windows.hop_s` must be from"),
        ({"windows": {"length_s": 5, "hop_s": 1, "breaths_s": [1]}}, "a list of 2"),
        ({"windows": None, "frames": asdict(FRAMES.frames)}, "must begin with the labels"),
    ],
)
def test_a_fault_is_named(change, named):
    with pytest.raises(ModelError, match=named):
        Card.from_dict(asdict(WINDOWS) | change)


def test_a_card_takes_format_2_only_where_format_1_would_misread_or_refuse_it():
    multi_label = replace(WINDOWS_CARD.windows, thresholds={"low": 0.5, "high": 0.5})
    ward = replace(FRAMES_CARD.frames, tracks=("wheeze", "crackle", "masked"))
    cards = [FRAMES_CARD, WINDOWS_CARD, replace(WINDOWS_CARD, windows=multi_label), replace(FRAMES_CARD, frames=ward)]
    assert [Card.from_dict(asdict(card)).format for card in cards] == [1, 1, 2, 2]
