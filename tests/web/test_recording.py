"""The microphone: raw sound, the live view, and takes that are interrupted, changed or cancelled."""

import io
import re

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

import runtime_py
from tests.web.harness import assert_same_result, written

# Keeps hold of what the page opens, so that a test can disturb it.
WATCH = """() => {
    if ("locks" in window) return;
    const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (wishes) => {
        if (window.isBlocked) throw new DOMException("", "NotAllowedError");
        if (wishes.audio.deviceId?.exact && window.isUnplugged) throw new DOMException("", "OverconstrainedError");
        const stream = await open(wishes);
        [window.track] = stream.getAudioTracks();
        return stream;
    };
    window.AudioContext = class extends AudioContext {
        constructor(options) {
            super(options);
            window.context = this;
        }
    };
    window.locks = 0;
    navigator.wakeLock.request = async () => (locks++, { release: () => locks-- });
}"""

# The next take hears a count in place of the microphone, so that one lost sample would show.
COUNT = """() => {
    AudioContext.prototype.createMediaStreamSource = function () {
        delete AudioContext.prototype.createMediaStreamSource;
        const buffer = this.createBuffer(1, 2 ** 22, this.sampleRate);
        buffer.getChannelData(0).forEach((_, index, samples) => (samples[index] = (index + 1) / 2 ** 23));
        const source = new AudioBufferSourceNode(this, { buffer });
        source.start();
        return source;
    };
}"""
# The engine hears nothing more from the page until `release()`.
HOLD = """() => {
    const hear = onmessage;
    const held = [];
    onmessage = (event) => held.push(event);
    globalThis.release = () => {
        onmessage = hear;
        held.forEach(hear);
        return held.map(({ data }) => data.command);
    };
}"""


@pytest.fixture
def page(visitor):
    visitor.page.evaluate(WATCH)
    return visitor.page


def test_a_take_is_raw_sound_at_the_tapped_site(visitor, page):
    page.click("[data-site=back-right-lower]")
    visitor.record(3)
    settings = page.evaluate("track.getSettings()")
    assert [settings[name] for name in ("echoCancellation", "noiseSuppression", "autoGainControl")] == [False] * 3
    assert page.evaluate("locks") == 1
    visitor.press("Stop and analyse")
    result = visitor.saved_json()
    audio = visitor.download("Save audio")
    assert page.evaluate("[track.readyState, locks]") == ["ended", 0]
    assert_same_result(result, runtime_py.load().classify(written("take.wav", audio)).to_dict())
    assert page.get_by_label("Site", exact=True).input_value() == "back-right-lower"
    assert visitor.stored()["takePieces"] == 0

    samples, rate = soundfile.read(io.BytesIO(audio), always_2d=True)
    power = np.abs(np.fft.rfft(samples[:, 0])) ** 2
    hertz = np.fft.rfftfreq(len(samples), 1 / rate)
    assert len(samples) >= 3 * rate
    assert power[(hertz > 50) & (hertz < 600)].sum() > 0.8 * power.sum() > 0


def test_a_take_shows_its_spectrogram_marks_and_clear_breaths_as_it_grows(visitor, page):
    visitor.choose_model("tracks")
    visitor.record(1)
    live = page.locator("#live")
    expect(live.locator("canvas")).to_be_visible()
    expect(live.locator(".outline.series-0").first).to_be_attached()
    expect(live).to_contain_text("Wheeze heard")
    expect(live).to_contain_text(re.compile(r"\d clear breath"))
    assert "provisional" in live.text_content()
    visitor.press("Cancel")
    expect(live.locator("canvas")).to_have_count(0)


def test_no_sample_is_lost_while_the_engine_stalls_and_the_page_is_busy(visitor, page):
    engine = page.workers[-1]
    page.evaluate(COUNT)
    engine.evaluate(HOLD)
    visitor.record(1)
    page.evaluate("for (const end = performance.now() + 1000; performance.now() < end; );")
    expect(page.locator("#live")).to_contain_text("running behind")
    # Samples wait on the page, and not as a queue of work for the engine.
    assert engine.evaluate("release()").count("follow") == 1
    expect(page.locator("#live")).not_to_contain_text("running behind")
    visitor.press("Stop and analyse")
    visitor.wait_for_results()
    samples, rate = soundfile.read(io.BytesIO(visitor.download("Save audio")), always_2d=True)
    count = np.trim_zeros(samples[:, 0], "f") * 2**23
    assert len(count) > 3 * rate
    assert np.array_equal(count, np.arange(len(count)) + count[0])


def test_a_window_model_has_no_live_view_and_says_so(visitor, page):
    visitor.choose_model("pitch")
    visitor.record(1)
    expect(page.locator("#recorder")).to_contain_text("has no live view", use_inner_text=True)
    assert not page.locator("#live").is_visible()
    visitor.press("Stop and analyse")
    assert visitor.saved_json()["model"]["name"] == "pitch"


@pytest.mark.parametrize(
    ("disturbance", "cause"),
    [
        ("track.dispatchEvent(new Event('mute'))", "muted"),
        ("track.dispatchEvent(new Event('ended'))", "unplugged"),
        ("context.suspend()", "paused"),
    ],
)
def test_an_interrupted_take_ends_there_and_says_so(visitor, page, disturbance, cause):
    visitor.record(1)
    page.evaluate(disturbance)
    result = visitor.saved_json()
    assert "interrupted" in result["warnings"][0] and cause in result["warnings"][0]
    assert result["warnings"][0] in visitor.result.inner_text()
    assert result["audio"]["duration_s"] >= 1
    assert page.evaluate("[track.readyState, locks]") == ["ended", 0]


def test_neither_a_change_of_input_nor_a_slip_of_the_thumb_loses_a_take(visitor, page):
    visitor.record(1)
    page.select_option("#microphones", index=1)
    expect(visitor.rows).to_have_count(1)
    expect(page.get_by_text("Stop and analyse")).to_be_enabled()
    expect(page.get_by_role("timer")).not_to_have_text("0:00")
    visitor.press("Cancel")
    expect(visitor.toast).to_contain_text("discarded")
    assert visitor.rows.count() == 1
    visitor.press("Undo")
    expect(visitor.rows).to_have_count(2)
    assert visitor.saved_json()["audio"]["duration_s"] >= 1


def test_a_blocked_microphone_says_what_to_do(visitor, page):
    page.evaluate("window.isBlocked = true")
    visitor.press("Record")
    expect(page.locator("#recorder-problem")).to_contain_text("Allow it for this site")
    visitor.press("Cancel")
    page.evaluate("window.isBlocked = false")
    assert visitor.rows.count() == 0


def test_the_chosen_input_is_the_one_that_records_or_else_is_said_to_be_missing(visitor, page):
    visitor.press("Check the stethoscope")
    expect(page.locator("#recorder")).to_contain_text("tap its chest piece and watch the meter", use_inner_text=True)
    expect(page.locator("#recorder-title")).to_have_text("Check the input")
    # By name, since the list begins with a prompt for as long as no input is open.
    chosen = "Fake Audio Input 2"
    page.select_option("#microphones", label=chosen)
    page.wait_for_function("(label) => track.label === label", arg=chosen)
    expect(page.get_by_role("meter")).not_to_have_attribute("aria-valuenow", "-60")
    visitor.press("Close")
    assert visitor.rows.count() == 0

    visitor.wait_for_writes()
    page.reload()
    page.evaluate(WATCH)
    visitor.wait_until_ready()
    visitor.record(1)
    assert page.evaluate("track.label") == chosen
    visitor.press("Cancel")
    page.evaluate("window.isUnplugged = true")
    visitor.press("Record")
    expect(page.locator("#recorder-problem")).to_contain_text(f"“{chosen}” is not connected")
    page.select_option("#microphones", "default")
    expect(page.locator("#stop")).to_be_enabled()
    visitor.press("Cancel")
