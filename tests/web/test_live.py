"""What the core gives the page to draw while a take is recorded."""

import io
import random

import numpy as np
import pytest

from runtime_py.errors import ModelError
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive
from runtime_py.native.sources import opened
from runtime_py.report.picture import picture_power, shade
from runtime_py.scoring.advice import SILENT_SO_FAR
from tests.runtime_py.helpers import breathing, float_wav
from tests.web.models import DISEASE, TRACKS, tracks_model
from web.driver.live import LiveView
from web.driver.tail_file import TailFile


def views_of(samples, cuts, rate=4000, model=TRACKS):
    samples = np.asarray(samples, np.float32)
    live = LiveView(ModelFile(model), rate, samples.ndim)
    return [drive(live.feed(part.tobytes())) for part in np.split(samples, cuts)]


def times(lane):
    return [(span["start_s"], span["end_s"]) for span in lane["spans"]]


@pytest.mark.parametrize(("seed", "rate"), [(0, 4000), (1, 44_100), (2, 48_000)])
def test_the_running_picture_has_no_seams_however_the_samples_come(seed, rate):
    samples = breathing(4, rate, seed=seed)
    cuts = [0, 1, *sorted(np.random.default_rng(seed).integers(1, len(samples), 12))]
    # A stethoscope may be wired to either channel.
    first, *_, last = views_of(np.stack([0 * samples, samples], axis=1), cuts, rate)
    assert (first["picture"], first["breaths"]["text"]) == (None, "No clear breaths yet")
    assert (last["start_s"], last["end_s"]) == pytest.approx((0, 3.94), abs=0.021)
    with opened(float_wav(samples, rate)) as recording:
        power = drive(picture_power(recording, 2, normalised=False))
    whole = drive(shade(power[: len(last["picture"]["spectrogram"])], 2))
    running, expected = (np.frombuffer(one, np.uint8) for one in (last["picture"]["spectrogram"], whole.spectrogram))
    assert np.abs(running.astype(int) - expected).max() <= 1


def test_a_long_take_shows_its_last_seconds_even_after_the_engine_fell_behind():
    *_, last = views_of(breathing(90, period_s=3), [4000, 8000, 200_000, 320_000, 356_000])
    assert (last["start_s"], last["end_s"]) == pytest.approx((78.94, 89.94), abs=0.021)
    wheeze, crackles, interference = last["lanes"]
    assert [int(start_s // 3) for start_s, _ in times(wheeze)] == [26, 27, 28, 29]
    assert (times(crackles), times(interference), interference["name"]) == ([], [], "Interference")
    assert [one["text"] for one in last["findings"]] == ["Wheeze heard"]
    assert last["breaths"]["text"] == f"{last['breaths']['clear']} clear breaths"
    assert last["breaths"]["clear"] >= last["breaths"]["enough"]


def test_interference_is_named_and_is_a_caution_only_while_it_lasts():
    samples = breathing(14, period_s=3)
    samples[16_000:28_000] = np.random.default_rng(0).uniform(-0.4, 0.4, 12_000)
    before, during, after = views_of(samples, [15_000, 26_000], model=tracks_model(hiss="voice"))
    assert [view["caution"] for view in (before, during, after)] == [None, "Someone is talking or crying.", None]
    assert after["lanes"][-1]["name"] == "Interference: a voice"
    assert times(after["lanes"][-1]) == [pytest.approx((4, 7), abs=0.1)]


def test_a_dead_input_is_told_and_nothing_is_ruled_out():
    [view] = views_of(np.zeros(16_000), [])
    assert (view["caution"], view["findings"]) == (SILENT_SO_FAR, [])


def test_a_window_model_says_that_it_has_no_live_view():
    with pytest.raises(ModelError, match="no live view"):
        LiveView(ModelFile(DISEASE), 48_000, 1)


def test_a_tail_reads_like_a_file_and_lets_go_of_the_rest():
    draw = random.Random(0)
    tail = TailFile(100)
    file = io.BytesIO()
    for _ in range(300):
        data = draw.randbytes(draw.choice([0, 1, 7, 30, 150]))
        file.seek(0, io.SEEK_END)
        assert (tail.write(data), tail.tell()) == (file.write(data), file.tell())
        place = max(file.tell() - draw.randrange(101), 0)
        size = draw.randrange(-1, 120)
        assert (tail.seek(place), tail.read(size)) == (file.seek(place), file.read(size))
    tail.seek(-251, io.SEEK_END)
    with pytest.raises(OSError, match="no longer kept"):
        tail.read(1)
