from pathlib import Path

import pytest

import runtime_py
from benchmarks.gammatone import sound_of
from training.data.record import Interval, Record
from training.recipe import load_recipe


@pytest.mark.parametrize(
    ("details", "sound"),
    [([], None), (["normal"], "normal"), (["normal", "rhonchi"], "rhonchi"), (["rhonchi", "fine crackle"], None)],
)
def test_a_recording_is_named_by_its_one_abnormal_sound(details, sound):
    intervals = tuple(Interval(0, 1, "any", detail) for detail in details)
    assert sound_of(Record(Path("a.wav"), "sprsound", "sprsound/1", "none", intervals)) == sound


def test_the_bundled_models_accuracy_comes_with_its_caveat():
    assert f". {load_recipe('gammatone')['card']['caveat']}" in runtime_py.load("gammatone").card.accuracy
