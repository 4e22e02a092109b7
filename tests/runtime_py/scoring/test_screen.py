import gc
import json
from dataclasses import replace

import numpy as np
import pytest

import runtime_py
from runtime_py.cli.command import run
from runtime_py.demo import demo_wav
from runtime_py.report.wording import describe
from tests.runtime_py.helpers import WINDOWS_CARD, float_wav

CARD = replace(WINDOWS_CARD, screen="sounds")
SECONDS = np.arange(8 * 4000) / 4000
SIREN = float_wav((0.5 * np.sin(2 * np.pi * (700 * SECONDS + 40 * np.sin(6 * SECONDS)))).astype(np.float32))


@pytest.fixture(scope="module")
def path(write_model):
    return write_model(CARD)


def test_what_is_not_breathing_gets_no_answer_and_breathing_gets_the_same(path):
    plain, screened = runtime_py.load(path), runtime_py.load(path, screen=True)
    refused = screened.classify(SIREN)
    assert (refused.status, refused.label, refused.scores) == ("unreliable", None, {})
    assert "does not sound like clear breathing" in refused.message
    assert plain.classify(SIREN).label
    assert screened.classify(SIREN, intervals=[(0, 2)]).label
    assert screened.classify(demo_wav()).to_dict() == plain.classify(demo_wav()).to_dict()


@pytest.mark.parametrize(("flags", "status"), [([], "unreliable"), (["--no-screen"], "ok")])
def test_the_command_screens_unless_told_not_to(path, tmp_path, capsys, flags, status):
    (tmp_path / "siren.wav").write_bytes(SIREN)
    assert run(["--model", str(path), "--jsonl", str(tmp_path / "siren.wav"), *flags]) == 0
    gc.unfreeze()
    assert json.loads(capsys.readouterr().out)["status"] == status


def test_a_screen_is_a_bundled_frames_model_and_never_a_path(path, write_model):
    with pytest.raises(runtime_py.ModelError, match="not a bundled model"):
        runtime_py.load(write_model(CARD, screen=str(path)), screen=True)
    with pytest.raises(runtime_py.ModelError, match="judges whole windows"):
        runtime_py.load(write_model(CARD, screen="rdlinet"), screen=True).classify(SIREN)


def test_a_demonstration_is_never_confident_and_says_what_it_is(write_model):
    sure = runtime_py.load(write_model(WINDOWS_CARD)).classify(SIREN)
    shown = runtime_py.load(write_model(WINDOWS_CARD, is_demonstration=True)).classify(SIREN)
    assert (sure.uncertain, shown.uncertain, shown.label) == (False, True, sure.label)
    assert describe(shown).headline == f"{describe(sure).headline} (a demonstration of a paper)"
    assert "no better than a rule that hears nothing" in describe(shown).detail
