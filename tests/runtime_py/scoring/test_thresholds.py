import json

import pytest
from scipy.special import logit

import runtime_py
from runtime_py.cli.command import run
from runtime_py.demo import demo_wav
from runtime_py.scoring.thresholds import with_thresholds


def test_every_threshold_of_the_label_moves_by_the_same_log_odds():
    card = runtime_py.load().card
    before, after = card.frames, with_thresholds(card, {"wheeze": 0.9}).frames

    def thresholds(frames, label):
        own = [frames.thresholds[label], frames.rule_out_thresholds[label], frames.interval_thresholds[label]]
        return logit([*own, *frames.examination.thresholds[label], *frames.examination.rule_out_thresholds[label]])

    moved = thresholds(after, "wheeze") - thresholds(before, "wheeze")
    assert moved == pytest.approx([logit(0.9) - logit(before.thresholds["wheeze"])] * len(moved))
    assert list(thresholds(after, "crackle")) == list(thresholds(before, "crackle"))


def test_raising_a_threshold_for_a_run_rules_nothing_more_out():
    usual = runtime_py.load().card.frames
    moved = runtime_py.load(thresholds={"wheeze": 0.99, "crackle": 0.05}).card.frames
    assert moved.rule_out_thresholds["wheeze"] == usual.rule_out_thresholds["wheeze"]
    assert moved.examination.rule_out_thresholds["wheeze"] == usual.examination.rule_out_thresholds["wheeze"]
    assert moved.rule_out_thresholds["crackle"] < moved.thresholds["crackle"] == 0.05


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_the_command_moves_a_threshold_and_the_result_says_so(tmp_path, capsys, monkeypatch, jobs):
    monkeypatch.setattr("gc.freeze", lambda: None)
    (path := tmp_path / "a.wav").write_bytes(demo_wav())
    usual = runtime_py.load().classify(path)
    assert run([str(path), str(path), "--json", "--jobs", jobs, "--threshold", "wheeze=1"]) == 0
    for result in json.loads(capsys.readouterr().out):
        assert (usual.findings["wheeze"], result["findings"]["wheeze"]) == ("heard", "possible")
        assert result["scores"] == pytest.approx(usual.scores, abs=1e-5)
        assert "The threshold for wheeze was moved from" in result["warnings"][-1]
        assert result["accuracy"] == "Its accuracy at these thresholds has not been measured."


@pytest.mark.parametrize(
    ("model", "thresholds", "cause"),
    [
        ("sounds", {"whistle": 0.4}, "no label 'whistle'"),
        ("sounds", {"wheeze": 1.5}, "from 0 to 1"),
        ("sounds", {"wheeze": float("nan")}, "from 0 to 1"),
        ("sounds", {"wheeze": "low"}, "from 0 to 1"),
        ("sounds", 0.4, "as a table"),
        ("rdlinet", {"copd": 0.4}, "no thresholds to move"),
    ],
)
def test_a_threshold_that_makes_no_sense_is_named(model, thresholds, cause):
    with pytest.raises(runtime_py.ModelError, match=cause):
        runtime_py.load(model, thresholds=thresholds)


def test_an_examination_takes_no_result_of_other_thresholds():
    result = runtime_py.load(thresholds={"wheeze": 0.1}).classify(demo_wav())
    with pytest.raises(runtime_py.LaennecError, match="other thresholds"):
        runtime_py.load().examine([result])
