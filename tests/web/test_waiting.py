"""What spares the user a wait: the answer before its picture, the last examination before the engines, and threads."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

import runtime_py
from runtime_py.graphs.protobuf import field
from runtime_py.model.bundled import bundled_models
from tests.web.harness import PATIENCE_MS, Visitor, assert_same_result, written
from tests.web.models import wheezy

# Nothing reaches the engine until `release()`.
HOLD_THE_ENGINE = """{
    const { postMessage } = Worker.prototype;
    const held = [];
    Worker.prototype.postMessage = function (message) { held.push([this, message]); };
    window.release = () => {
        Worker.prototype.postMessage = postMessage;
        for (const [worker, message] of held) worker.postMessage(message);
    };
}"""
# Nothing that follows an answer leaves the engine until `release()`.
HOLD_THE_PICTURE = """() => {
    const post = postMessage;
    const held = [];
    self.postMessage = (message) => (held.length || message.progress?.picture ? held.push(message) : post(message));
    self.release = () => { self.postMessage = post; held.forEach((message) => post(message)); };
}"""
COUNT_THREADS = """() => {
    self.threads = 1;
    self.Worker = class extends Worker { constructor(...given) { super(...given); threads++; } };
    Object.defineProperty(navigator, "hardwareConcurrency", { value: 2 });
}"""
SCREEN = """async () => {
    const { recall } = await import(new URL("storage/state.js", document.querySelector("script[type=module]").src));
    return Object.keys((await recall("screen"))?.layouts.views ?? {}).length;
}"""
SHOWN = ("#recordings", "#summary", "#by-place", "#result .overview", "#result .findings")
_DOC_STRING = 6


@pytest.fixture
def held_tab(visitor, host):
    tabs = []

    def open_tab():
        tabs.append(Visitor(None, host.url, visitor.context, script=HOLD_THE_ENGINE))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()


def wait_for_layouts(page, count):
    for _ in range(PATIENCE_MS // 100):
        if page.evaluate(SCREEN) == count:
            return
        page.wait_for_timeout(100)
    pytest.fail(f"the database does not hold {count} layouts")


def test_the_answer_is_shown_before_the_picture_comes(visitor):
    visitor.choose_model("tracks")
    # A file also ends the warm-up, whose pictures would be held too.
    visitor.analyse("first.wav", wheezy(4))
    expect(visitor.result.locator("canvas")).to_have_count(1)
    visitor.start_again()
    engine = visitor.page.workers[-1]
    engine.evaluate(HOLD_THE_PICTURE)
    visitor.choose_files({"a.wav": wheezy()})
    visitor.wait_for_results()
    assert "Wheeze heard" in visitor.result.inner_text()
    assert visitor.result.locator(".mark").count() and not visitor.result.locator("canvas").count()
    engine.evaluate("release()")
    expect(visitor.result.locator("canvas")).to_have_count(1)


def test_the_warm_up_takes_every_step_of_a_real_analysis(visitor):
    """The page says nothing of one that fails."""
    warm_up = """async () => {
        const load = (path) => import(new URL(path, document.querySelector("script[type=module]").src));
        const [{ ask }, { newRecord }] = await Promise.all(["engine.js", "examination/recording.js"].map(load));
        const reports = [];
        window.warmsUp = true;
        const record = newRecord("", { file: "", size: 0, origin: "example" });
        await ask("warmUp", { record }, { onProgress: (progress) => reports.push(progress) });
        const names = reports.flatMap(Object.keys).filter((name) => name !== "done");
        return [names, reports.find((one) => one.outcome).outcome.analysis.result];
    }"""
    reported, result = visitor.page.evaluate(warm_up)
    assert reported == ["outcome", "picture"]
    assert result["breaths_per_minute"]
    assert any(event.get("pitch_hz") for event in result["events"])


def test_the_last_examination_is_shown_before_the_engines_start_unless_it_has_changed(visitor, held_tab):
    page = visitor.page
    visitor.choose_model("tracks")
    visitor.visit("Ann", {"left-base.wav": wheezy(), "right-apex.wav": wheezy(8, 1)})
    visitor.rows.last.click()
    wait_for_layouts(page, 2)
    expected = [page.inner_text(part) for part in SHOWN]
    assert all(expected)

    early = held_tab()
    early.wait_for_results()
    assert [early.page.inner_text(part) for part in SHOWN] == expected
    assert early.page.inner_text("#status") == "Starting…"
    # A change with no engine to lay it out leaves the copy out of date.
    page.goto("about:blank")
    early.page.get_by_label("Site", exact=True).select_option("trachea")
    early.press("Next finding")
    early.press("Reject")
    early.wait_for_writes()

    later = held_tab()
    expect(later.rows).to_have_count(2)
    assert "Wheeze" in later.rows.first.inner_text() and "Opening…" in later.rows.last.inner_text()
    assert later.page.inner_text("#by-place") == ""
    later.page.evaluate("release()")
    expect(later.result).to_contain_text("Rejected")
    expect(later.result.locator("canvas")).to_have_count(1)
    assert later.errors == early.errors == []

    # What is erased leaves no copy.
    later.wait_until_kept()
    later.press("Delete examination")
    later.press("Examinations on this device")
    later.page.get_by_text("Recently deleted").click()
    later.press("Erase them now")
    wait_for_layouts(later.page, 0)
    page.go_back()
    visitor.wait_until_ready()


def test_a_large_model_gets_threads_and_the_same_scores(visitor, held_tab):
    large = Path(bundled_models()["rdlinet"]).read_bytes() + field(_DOC_STRING, " " * 2**21)
    visitor.open_own_model(large)
    tab = held_tab()
    assert tab.page.evaluate("crossOriginIsolated")
    engine = tab.page.workers[0] if tab.page.workers else tab.page.wait_for_event("worker")
    engine.evaluate(COUNT_THREADS)
    tab.page.evaluate("release()")
    expected = runtime_py.load(written("large.onnx", large), screen=True).classify(wheezy(), name="a.wav")
    assert_same_result(tab.analyse("a.wav", wheezy()), expected.to_dict())
    assert engine.evaluate("threads") == 2 and tab.errors == []

    # A small model leaves the page as it was, since an isolated one starts more slowly.
    tab.start_again()
    tab.choose_model("sounds")
    assert not held_tab().page.evaluate("crossOriginIsolated")
