"""What the core gives the page to draw of a patient's visits over time."""

from dataclasses import replace

import pytest

from runtime_py.report.result import Result
from runtime_py.scoring.judgement import Event
from tests.runtime_py.helpers import WINDOWS_CARD
from tests.web.documents import AUDIO, ask, judged, recording


def course(*visits):
    return ask("describe_course", visits)["visits"]


def wheezing(share, **fields):
    return judged("heard", time_share={"wheeze": share, "crackle": 0.1}, **fields)


def test_a_bar_is_the_mean_over_the_sites_that_could_be_judged():
    clear = judged(time_share={"wheeze": 0.0, "crackle": 0.0}, breaths_per_minute=22.0)
    results = {
        "trachea": wheezing(0.4, breaths_per_minute=20.0),
        "lateral-left": clear,
        "lateral-right": judged(None, None),
    }
    [visit] = course([recording(result, site=site) for site, result in results.items()])
    assert [sound["share"] for sound in visit["sounds"]] == [pytest.approx(0.2), None]
    assert visit["words"] == "Wheeze heard, for 20% of the time. Crackles not heard. 21 breaths a minute. 3 sites."


def test_no_figure_is_given_for_a_possible_sound_or_a_result_without_a_share():
    possible = judged("possible", time_share={"wheeze": 0.3, "crackle": 0.0})
    wheezes = [visit["sounds"][0] for visit in course([recording(possible)], [recording(judged("heard"))])]
    assert [(one["glyph"]["state"], one["share"]) for one in wheezes] == [("possible", None), ("heard", None)]


def test_a_change_of_the_models_file_is_marked_across_a_visit_without_answers():
    first, second = ([recording(wheezing(0.2, sha256=digit * 64))] for digit in "ab")
    assert [visit["is_model_changed"] for visit in course(first, first, [recording()], second, second)] == [
        *[False] * 3,
        True,
        False,
    ]


def test_the_clearest_sound_is_the_surest_mark_that_the_listener_has_not_rejected():
    marks = (Event(1, 2, "wheeze", 0.7, 412), Event(4, 5, "wheeze", 0.9), Event(6, 7, "crackle", 1.0))
    result = replace(wheezing(0.2), events=marks)
    visits = course(
        [recording(), recording(result)],
        [recording(result, marks=[(4, 5, "wheeze", "rejected")])],
        [recording(judged())],
        [recording(judged(None, None), is_silent=True)],
    )
    assert [visit["clearest"] and (visit["clearest"]["recording"], visit["clearest"]["text"]) for visit in visits] == [
        (1, "wheeze at 4.0 to 5.0 s"),
        (0, "wheeze at 1.0 to 2.0 s, near 410 Hz"),
        (0, "its first seconds"),
        None,
    ]


def test_it_names_no_disease():
    card = replace(WINDOWS_CARD, labels=("copd", "asthma"))
    result = Result("a", "ok", card, audio=AUDIO, label="copd", scores={"copd": 0.9, "asthma": 0.1})
    [visit] = course([recording(result)])
    assert visit["words"].startswith("Wheeze not judged. Crackles not judged.")
    assert "copd" not in str(visit).lower()
