"""The rule for a whole examination, on results whose scores are dictated."""

import json
import random
from dataclasses import replace

import pytest

import runtime_py
from runtime_py import AudioError, LaennecError
from runtime_py.cli.command import run
from runtime_py.demo import demo_wav
from runtime_py.examination.examination import examine
from runtime_py.examination.sites import SITES
from runtime_py.model.card import ExaminationRule
from runtime_py.report.result import AudioInfo, Result
from runtime_py.scoring.findings import findings_of, label_of
from runtime_py.scoring.judgement import Interference
from tests.runtime_py.helpers import FRAMES_CARD, breathing, float_wav

SOUNDS = FRAMES_CARD.labels
RULE = ExaminationRule(1 / 3, dict.fromkeys(SOUNDS, (0.5, 0.5, 0.56)), dict.fromkeys(SOUNDS, (0.45,)))
FRAMES = replace(FRAMES_CARD.frames, thresholds=dict.fromkeys(SOUNDS, 0.6), examination=RULE)
FRAMES = replace(FRAMES, rule_out_thresholds=dict.fromkeys(SOUNDS, 0.3))
CARD = replace(FRAMES_CARD, frames=FRAMES, examination_accuracy="It was tried on nobody.")
TALK = (Interference(1.0, 6.0, "voice"),)
ROUND = list(SITES)[:12]


def take(wheeze=0.1, crackle=0.1, is_clear=True, card=CARD, **fields):
    scores = {"wheeze": wheeze, "crackle": crackle}
    findings = findings_of(scores, FRAMES.thresholds, FRAMES.rule_out_thresholds)
    findings = {sound: found if is_clear or found == "heard" else None for sound, found in findings.items()}
    fields |= {"audio": AudioInfo(15.0, 4000, 1), "label": label_of(findings), "scores": scores, "findings": findings}
    return Result(None, "ok" if fields["label"] else "unreliable", card, **fields)


def round_of(*wheezes, sites=12):
    return examine(list(zip(ROUND, map(take, [*wheezes, *[0.1] * (sites - len(wheezes))]), strict=False)))


@pytest.mark.parametrize("sites", [2, 3, 12])
def test_one_site_alone_asks_to_listen_again_and_two_are_a_finding(sites):
    alone, together = round_of(0.999, sites=sites), round_of(0.95, 0.95, sites=sites)
    assert alone.findings == {"wheeze": "possible", "crackle": "not heard"}
    assert "Wheeze possible: heard at the right upper front" in alone.summary
    assert "listen again there" in alone.summary
    assert [site.listen_again for site in alone.sites] == [True] + [False] * (sites - 1)
    assert together.findings["wheeze"] == "heard"
    assert together.summary == f"Wheeze heard at the right and left upper front. No crackles heard over {sites} sites."


def test_sites_that_noise_kept_from_a_claim_add_up_to_none():
    card = replace(CARD, frames=replace(FRAMES, noise_margins={"wheeze": (0, 1)}))
    noisy = replace(take(0.7, card=card, interference=TALK), findings={"wheeze": "possible", "crackle": "not heard"})
    assert examine(list(zip(ROUND, [noisy] * 3, strict=False))).findings["wheeze"] == "possible"
    assert examine(list(zip(ROUND, [noisy, noisy, take(0.7, card=card)], strict=False))).findings["wheeze"] == "heard"


def test_a_few_possible_sites_leave_a_healthy_chest_clear_and_many_do_not():
    few = round_of(0.5, 0.35)
    assert few.findings["wheeze"] == "not heard"
    assert few.summary.startswith("No wheeze or crackles heard over 12 sites. Faint signs of wheeze at the right and")
    assert round_of(*[0.5] * 4).findings["wheeze"] == "possible"
    assert round_of(*[0.58] * 4).summary.startswith("Wheeze heard faintly at")


def test_more_sites_have_thresholds_of_their_own_and_the_last_serves_for_any_more():
    findings = [round_of(*[0.53] * sites, sites=sites).findings["wheeze"] for sites in (2, 3, 4, 12)]
    assert findings == ["heard", "heard", "possible", "possible"]


@pytest.mark.parametrize(
    ("takes", "finding", "used"),
    [
        ([take(0.9, interference=TALK), take(0.1)], "not heard", (1,)),
        ([take(0.1), take(0.9, interference=TALK)], "not heard", (0,)),
        ([take(0.9, is_clear=False), take(0.1)], "not heard", (1,)),
        ([take(0.1, is_clear=False), take(0.9, interference=TALK)], "heard", (1,)),
        ([Result.failed("a", CARD, "It is empty."), take(0.9)], "heard", (1,)),
        ([take(0.9, interference=(Interference(0, 15, "heart"),)), take(0.1)], "possible", (0, 1)),
        ([take(0.999), take(0.03)], "possible", (0, 1)),
        ([take(0.62), take(0.05)], "not heard", (0, 1)),
        ([take(0.9), take(0.5)], "heard", (0, 1)),
    ],
)
def test_a_clean_take_replaces_a_spoilt_one_and_good_ones_are_pooled(takes, finding, used):
    [site] = examine([("trachea", one) for one in takes]).sites
    assert (site.findings["wheeze"], site.used) == (finding, used)


def test_listening_again_settles_a_lone_site_either_way_but_the_same_take_twice_does_not():
    def after(again):
        return examine([("trachea", take(0.8)), *zip(ROUND, [take()] * 5, strict=False), ("trachea", again)]).findings

    assert [after(take(score))["wheeze"] for score in (0.85, 0.03, 0.8)] == ["heard", "not heard", "possible"]


def test_nothing_is_ruled_out_where_most_sites_could_not_be_judged():
    examination = examine(list(zip(ROUND, [take(), take(is_clear=False), take(is_clear=False)], strict=False)))
    assert (examination.findings, examination.accuracy) == (dict.fromkeys(SOUNDS), None)
    assert "Nothing can be said of the left upper front and the right middle front" in examination.summary


def test_without_one_models_rule_the_strongest_site_decides_and_the_summary_says_so():
    for cards in ([FRAMES_CARD] * 2, [CARD, replace(CARD, version="2")]):
        examination = examine([(None, take(0.9, card=cards[0])), (None, take(card=cards[1]))])
        assert (examination.findings["wheeze"], examination.accuracy) == ("heard", None)
        assert examination.summary.startswith("Wheeze heard at recording 1.")
        assert "judged by itself" in examination.summary


@pytest.mark.parametrize(
    ("rates", "rate"), [([12, 13, 24, None], 12.5), ([12, 24], None), ([None], None), ([10, 11, 12], 11)]
)
def test_the_rate_is_that_of_most_recordings(rates, rate):
    assert examine([(None, take(breaths_per_minute=one)) for one in rates]).breaths_per_minute == rate


@pytest.mark.parametrize("seed", range(20))
def test_the_order_of_the_recordings_changes_nothing(seed):
    draw = random.Random(seed)
    given = [(draw.choice(ROUND[:5]), take(draw.random(), draw.random(), draw.random() < 0.8)) for _ in range(8)]
    first, second = examine(given), examine(draw.sample(given, len(given)))
    assert (first.findings, first.summary) == (second.findings, second.summary)


def test_a_model_examines_files_sites_samples_and_its_own_results(frames_model, tmp_path):
    paths = [tmp_path / name for name in ("left-base.wav", "bed 4.wav")]
    for seed, path in enumerate(paths):
        path.write_bytes(float_wav(breathing(seed=seed)))
    by_name = frames_model.examine(paths)
    assert [site.site for site in by_name.sites] == ["back-left-lower", None]
    assert frames_model.examine(by_name.recordings) == by_name
    by_site = frames_model.examine({"trachea": [paths[0], breathing()], "right base": breathing()}, sample_rate=4000)
    assert [one["site"] for one in by_site.to_dict()["recordings"]] == ["trachea", "trachea", "back-right-lower"]


def test_what_can_not_be_examined_is_named(frames_model, tmp_path):
    with pytest.raises(AudioError, match=r"missing\.wav: .*not found"):
        frames_model.examine([tmp_path / "missing.wav"])
    faults = [("a.wav", "a list"), ([], "at least one"), ({"knee": b""}, "no site 'knee'"), ([take()], "another model")]
    for recordings, cause in faults:
        with pytest.raises(LaennecError, match=cause):
            frames_model.examine(recordings)


def test_the_command_prints_the_librarys_examination_and_goes_on_past_a_bad_file(tmp_path, capsys):
    paths = [str(tmp_path / f"{name}.wav") for name in ("left-base", "right-base", "trachea")]
    for path, breaths in zip(paths, (["wheeze"] * 4, ["wheeze"] * 5, ["normal"] * 5), strict=True):
        with open(path, "wb") as file:
            file.write(demo_wav(breaths))
    assert run(["--examination", *paths, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == runtime_py.load().examine(paths).to_dict()
    assert run(["--examination", *paths, str(tmp_path / "left-axilla.wav")]) == 1
    text = capsys.readouterr().out
    assert text.startswith("Examination of 4 recordings: wheeze heard")
    assert "Wheeze heard at the right and left lower back." in text
    assert "Nothing can be said of the left lateral chest" in text
