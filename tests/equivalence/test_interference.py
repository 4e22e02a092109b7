"""The bundled `sounds` under a ward's interference, from the file to the words and the plot."""

from xml.etree import ElementTree

import numpy as np
import pytest

import runtime_py
from benchmarks.accuracy.disturbances import disturbances
from runtime_py.demo import demo_wav
from runtime_py.report.wording import interference_name

DEMO = np.frombuffer(demo_wav()[44:], "<i2") / 2**15
# The last three breaths have no wheeze.
WITHOUT_WHEEZE = DEMO[39_200:]


@pytest.fixture(scope="module")
def sounds():
    return runtime_py.load("sounds")


@pytest.mark.parametrize(
    ("name", "level_db", "kind"),
    [
        ("An oximeter's beep", -8, "tone"),
        ("A phone ringing", 0, "tone"),
        ("Mains hum", 10, "hum"),
        ("A heart filter at 150 Hz", None, "filter"),
    ],
)
def test_interference_is_named_and_drawn_and_is_no_wheeze(sounds, tmp_path, name, level_db, kind):
    [row] = [row for row in disturbances(tmp_path) if (row.name, row.level_db) == (name, level_db)]
    samples = row.apply(np.random.default_rng(0), WITHOUT_WHEEZE)
    result = sounds.classify(samples, sample_rate=4000, plot=tmp_path / "plot.svg")
    assert kind in {stretch.kind for stretch in result.interference}
    assert result.findings["wheeze"] != "heard"
    if kind != "tone":
        assert result.findings["wheeze"] is None, "it could have hidden one"
    lanes = [text.lower() for text in ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()]
    assert interference_name(kind) in lanes


def test_a_short_clip_rules_nothing_out(sounds):
    assert "not heard" not in sounds.classify(WITHOUT_WHEEZE[:6000], sample_rate=4000).findings.values()


def test_silence_changes_no_finding_and_whole_frames_of_it_change_no_score(sounds):
    counts = (0, 60_000, 234 * sounds.card.frames.hop_samples)
    alone, padded, in_step = (sounds.classify(np.pad(DEMO, count), sample_rate=4000) for count in counts)
    assert padded.findings == in_step.findings == alone.findings
    assert in_step.scores == pytest.approx(alone.scores, abs=0.005)


@pytest.mark.xfail(strict=True, reason="the crackle score depends on where the frames' edges fall, as the card says")
def test_silence_around_a_recording_counts_for_nothing(sounds):
    alone, padded = (sounds.classify(np.pad(DEMO, count), sample_rate=4000) for count in (0, 60_000))
    assert padded.scores == pytest.approx(alone.scores, abs=0.02)
