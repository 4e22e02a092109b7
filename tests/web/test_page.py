"""The built site in Chromium, used as a person would."""

import base64
import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

import runtime_py
from runtime_py.demo import demo_wav
from runtime_py.model.card import Windows
from runtime_py.report import wording
from runtime_py.report.result import Result
from runtime_py.report.spreadsheet import to_csv
from tests.runtime_py.helpers import FRAMES_CARD, WINDOWS_CARD, breathing, chunk, float_wav, fmt, model_bytes, riff
from tests.training.evaluation import ward
from tests.web.harness import PHONE, assert_same_result, built_site, converted, scratch, written
from tests.web.models import disease_model, tracks_model, wheezy, with_hiss
from tests.web.pretending import pass_days
from web.node import WEB

HOSTILE = "<img src=x onerror=alert(1)>.wav"


def natively(name, content, model="sounds"):
    built_site()
    loaded = runtime_py.load(model if model == "sounds" else scratch() / f"{model}.onnx")
    try:
        return loaded.classify(written(name, content))
    except runtime_py.LaennecError as error:
        return Result.failed(name, loaded.card, str(error), loaded.sha256)


def test_the_example_is_analysed_and_said_to_be_synthetic(visitor):
    visitor.page.get_by_text("Try a synthetic example").click()
    expected = natively(wording.DEMO_NAME, demo_wav())
    assert_same_result(visitor.saved_json(), expected.to_dict())
    report = wording.describe(expected)
    for text in (report.headline, report.detail, wording.DEMO_NOTE, "1000 Hz", "10 s"):
        assert text in visitor.result.inner_text()
    assert visitor.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    visitor.analyse("real.wav", float_wav(breathing()))
    assert wording.DEMO_NAME not in visitor.page.inner_text("main")


def test_every_uncompressed_form_gives_the_command_lines_result(visitor):
    samples = demo_wav()[44:]
    left = np.frombuffer(samples, "<i2") / 2**15
    files = {
        "24-bit.wav": converted("a.wav", "-ar 44100 -c:a pcm_s24le"),
        "rf64.wav": converted("a.wav", "-ar 11025 -rf64 always -c:a pcm_s32le"),
        "double.wav": converted("a.wav", "-ar 96000 -t 8 -c:a pcm_f64le"),
        "odd-rate.wav": converted("a.wav", "-ar 44101 -t 8"),
        "8-bit.wav": converted("a.wav", "-ar 2000 -c:a pcm_u8"),
        "mu-law.wav": converted("a.wav", "-ar 8000 -c:a pcm_mulaw"),
        "mac.aiff": converted("a.aiff", "-ar 22050"),
        "streamed.mp3": riff(chunk(b"JUNK", b"abc"), fmt(), chunk(b"data", samples, 0xFFFFFFFF), size=0),
        "cut-short.wav": demo_wav()[:100_001],
        "opposed-channels.wav": float_wav(np.stack([left, -left], axis=1) * 1e-3 + 0.01),
        "clipped.wav": float_wav(np.clip(20 * left, -1, 1)),
        "silent.wav": float_wav(np.zeros(20_000)),
        "short.wav": float_wav(left[:400]),
    }
    results = visitor.examine(files)
    assert list(results) == list(files)
    for name, content in files.items():
        assert_same_result(results[name], natively(name, content).to_dict())
    assert [results[name]["status"] for name in ("24-bit.wav", "silent.wav")] == ["ok", "unreliable"]


def test_compressed_files_go_through_the_browsers_decoder(visitor):
    forms = {
        "a.flac": "-ar 16000",
        "stethoscope.flac": "",
        "a.mp3": "-ar 22050 -b:a 96k",
        "a.m4a": "-ar 44100 -ac 2 -b:a 192k",
        "a.ogg": "-ar 32000 -c:a libvorbis -q:a 6",
        "a.webm": "-ar 48000 -c:a libopus -b:a 64k",
    }
    files = {name: converted(name, options) for name, options in forms.items()}
    results = visitor.examine(files | {"adpcm.wav": converted("a.wav", "-c:a adpcm_ima_wav")})
    for name, content in files.items():
        got, expected = results[name], natively(name, content).to_dict()
        assert (got["status"], got["label"]) == ("ok", expected["label"]), name
        assert got["audio"] == pytest.approx(expected["audio"], abs=0.1), name
        assert got["scores"] == pytest.approx(expected["scores"], abs=0.02 if name.endswith("flac") else 0.05), name
    assert results["adpcm.wav"]["status"] == "error"
    assert "This browser can't decode this compressed WAV file" in results["adpcm.wav"]["message"]
    assert "Export it as uncompressed WAV" in results["adpcm.wav"]["message"]


def test_bad_files_get_the_command_lines_message_and_the_page_goes_on(visitor):
    files = {
        "empty.wav": b"",
        "sign-in.wav": b"<!doctype html><title>Sign in</title>",
        "header.wav": demo_wav()[:30],
        "nan.wav": float_wav(np.full(8000, np.nan)),
        "noise.wav": np.random.default_rng(0).bytes(5000),
        "patient.zsa": bytes(100),
    }
    results = visitor.examine(files)
    for name, content in files.items():
        assert results[name] == natively(name, content).to_dict()
        assert results[name]["status"] == "error"
    assert results["empty.wav"]["message"] in visitor.result.inner_text()
    assert visitor.analyse("good.wav", demo_wav())["status"] == "ok"


def test_a_long_file_is_streamed_while_the_page_stays_usable(visitor):
    visitor.choose_model("tracks")
    path = scratch() / "long.wav"
    soundfile.write(path, np.tile(breathing(12, 16_000, period_s=3), 30), 16_000, "PCM_24")
    visitor.page.set_input_files("input[type=file]", path)
    visitor.page.wait_for_selector("#result progress[value]")
    expected = runtime_py.load(scratch() / "tracks.onnx").classify(path)
    assert_same_result(visitor.saved_json(), expected.to_dict())
    assert visitor.result.locator(".scroller").evaluate("node => node.scrollWidth > 3 * node.clientWidth")
    visitor.page.get_by_text("Show more").click()
    assert visitor.result.locator(".findings li").count() == 108

    # Giving up on one recording must not cost the next its result.
    visitor.start_again()
    visitor.page.set_input_files("input[type=file]", path)
    visitor.start_again()
    assert visitor.analyse("next.wav", demo_wav())["file"] == "next.wav"
    path.unlink()


def test_several_files_make_one_examination_and_names_stay_text(visitor):
    files = {HOSTILE: demo_wav(), "=1+1 左.wav": float_wav(np.zeros(9000)), "c.wav": b""}
    visitor.examine(files)
    expected = [natively(name, content) for name, content in files.items()]
    assert visitor.page.inner_text("#summary") == wording.summarise(expected)
    assert visitor.page.locator("#recordings .file-name").all_inner_texts() == list(files)
    assert HOSTILE in visitor.result.inner_text()
    assert visitor.page.locator("main img").count() == 0

    table = list(csv.reader(io.StringIO(visitor.download("All as CSV").decode("utf-8-sig"))))
    assert table[0] == to_csv(expected).splitlines()[0].split(",")
    assert [row[:2] for row in table[1:]] == [[HOSTILE, "ok"], ["'=1+1 左.wav", "unreliable"], ["c.wav", "error"]]

    visitor.page.locator("#recordings .row").nth(1).click()
    assert "The recording is silent" in visitor.result.inner_text()
    assert visitor.result.locator(".scores").count() == 0
    assert visitor.download("Save CSV").decode("utf-8-sig").count("\n") == 2
    visitor.page.get_by_label("Remove c.wav").click()
    expect(visitor.page.locator("#summary")).to_have_text(wording.summarise(expected[:2]))


def test_a_dropped_file_is_analysed(visitor):
    dropped = visitor.page.evaluate_handle(
        """text => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], "dropped.wav"));
            return transfer;
        }""",
        base64.b64encode(demo_wav()).decode(),
    )
    visitor.page.dispatch_event("main", "drop", {"dataTransfer": dropped})
    assert visitor.saved_json()["file"] == "dropped.wav"


def test_findings_breaths_and_unusable_stretches_are_marked_where_they_are(visitor):
    visitor.choose_model("tracks")
    result = visitor.analyse("hiss.wav", with_hiss())
    assert visitor.result.locator(".lane-name").all_inner_texts() == ["Wheeze", "Left out", "Breaths"]
    text = " ".join(visitor.result.inner_text().split())
    assert f"Breathing rate {result['breaths_per_minute']:.0f} a minute" in text
    assert f"Wheeze {result['breath_share']['wheeze']:.0%} of breaths" in text
    assert "Left out as too noisy to judge" in text
    picture = visitor.result.locator(".picture").bounding_box()
    hatched = visitor.result.locator(".outline.series-unusable").bounding_box()
    assert 24 * (hatched["x"] - picture["x"]) / picture["width"] == pytest.approx(12, abs=0.3)
    assert 24 * hatched["width"] / picture["width"] == pytest.approx(3, abs=0.4)


def test_interference_is_marked_in_time_by_name(visitor):
    visitor.open_own_model(tracks_model("voice", name="ward"))
    [stretch] = visitor.analyse("talk.wav", with_hiss())["interference"]
    lane = visitor.result.locator(".lane", has_text=wording.interference_name("voice"))
    whole = lane.bounding_box()
    mark = lane.locator(".mark").bounding_box()
    assert 24 * (mark["x"] - whole["x"]) / whole["width"] == pytest.approx(stretch["start_s"], abs=0.1)
    assert stretch["start_s"] == pytest.approx(12, abs=0.5)
    assert "Interference: a voice at 1" in visitor.result.locator(".overview").inner_text()


def test_a_multi_label_window_model_shows_each_sound(visitor):
    windows = Windows(2.0, 1.0, thresholds={"wheeze": 0.01, "crackle": 0.02})
    card = replace(WINDOWS_CARD, name="multi", labels=("wheeze", "crackle"), subject="sound", windows=windows)
    visitor.open_own_model(model_bytes(card))
    assert visitor.analyse("left-base.wav", wheezy())["findings"] == {"wheeze": "heard", "crackle": "heard"}
    assert visitor.result.locator("h2").inner_text() == "Wheeze and crackles heard"
    assert visitor.result.locator(".lane-name").all_inner_texts() == ["Wheeze", "Crackles"]
    assert visitor.result.locator(".threshold").count() == 2
    expect(visitor.page.locator("[data-site=back-left-lower] .glyph.is-heard")).to_have_count(2)


def test_a_disease_answer_comes_with_its_accuracy_and_its_saliency(visitor):
    sound = breathing(8) * np.repeat([1, 0.05] * 4, 4000)
    visitor.analyse("a.wav", float_wav(sound))
    visitor.choose_model("pitch")
    assert_same_result(visitor.saved_json(), natively("a.wav", float_wav(sound), "disease").to_dict())
    assert WINDOWS_CARD.accuracy in visitor.result.locator(".overview").inner_text()
    assert wording.SALIENCY_NOTE in visitor.result.inner_text()
    opacity = visitor.result.locator("canvas.saliency").evaluate(
        """canvas => [[0.3, 0.5], [7.7, 0.5], [0.3, 0.05]].map(([seconds, down]) =>
            canvas.getContext("2d").getImageData(canvas.width * seconds / 8, canvas.height * down, 1, 1).data[3])"""
    )
    loud, quiet, above_the_models_rows = opacity
    assert loud > 60 and quiet < 20 and above_the_models_rows == 0

    visitor.analyse("b.wav", demo_wav())
    expect(visitor.page.locator("#summary")).to_contain_text(WINDOWS_CARD.accuracy)


@pytest.mark.parametrize("card", [FRAMES_CARD, replace(WINDOWS_CARD, labels=("normal", "wheeze"))])
def test_a_calibrated_model_answers_as_it_does_natively(visitor, tmp_path, card):
    model, out = ward.write_model(tmp_path / "model.onnx", card), tmp_path / "calibrated.onnx"
    assert ward.run(model, ward.write_ward(tmp_path, 15), "--calibrate", out, "--specificity", 0.8) == 0
    content = ward.write_sound(tmp_path / "new.wav", 0.1, 0).read_bytes()
    visitor.open_own_model(out.read_bytes())
    result = visitor.analyse("new.wav", content)
    assert_same_result(result, runtime_py.load(out).classify(content, name="new.wav").to_dict())
    assert (runtime_py.load(model).classify(content).label, result["label"]) == ("wheeze", "normal")


def test_a_users_own_model_runs(visitor):
    visitor.open_own_model(disease_model(name="mine", title="<b>Mine</b>", labels=("<i>a</i>", "<i>b</i>")))
    result = visitor.analyse("a.wav", demo_wav())
    assert result["model"]["name"] == "mine"
    assert result["label"] in visitor.result.locator("h2").inner_text()
    assert visitor.page.locator("#model option:checked").inner_text() == "<b>Mine</b> (mine.onnx)"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (disease_model(error=0.02), "fails its self-test"),
        (b"not a model", "not an ONNX file"),
        (model_bytes(WINDOWS_CARD, format=99), "format"),
        (model_bytes(WINDOWS_CARD).replace(b"Softmax", b"Nothing"), "can't load the model"),
    ],
    ids=["wrong answer", "not a model", "too new", "unknown operator"],
)
def test_a_bad_model_is_refused_and_the_last_one_stays(visitor, content, message):
    visitor.open_own_model(content)
    assert message in visitor.alert.inner_text()
    assert visitor.analyse("a.wav", demo_wav())["model"]["name"] == "sounds"


def test_the_benchmark_gives_a_result_to_copy(visitor):
    page = visitor.page
    page.get_by_role("button", name="Benchmark this device").click()
    page.get_by_role("button", name="Run").click()
    page.get_by_text("Copy result").click()
    expect(page.locator("#benchmark-status")).to_have_text("Copied.")
    copied = page.evaluate("navigator.clipboard.readText()")
    name, total, *stages = copied.splitlines()[-1].split()
    assert name == "sounds"
    assert len(stages) == 3 and int(total) >= max(map(int, stages)) > 0
    assert page.evaluate("navigator.userAgent") in copied


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_no_fault(visitor, scheme):
    page = visitor.page
    page.emulate_media(color_scheme=scheme)
    page.evaluate((WEB / "node_modules/axe-core/axe.min.js").read_text("utf-8") + "; null")

    def faults():
        found = page.evaluate("axe.run({ resultTypes: ['violations'] })")["violations"]
        return json.dumps([(fault["id"], [node["html"] for node in fault["nodes"]]) for fault in found])

    assert faults() == "[]"
    visitor.choose_model("tracks")
    visitor.visit("Ann", {"left-base.wav": with_hiss(), "empty.wav": b""})
    visitor.press("Next finding")
    visitor.press("Confirm")
    visitor.press("Neither")
    visitor.press("Remove empty.wav")
    page.click("[data-site=trachea]")
    assert faults() == "[]"
    visitor.press("Add a finding")
    assert faults() == "[]"
    dialogs = {
        "Share": "#share-download:enabled",
        "Compare": "#halves canvas",
        "Over time": ".course-visit",
        "Rename": "#new-name",
        "Move…": "#move-to",
        "Examinations on this device": "#room",
    }
    for control, ready in dialogs.items():
        visitor.press(control)
        page.wait_for_selector(ready)
        page.evaluate("document.querySelector('#deleted').open = true")
        assert faults() == "[]", control
        page.keyboard.press("Escape")
    pass_days(page, 1)
    visitor.press("Record")
    assert faults() == "[]"
    page.keyboard.press("Escape")
    pass_days(page, -1)
    visitor.choose_model("pitch")
    visitor.wait_for_results()
    assert faults() == "[]"
    page.get_by_role("button", name="Record", exact=True).click()
    expect(page.locator("#live-absent")).to_be_visible()
    assert faults() == "[]"
    visitor.press("Cancel")
    visitor.choose_model("tracks")
    visitor.record(1)
    expect(page.locator("#live .mark").first).to_be_attached()
    assert faults() == "[]"
