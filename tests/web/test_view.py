"""What the core gives the page to draw: of one recording, and by place."""

from dataclasses import replace

import pytest

from runtime_py.examination.examination import examine
from runtime_py.examination.sites import SITES, suggest_site
from runtime_py.model.card import Windows
from runtime_py.report.result import Result
from runtime_py.scoring.advice import ADVICE
from runtime_py.scoring.judgement import Event, Interference, Segment
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD
from tests.web.documents import AUDIO, ask, judged, recording

DISEASE = Result("a", "ok", WINDOWS_CARD, audio=AUDIO, label="high", scores={"low": 0.2, "high": 0.8})


def view_of(result, **review):
    return ask("describe_recording", recording(result, **review))


def by_place(sites):
    return ask("describe_examination", [recording(result, site=site) for site, result in sites])


def test_the_tone_follows_the_findings():
    results = [
        ("finding", judged("heard", "possible", uncertain=True)),
        ("clear", judged()),
        ("possible", judged("not heard", "possible")),
        ("possible", judged("possible", "possible")),
        ("unreliable", judged(None, None)),
        ("error", Result.failed("a", FRAMES_CARD, "It is broken.")),
        ("answer", DISEASE),
        ("uncertain", replace(DISEASE, uncertain=True)),
    ]
    assert [view_of(result)["tone"] for _, result in results] == [tone for tone, _ in results]


def test_a_recording_that_is_not_judged_shows_where_it_is_bad_and_no_scores():
    events = (Event(0.0, 9.0, "unusable", 0.9),)
    result = Result("a", "unreliable", FRAMES_CARD, "Record again.", audio=AUDIO, scores={"wheeze": 0.9}, events=events)
    view = view_of(result)
    assert (view["detail"], view["scores"], view["facts"]) == ("Record again.", [], [])
    assert view["lists"] == [{"name": "Left out", "text": "0.0 to 9.0 s."}]
    assert not view["findings"][0]["is_reviewable"]


def test_interference_is_named_with_the_cores_advice_where_it_hides_a_sound():
    stretches = (Interference(0.0, 9.0, "voice"), *(Interference(second, second + 0.5, "hum") for second in range(4)))
    view = view_of(judged("heard", None, interference=stretches))
    assert view["disturbances"] == [
        "Interference: a voice at 0.0 to 9.0 s.",
        "Interference: hum in 4 places, for 2.0 s in all.",
    ]
    assert (view["advice"], view["notes"]) == ([ADVICE["voice"]], [])
    assert [len(lane["spans"]) for lane in view["lanes"]] == [1, 4]
    assert view_of(judged("heard", interference=stretches))["advice"] == []


def test_a_score_is_not_written_like_a_share_of_breaths():
    view = view_of(judged("heard", breaths_per_minute=20.0, breath_share={"wheeze": 0.8, "crackle": 0.2}))
    assert [score["text"] for score in view["scores"]] == ["0.90", "0.10"]
    assert [(fact["name"], fact["value"]) for fact in view["facts"]] == [("Breathing rate", "20"), ("Wheeze", "80%")]


def test_an_unmeasured_disease_model_says_so_beside_its_answers():
    result = replace(DISEASE, card=replace(WINDOWS_CARD, accuracy=""))
    assert "has not been measured" in view_of(result)["accuracy"]
    assert by_place([(None, result)] * 2)["summary"].count("has not been measured") == 1
    assert [score["name"] for score in view_of(result)["scores"]] == ["High", "Low"]


def test_a_window_of_a_multi_label_model_is_marked_for_each_of_its_sounds():
    card = replace(FRAMES_CARD, frames=None, windows=Windows(2.0, 2.0, thresholds={"wheeze": 0.5, "crackle": 0.5}))
    scores = [("both", 0.9, 0.9), ("normal", 0.1, 0.1), ("crackle", 0.1, 0.9)]
    segments = [
        Segment(2 * i, 2 * i + 2, one[0], {"wheeze": one[1], "crackle": one[2]}) for i, one in enumerate(scores)
    ]
    view = view_of(judged("heard", "heard", card=card, segments=tuple(segments)))
    assert [(one["name"], one["start_s"]) for one in view["findings"]] == [
        ("Wheeze", 0),
        ("Crackles", 0),
        ("Crackles", 4),
    ]


def test_a_verdict_on_another_models_mark_is_neither_this_models_nor_the_listeners_mark():
    view = view_of(judged("heard", events=[(1, 2, "wheeze")]), marks=[(1.5, 2, "wheeze", "confirmed")])
    assert [(one["is_models"], one["verdict"]) for one in view["findings"]] == [(True, None), (False, "confirmed")]
    assert [lane["name"] for lane in view["lanes"]] == ["Wheeze", "Wheeze, by another model"]
    assert view["lists"] == [{"name": "Wheeze", "text": "1.0 to 2.0 s."}]
    assert view["review_lists"] == [{"name": "Wheeze confirmed", "text": "1.5 to 2.0 s."}]


def test_the_map_draws_each_sites_findings_beside_the_cores_summary():
    sites = [
        ("back-left-lower", judged(crackle="heard")),
        ("back-right-lower", judged("possible", "heard")),
        ("front-right-upper", judged()),
        ("trachea", judged(None, None)),
    ]
    overview = by_place(sites)
    assert overview["by_place"] == examine(sites).summary
    drawn = {
        spot: [(one["shape"], one["state"]) for one in found["glyphs"]] for spot, found in overview["spots"].items()
    }
    assert drawn["back-right-lower"] == [("circle", "possible"), ("diamond", "heard")]
    assert [drawn[spot] for spot in ("front-right-upper", "trachea")] == [[("clear", "open")], [("unknown", "open")]]


def test_a_retake_changes_the_map_as_it_does_the_passage():
    spoilt = judged("heard", interference=(Interference(0.0, 9.0, "voice"),))
    overview = by_place([("trachea", spoilt), ("trachea", judged())])
    assert overview["by_place"] == "No wheeze or crackles heard at the trachea."
    assert overview["spots"]["trachea"]["text"] == "wheeze not heard, crackles not heard"


def test_a_site_with_no_level_keeps_its_name_on_the_map_and_no_sentence_clears_its_spot():
    overview = by_place([("front-left", judged("heard")), ("front-left-middle", judged())])
    assert overview["spots"]["front-left-middle"]["text"] == (
        "wheeze not heard, crackles not heard; at the left front, wheeze heard, crackles not heard"
    )
    assert overview["by_place"].startswith("Wheeze heard at the left front. No crackles heard over 2 sites.")


@pytest.mark.parametrize("subject", ["disease", "other"])
@pytest.mark.parametrize("thresholds", [None, {"copd": 0.5, "asthma": 0.5}])
def test_the_map_names_no_disease(subject, thresholds):
    card = replace(
        WINDOWS_CARD, labels=("copd", "asthma"), subject=subject, windows=Windows(2, 1, thresholds=thresholds)
    )
    overview = by_place([("trachea", replace(DISEASE, card=card, label="copd", scores={"copd": 0.9, "asthma": 0.1}))])
    del overview["summary"]
    assert overview["spots"]["trachea"]["text"] == "recorded"
    assert "copd" not in str(overview).lower()


@pytest.mark.parametrize(
    ("name", "site"),
    [
        ("left-base.wav", "back-left-lower"),
        ("P12 RightAnteriorUpper 2.m4a", "front-right-upper"),
        ("bed4_l_base.wav", "back-left-lower"),
        ("right_apex.wav", "right-upper"),
        ("RLL.wav", "right-lower"),
        ("left axilla.wav", "lateral-left"),
        ("left-mid-axillary.wav", "lateral-left"),
        ("left-post-upper.wav", "back-left-upper"),
        ("left-upper-post-salbutamol.wav", "left-upper"),
        ("trachea.flac", "trachea"),
        ("101_1b1_Al_sc_Meditron.wav", "front-left"),
        ("107_2b3_Pr_mc_AKGC417L.wav", "back-right"),
        ("107_2b3_Ll_mc_AKGC417L.wav", "lateral-left"),
        ("107_2b3_Tc_mc_AKGC417L.wav", "trachea"),
        ("BP108_COPD,E W,P R L ,63,M.wav", "back-right-lower"),
        ("BP1_COPD,E W,P L L R,63,M.wav", None),
        ("left.wav", None),
        ("left-and-right-base.wav", None),
        ("cleft-baseline.wav", None),
        ("base.wav", None),
        ("wright_back.wav", None),
        ("H003_L1.wav", None),
        ("", None),
    ],
)
def test_a_site_is_suggested_only_where_the_name_is_plain(name, site):
    assert suggest_site(name) == site
    assert site is None or SITES[SITES[site].spot].spot == SITES[site].spot
