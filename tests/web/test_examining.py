"""An examination in Chromium: the map, the review, comparing, sharing and printing."""

import csv
import hashlib
import io
import json
import re
import subprocess
import zipfile

import pytest
from playwright.sync_api import expect

from runtime_py.examination.sites import SITES
from runtime_py.report import wording
from tests.web.harness import PHONE, Visitor, program, written
from tests.web.models import quiet, tracks_model, wheezy
from tests.web.pretending import pass_days

MARKUP = "<img src=x onerror=alert(1)>"
TWELVE = list(SITES)[:12]


@pytest.fixture
def page(visitor):
    visitor.choose_model("tracks")
    return visitor.page


def manifest_of(content):
    text = zipfile.ZipFile(io.BytesIO(content)).read("manifest.csv").decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def printed(page):
    """The text of each page of the report."""
    page.emulate_media(media="print")
    report = written("report.pdf", page.pdf(format="Letter"))
    text = subprocess.run([program("pdftotext"), "-layout", report, "-"], capture_output=True, text=True).stdout
    return [" ".join(sheet.split()) for sheet in text.split("\f")[:-1]]


def changed(content, change):
    """The zip with `change(name, data)` applied to each file; None leaves a file out."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = change(name, old.read(name))
            if data is not None:
                new.writestr(name, data)
    return packed.getvalue()


def test_the_map_takes_sites_from_taps_and_names_and_sums_them_up(visitor, page):
    page.click("[data-site=front-right-upper]")
    visitor.analyse("left-base.wav", wheezy())
    expect(page.locator("#target-name")).to_have_text("Left upper front")
    visitor.analyse("second.wav", quiet())
    visitor.press("Use no site")
    visitor.analyse("right-base.wav", quiet(seed=1))
    visitor.choose_files({"unknown.wav": wheezy(seed=1)})
    expect(visitor.rows).to_have_count(4)
    visitor.wait_for_results()
    titles = ["Right upper front", "Left upper front", "Right lower back", "unknown.wav"]
    assert page.locator("#recordings .file-name").all_inner_texts() == titles
    expect(visitor.result.locator("h2")).to_be_in_viewport()
    expect(page.locator("#by-place")).to_contain_text("Wheeze heard at the right upper front and unknown.wav.")

    page.get_by_label("Site", exact=True).select_option("front-left-lower")
    expect(page.locator("#by-place")).to_contain_text(
        "Wheeze heard at the right upper front and the left lower front. No crackles heard over 4 sites."
    )
    shapes = {site: page.get_attribute(f"[data-site={site}] use", "href") for site in TWELVE[:3]}
    assert list(shapes.values()) == ["#icon-glyph-circle", "#icon-glyph-clear", "#icon-add"]

    # Facing the patient, their right is on the left of the screen; from behind, on the right.
    boxes = {site: page.locator(f"[data-site={site}]").bounding_box() for site in TWELVE}
    assert boxes["front-right-upper"]["x"] < boxes["front-left-upper"]["x"]
    assert boxes["back-left-upper"]["x"] < boxes["back-right-upper"]["x"]
    assert min(min(box["width"], box["height"]) for box in boxes.values()) >= 44
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    page.click("[data-site=front-right-upper]")
    visitor.press("Compare")
    expect(page.locator("#halves canvas")).to_have_count(2)
    assert page.locator("#halves h3").all_inner_texts() == ["Wheeze heard", "No wheeze or crackles heard"]


def test_a_finding_is_played_with_its_context_and_can_be_looped_and_zoomed(visitor, page):
    event = visitor.analyse("a.wav", wheezy())["events"][1]
    position = page.get_by_label("Position")
    position.evaluate(
        """slider => {
            window.positions = [];
            const note = () => positions.push(Number(slider.value));
            new MutationObserver(note).observe(slider, { attributes: true });
        }"""
    )
    visitor.result.locator(".findings button").nth(1).click()
    expect(visitor.result.locator(".cursor")).to_be_visible()
    assert "2 of 3" in visitor.result.locator(".stepper").inner_text()
    while float(position.input_value()) < event["end_s"] + 0.7:
        page.wait_for_timeout(100)
    expect(page.get_by_label("Play", exact=True)).to_be_visible()
    assert 0 < min(filter(None, page.evaluate("positions"))) <= event["start_s"] - 0.7
    assert float(position.input_value()) < 9

    visitor.press("Loop")
    visitor.press("Previous finding")
    assert "1 of 3" in visitor.result.locator(".stepper").inner_text()
    page.evaluate("positions.length = 0")
    while not page.evaluate("positions.some((now, index) => now < positions[index - 1] - 0.5)"):
        page.wait_for_timeout(100)
    visitor.press("Pause")

    width = visitor.result.locator(".picture").bounding_box()["width"]
    visitor.press("Zoom in")
    assert visitor.result.locator(".picture").bounding_box()["width"] == pytest.approx(2 * width, abs=2)
    assert "headphones" in visitor.result.inner_text()


def test_only_what_was_reviewed_is_a_label_and_the_zip_imports_whole(visitor, page, browser, host):
    files = {f"{MARKUP} left-base.wav": wheezy(), "=left.wav": quiet(), "untouched.wav": wheezy(seed=1)}
    results = visitor.examine(files)
    page.get_by_label("Name or code").fill(f"={MARKUP} 左")
    page.get_by_label("Notes on the examination").fill(f"{MARKUP}\nsecond line")
    page.get_by_label("Notes on this recording").fill(MARKUP)
    assert manifest_of(visitor.shared_zip()) == []

    for verdict in ("Confirm", "Reject"):
        visitor.press("Next finding")
        visitor.press(verdict)
    visitor.press("Add a finding")
    page.get_by_role("combobox", name="Sound").select_option("crackle")
    page.get_by_label("From (s)").fill("2.8")
    page.get_by_label("To (s)").fill("3.2")
    visitor.press("Add")
    expect(visitor.rows.first).to_contain_text("1 added, 1 confirmed, 1 rejected")
    visitor.rows.nth(1).click()
    visitor.press("Neither")
    visitor.wait_until_kept()
    assert json.loads(visitor.download("All as JSON")) == list(results.values())

    shared = visitor.shared_zip()
    event = next(iter(results.values()))["events"][0]
    rows = manifest_of(shared)
    assert [(row["label"], row["start"], row["end"], row["site"]) for row in rows] == [
        ("wheeze", str(event["start_s"]), str(event["end_s"]), "back-left-lower"),
        ("crackle", "2.8", "3.2", "back-left-lower"),
        ("normal", "", "", ""),
    ]
    assert {row["patient"] for row in rows} == {f"'={MARKUP} 左"}

    with Visitor(browser, host.url) as other:
        other.choose_files({"shared.zip": shared})
        expect(other.toast).to_contain_text("Imported 1 examination")
        other.wait_until_kept()
        again = zipfile.ZipFile(io.BytesIO(other.shared_zip()))
        first = zipfile.ZipFile(io.BytesIO(shared))
        assert {name: again.read(name) for name in again.namelist()} == {
            name: first.read(name) for name in first.namelist()
        }
        assert [again.read(name) for name in again.namelist() if name.startswith("audio/")] == list(files.values())
        assert other.page.get_by_label("Notes on the examination").input_value() == f"{MARKUP}\nsecond line"
        other.press("Examinations on this device")
        expect(other.page.locator("#history-list")).to_contain_text(MARKUP)
        other.page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert other.page.locator("#report").text_content().count(MARKUP) == 4 + len(files)
        assert other.page.locator("main img, dialog img").count() == 0
        assert other.errors == []

    # What is here is never written over.
    visitor.choose_files({"shared.zip": shared})
    expect(visitor.toast).to_contain_text("here already")
    page.get_by_label("Notes on the examination").fill("changed since")
    visitor.choose_files({"shared.zip": shared})
    expect(visitor.toast).to_contain_text("both are kept")


def test_the_share_sheet_is_used_where_there_is_one(visitor, page):
    visitor.analyse("a.wav", quiet())
    page.evaluate(
        "navigator.canShare = () => true; void (navigator.share = async ({ files }) => (window.sent = files))"
    )
    visitor.press("Share")
    visitor.press("Send…")
    assert page.evaluate("sent.map((file) => file.type)") == ["application/zip"]

    # Chrome says that it can, and then refuses.
    page.evaluate("void (navigator.share = () => Promise.reject(new DOMException('', 'NotAllowedError')))")
    visitor.press("Share")
    assert zipfile.is_zipfile(io.BytesIO(visitor.download("Send…")))
    expect(visitor.toast).to_contain_text(re.compile(r"can't send a zip, so examination-.*\.zip was downloaded"))
    page.evaluate("delete navigator.canShare; delete navigator.share")


def test_a_damaged_or_oversized_zip_is_refused_and_changes_nothing(visitor, page):
    sound = quiet()
    visitor.analyse("a.wav", sound)
    visitor.wait_until_kept()
    good = visitor.shared_zip()
    visitor.start_again()
    visitor.analyse("open.wav", wheezy())
    visitor.wait_until_kept()
    before = visitor.stored()

    def with_index(old, new):
        return changed(good, lambda name, data: data.replace(old, new, 1) if name == "examinations.json" else data)

    middle = good.index(sound[5000:5020])
    bomb = changed(good, lambda name, data: bytes(60_000_000) if name.startswith("audio/") else data)
    # Its directory claims that the audio is small.
    liar = bomb.replace((60_000_000).to_bytes(4, "little"), len(sound).to_bytes(4, "little"))
    refused = [
        (good[: len(good) // 2], "cut short"),
        (b"", "is no zip"),
        (good[:middle] + b"\xff\x7f" + good[middle + 2 :], "does not match its checksum"),
        (changed(good, lambda name, data: None if name.startswith("audio/") else data), "is missing"),
        (changed(good, lambda name, data: None if name.endswith("ions.json") else data), "did not make it"),
        (with_index(b'"format": 1', b'"format": 2'), "newer Laennec"),
        (with_index(b'"notes": ""', b'"notes": 7'), "`notes` must be text"),
        (bomb, "too large"),
        (liar, "damaged"),
    ]
    for number, (content, reason) in enumerate(refused):
        visitor.choose_files({f"{number}.zip": content})
        expect(visitor.alert).to_contain_text(f"{number}.zip was not imported")
        assert reason in visitor.alert.inner_text()
    visitor.press("Dismiss")
    assert visitor.stored() == before
    assert visitor.saved_json()["file"] == "open.wav"


def test_the_report_opens_with_the_map_and_a_table_and_cuts_no_list_short(visitor, page):
    files = {f"{site}.wav": wheezy(36 if site == TWELVE[0] else 4) for site in TWELVE}
    events = next(iter(visitor.examine(files).values()))["events"]
    assert len(events) > 8
    first, *others = sheets = printed(page)
    text = " ".join(sheets)
    assert all(f"{SITES[site].name} Wheeze heard" in first for site in TWELVE)
    assert "Patient's left" in first and "all 12 sites" in first and wording.DISCLAIMER in first
    assert all(wording.time_range(event["start_s"], event["end_s"]) in others[0] for event in events)
    assert all(name in " ".join(others) for name in files)
    assert not re.search(r"\d more", text) and "Save JSON" not in text
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("canvas:visible").count() == 12
    assert page.locator("button:visible, select:visible").count() == 0
    page.evaluate("dispatchEvent(new Event('afterprint'))")


def test_every_page_of_a_long_recordings_report_is_named_and_keeps_the_two_voices_apart(visitor, page):
    visitor.visit('Zoë "Z" O\\Neil', {"long.wav": wheezy(300)})
    visitor.press("Next finding")
    visitor.press("Reject")
    expect(visitor.rows.first).to_contain_text("1 rejected")
    date = " ".join(page.inner_text("#examination-about").split(" · ")[0].split())
    sheets = printed(page)
    assert len(sheets) > 2
    for number, sheet in enumerate(sheets, 1):
        assert sheet.startswith(f'Zoë "Z" O\\Neil · {date}') and f"Page {number} of {len(sheets)}" in sheet

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    rows = page.locator("#report .timeline")
    assert [row.locator(".time-axis span").first.inner_text() for row in rows.all()][::3] == [
        "0:00",
        "1:30",
        "3:00",
        "4:30",
    ]
    assert min(page.locator("#report .outline").evaluate_all("all => all.map((one) => one.offsetWidth)")) >= 8
    models, listeners = page.locator("#report .result").text_content().split("The listener says")
    assert "The model saysModel: tracks, version 1 (tracks.onnx" in models
    assert "Wheeze rejected" in listeners and "rejected" not in models
    page.evaluate("dispatchEvent(new Event('afterprint'))")


def test_two_models_with_one_name_are_never_taken_for_each_other(visitor, page):
    first, twin = (tracks_model(name="own", accuracy="Right for 9 of 10.", gain=gain) for gain in (40, 60))
    visitor.open_own_model(first, "first.onnx")
    assert visitor.analyse("a.wav", wheezy())["model"]["sha256"] == hashlib.sha256(first).hexdigest()
    visitor.press("Next finding")
    visitor.press("Reject")
    visitor.open_own_model(twin, "twin.onnx")
    expect(visitor.result.locator(".provenance")).to_contain_text("Judged by own, version 1 (twin.onnx")
    expect(visitor.result.locator(".provenance li")).to_contain_text(["first.onnx"])
    lanes = visitor.result.locator(".lane-name").all_inner_texts()
    assert "Wheeze, by another model" in lanes and "by the listener" not in str(lanes)

    visitor.open_own_model(tracks_model(name="own", accuracy="Right for 2 of 10."), "poor.onnx")
    visitor.result.locator(".provenance li", has_text="first.onnx").get_by_text("Show it").click()
    visitor.wait_until_kept()
    page.reload()
    expect(page.locator("#target-note")).to_have_text("Model: own (poor.onnx)")
    visitor.analyse("b.wav", wheezy(seed=1))
    report = printed(page)[0]
    assert re.search(r"Model A: own, version 1 \(first.onnx, \w{8}\). Right for 9 of 10", report)
    assert re.search(r"Model B: own, version 1 \(poor.onnx, \w{8}\). Right for 2 of 10", report)
    page.emulate_media(media="screen")
    visitor.press("Remove this model")
    expect(page.locator("[label='Your own'] option")).to_have_text(["own (first.onnx)", "own (twin.onnx)"])


def test_a_patients_visits_make_one_picture_in_which_a_tap_plays_the_day(visitor, page):
    for name, sound in (("Followed", wheezy()), ("Somebody else", wheezy()), ("followed", quiet())):
        visitor.visit(name, {"left-base.wav": sound})
        pass_days(page, 1)
    visitor.start_again()
    visitor.open_own_model(tracks_model(gain=60))
    visitor.visit("Followed", {"left-base.wav": wheezy()})
    result = visitor.saved_json()
    figures = [f"{result['time_share']['wheeze']:.0%}", "", f"{result['breaths_per_minute']:.0f}"]
    visitor.press("Over time")
    visits = page.locator(".course-visit")
    expect(visits).to_have_count(3)
    assert ["Model changed" in text for text in visits.all_inner_texts()] == [False, False, True]
    assert [visit.locator(".series-0 .course-bar").count() for visit in visits.all()] == [1, 0, 1]
    assert visits.last.locator(".course-figure").all_inner_texts() == figures

    page.evaluate(
        """() => {
            const { play } = HTMLMediaElement.prototype;
            HTMLMediaElement.prototype.play = function () {
                HTMLMediaElement.prototype.play = play;
                return play.call(this).then(() => (document.body.dataset.played = this.duration));
            };
        }"""
    )
    visits.first.click()
    expect(page.locator("#course-chosen")).to_contain_text("Left lower back: wheeze at")
    expect(page.locator("body")).to_have_attribute("data-played", "9")
    visitor.press("Open this visit")
    expect(page.locator("#target-note")).to_contain_text("Visit of")
