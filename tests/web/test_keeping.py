"""Examinations on the device: deleting, two tabs, storage that fails, and what earlier releases kept."""

import base64
import io
import json
import re
import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.web.harness import Visitor, written
from tests.web.models import quiet, wheezy

# Written by the first release that kept examinations, from synthetic sound. Never rewrite them.
FIXTURES = Path(__file__).parent / "fixtures"
# As that release made its database.
WRITE_FORMAT_1 = """async (stores) => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    await done(indexedDB.deleteDatabase("laennec"));
    const opening = indexedDB.open("laennec", 1);
    opening.onupgradeneeded = () => {
        for (const [name, { keyPath, indexes, entries }] of Object.entries(stores)) {
            const store = opening.result.createObjectStore(name, { keyPath });
            for (const index of indexes) store.createIndex(index, index);
            for (const [key, value] of entries) {
                const bytes = name === "audio" && Uint8Array.from(atob(value), (letter) => letter.charCodeAt(0));
                store.put(bytes ? new Blob([bytes]) : value, keyPath ? undefined : key);
            }
        }
    };
    (await done(opening)).close();
}"""


@pytest.fixture
def second_tab(visitor, host):
    tabs = []

    def open_tab(**options):
        tabs.append(Visitor(None, host.url, visitor.context, **options))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()


def test_what_format_1_kept_or_shared_opens_as_it_was_judged(visitor, host):
    page = visitor.page
    stores = json.loads((FIXTURES / "database-v1.json").read_bytes())
    shared = (FIXTURES / "examination-v1.zip").read_bytes()
    old = zipfile.ZipFile(io.BytesIO(shared))
    [examination] = json.loads(old.read("examinations.json"))["examinations"]
    judged = [recording["analyses"][-1] for recording in examination["recordings"]]

    def assert_whole():
        expect(page.get_by_label("Name or code")).to_have_value("Synthetic fixture")
        visitor.wait_until_kept()
        assert json.loads(visitor.download("All as JSON")) == [analysis["result"] for analysis in judged]
        for row, analysis in zip(visitor.rows.all_inner_texts(), judged, strict=True):
            assert analysis["words"]["headline"] in row
        new = zipfile.ZipFile(io.BytesIO(visitor.shared_zip()))
        for name in old.namelist():
            if name.startswith("audio/") or name == "manifest.csv":
                assert new.read(name) == old.read(name), name

    page.goto(host.url + "not-the-page")
    page.evaluate(WRITE_FORMAT_1, stores)
    page.goto(host.url)
    visitor.errors.clear()
    assert_whole()
    assert base64.b64decode(stores["audio"]["entries"][0][1]) in map(old.read, old.namelist())

    visitor.rows.first.click()
    expect(visitor.result.locator("canvas")).to_be_visible()
    visitor.press("Analyse again")
    assert visitor.saved_json()["model"]["name"] == "sounds"
    assert "1 added, 1 confirmed" in visitor.rows.first.inner_text()
    visitor.result.locator(".provenance li", has_text="tracks").get_by_text("Show it").click()
    expect(visitor.result.locator(".provenance")).to_contain_text("Judged by tracks")
    assert visitor.saved_json() == judged[0]["result"]

    visitor.delete_everything()
    visitor.choose_files({"examination-v1.zip": shared})
    assert_whole()


def test_a_kept_recording_outlives_the_users_file(visitor):
    path = written("exported.wav", quiet(4))
    visitor.page.set_input_files("input[type=file]", path)
    visitor.wait_until_kept()
    path.unlink()
    assert visitor.download("Save audio") == quiet(4)


def test_deleting_can_be_undone_even_after_a_reload(visitor):
    page = visitor.page
    visitor.examine({"a.wav": quiet(4), "b.wav": wheezy(4)})
    page.get_by_label("Name or code").fill("to delete")
    visitor.press("Remove a.wav")
    visitor.press("Undo")
    expect(visitor.rows).to_have_count(2)
    visitor.press("Remove b.wav")
    visitor.press("Delete examination")
    expect(visitor.rows).to_have_count(0)
    page.reload()
    visitor.wait_until_ready()
    assert visitor.rows.count() == 0

    visitor.press("Examinations on this device")
    page.get_by_text("Recently deleted").click()
    for name in ("to delete", "b.wav"):
        page.locator("#deleted-list li").filter(has=page.get_by_text(name, exact=True)).get_by_text("Restore").click()
    page.locator("#history-list .row", has_text="to delete").filter(has_text="2 recordings").click()
    assert visitor.download("Save audio") == wheezy(4)

    kept = visitor.stored()["audio"]
    visitor.press("Delete examination")
    visitor.press("Examinations on this device")
    page.evaluate("document.querySelector('#deleted').open = true")
    visitor.press("Erase them now")
    expect(page.locator("#deleted")).to_be_hidden()
    assert visitor.stored()["audio"] == kept - 2


def test_two_tabs_keep_each_others_work_and_both_forget_everything(visitor, second_tab):
    visitor.analyse("first.wav", wheezy(4))
    visitor.wait_until_kept()
    # This tab hears nothing from the other, as when a phone has put it to sleep.
    asleep = second_tab(script="BroadcastChannel.prototype.addEventListener = () => {}")
    asleep.wait_for_results()
    visitor.page.get_by_label("Name or code").fill("from the first tab")
    visitor.page.get_by_label("Site", exact=True).select_option("trachea")
    visitor.analyse("second.wav", quiet(4))
    asleep.page.get_by_label("Notes on the examination").fill("from the second tab")
    asleep.press("Crackles")
    asleep.analyse("third.wav", quiet(4, seed=1))

    expect(visitor.rows).to_have_count(3)
    expect(visitor.rows.first).to_contain_text("Heard crackles")
    assert "Trachea" in visitor.rows.first.inner_text()
    assert visitor.page.get_by_label("Name or code").input_value() == "from the first tab"
    assert visitor.page.get_by_label("Notes on the examination").input_value() == "from the second tab"

    # A take that is still being recorded is not one that was left behind.
    visitor.record(1)
    asleep.page.reload()
    asleep.wait_for_results()
    assert asleep.rows.count() == 3
    asleep.press("Examinations on this device")
    asleep.press("Delete everything")
    asleep.press("Erase for good")
    expect(asleep.toast).to_contain_text("Everything has been deleted")
    expect(visitor.rows).to_have_count(0)
    expect(visitor.page.locator("#recorder")).to_be_hidden()
    assert sum(visitor.stored().values()) == 0
    for tab in (visitor, asleep):
        expect(tab.page.locator("body")).not_to_contain_text("first tab")
        assert "first.wav" not in tab.page.content() and "third.wav" not in tab.page.content()


def test_full_storage_is_said_and_the_analysis_goes_on(visitor):
    page = visitor.page
    visitor.analyse("small.wav", quiet(4))
    visitor.wait_until_kept()
    page.evaluate(
        """() => {
            const { put } = IDBObjectStore.prototype;
            window.makeRoom = () => (IDBObjectStore.prototype.put = put);
            IDBObjectStore.prototype.put = function (...details) {
                if (this.name === "audio") throw new DOMException("", "QuotaExceededError");
                return put.apply(this, details);
            };
        }"""
    )
    before = visitor.stored()
    assert visitor.analyse("large.wav", wheezy())["audio"]["duration_s"] == 9
    expect(visitor.alert).to_contain_text("storage is full")
    expect(page.locator("#examination-about")).to_contain_text("Not kept")
    assert visitor.stored() == before
    assert wheezy() in visitor.shared_zip()

    page.evaluate("void makeRoom()")
    visitor.press("Try again")
    visitor.wait_until_kept()
    page.reload()
    assert visitor.saved_json()["file"] == "large.wav"
    assert visitor.download("Save audio") == wheezy()


def test_refused_storage_is_said_and_nothing_is_lost_while_the_page_is_open(second_tab):
    tab = second_tab(script="IDBFactory.prototype.open = () => { throw new DOMException('', 'SecurityError'); }")
    tab.analyse("a.wav", wheezy(4))
    expect(tab.alert).to_contain_text("refuses to store")
    tab.start_again()
    tab.page.locator("#earlier .row", has_text="not kept").click()
    assert tab.saved_json()["file"] == "a.wav"
    assert not tab.page.evaluate("dispatchEvent(new Event('beforeunload', { cancelable: true }))")
    assert tab.errors == []


def test_a_connection_that_the_browser_has_closed_is_opened_again(visitor):
    visitor.page.evaluate(
        """() => {
            const { transaction } = IDBDatabase.prototype;
            IDBDatabase.prototype.transaction = function (...details) {
                IDBDatabase.prototype.transaction = transaction;
                this.close();
                window.wasClosed = true;
                return transaction.apply(this, details);
            };
        }"""
    )
    before = visitor.page.evaluate("window.wasClosed")
    visitor.visit("After a sleep", {"a.wav": quiet(4)})
    assert (before, visitor.page.evaluate("wasClosed"), visitor.alert.count()) == (None, True, 0)


def test_deleting_everything_stops_an_import_and_leaves_no_notes_in_the_browsers_forms(visitor):
    page = visitor.page
    visitor.visit("Imported late", {"a.wav": quiet(4)})
    assert page.locator("textarea, input[type=text], input[type=search]").evaluate_all(
        "fields => fields.length > 3 && fields.every((field) => field.autocomplete === 'off')"
    )
    shared = visitor.shared_zip()
    # The import waits for the engine's verdict on the zip, which is held back until everything has been deleted.
    page.evaluate(
        """() => {
            const { postMessage } = Worker.prototype;
            Worker.prototype.postMessage = function (call) {
                if (call.details?.question === "unpack") window.release = () => postMessage.call(this, call);
                else postMessage.call(this, call);
            };
            window.restore = () => (Worker.prototype.postMessage = postMessage);
        }"""
    )
    visitor.choose_files({"late.zip": shared})
    while not page.evaluate("'release' in window"):
        page.wait_for_timeout(50)
    visitor.delete_everything()
    page.evaluate("restore(); release()")
    visitor.visit("Next", {"b.wav": quiet(4)})
    assert visitor.stored()["examinations"] == 1
    assert "Imported late" not in page.content()


def test_safari_is_told_of_its_seven_days_and_offered_what_was_never_shared(visitor, second_tab):
    visitor.delete_everything()
    visitor.visit("Shared", {"a.wav": quiet(4)})
    visitor.shared_zip()
    visitor.visit("王芳", {"b.wav": quiet(4)})
    visitor.press("Examinations on this device")
    expect(visitor.page.locator("#room")).to_contain_text("keeps 2 visits")
    assert "room for" not in visitor.page.inner_text("#room")

    agent = "Mozilla/5.0 (Macintosh) AppleWebKit/605.1.15 Version/18.2 Safari/605.1.15"
    safari = second_tab(script=f"Object.defineProperty(navigator, 'userAgent', {{ value: '{agent}' }})")
    expect(safari.page.locator("#at-risk")).to_contain_text("seven days without use", use_inner_text=True)
    safari.press("Share 1 visit never shared")
    with safari.page.expect_download() as download:
        safari.press("Download")
    assert re.fullmatch(r"examination-王芳-\d{4}-\d\d-\d\d\.zip", download.value.suggested_filename)
    expect(safari.page.locator("#at-risk")).to_be_hidden()
