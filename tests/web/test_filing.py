"""On a small phone, a recording goes to the patient and the site that the screen shows, and to no other."""

import io
import json
import re
import zipfile

import pytest
from playwright.sync_api import expect

from runtime_py.examination.sites import SITES
from tests.web.models import quiet, wheezy
from tests.web.pretending import fed_microphone, feed, pass_days

SMALL_PHONE = {"width": 360, "height": 560}
TWELVE = list(SITES)[:12]
_FILED = """async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    const database = await done(indexedDB.open("laennec"));
    const stores = database.transaction(["examinations", "recordings"]);
    const all = (name) => done(stores.objectStore(name).getAll());
    const [visits, records] = await Promise.all([all("examinations"), all("recordings")]);
    database.close();
    records.sort((one, other) => one.order - other.order);
    visits.sort((one, other) => one.created.localeCompare(other.created));
    const within = ({ id }) => records.filter((record) => record.examination === id && !record.deleted);
    return visits.filter((visit) => !visit.deleted).map((visit) => ({ ...visit, records: within(visit) }));
}"""


@pytest.fixture
def page(visitor):
    """With nothing kept."""
    page = visitor.page
    page.set_viewport_size(SMALL_PHONE)
    visitor.delete_everything()
    visitor.choose_model("tracks")
    with fed_microphone(page):
        yield page


def filed(visitor, field="file"):
    """What the database holds, oldest first: each visit's name, and this field of its recordings."""
    expect(visitor.page.locator("#examination-about")).not_to_contain_text("Keeping")
    return [(one["name"], [record[field] for record in one["records"]]) for one in visitor.page.evaluate(_FILED)]


def expect_target(page, patient, site):
    expect(page.locator("#target-patient")).to_have_text(patient)
    expect(page.locator("#target-name")).to_have_text(site)
    expect(page.locator("#record")).to_be_enabled()
    expect(page.locator("#target")).to_be_in_viewport(ratio=1)


def take(visitor, **sound):
    visitor.press("Record")
    feed(visitor.page, **sound)
    visitor.press("Stop and analyse")
    expect(visitor.page.locator("#record")).to_be_enabled()


def double_tap(page, control):
    control.hover()
    box = control.bounding_box()
    page.mouse.dblclick(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=30)
    expect(page.locator("body.is-settling")).to_have_count(0)


def open_visit(visitor, name):
    visitor.press("Examinations on this device")
    visitor.page.locator("#history-list .row", has_text=name).first.click()
    expect(visitor.page.get_by_label("Name or code")).to_have_value(name)


def test_undoing_another_patients_deletion_leaves_this_one_open(visitor, page):
    visitor.visit("B", {"b.wav": quiet(4)})
    visitor.visit("A", {"a.wav": quiet(4)})
    visitor.press("Examinations on this device")
    page.get_by_label("Delete B").click()
    visitor.press("Undo")
    expect(page.locator("#history-list h3")).to_have_text(["A", "B"])
    visitor.press("Close")
    expect_target(page, "A", "No site")
    take(visitor)
    assert filed(visitor, "origin") == [("B", ["file"]), ("A", ["file", "microphone"])]

    # The visit that a deletion took off the screen does come back to it.
    visitor.press("Delete examination")
    visitor.press("Undo")
    expect_target(page, "A", "No site")


def test_the_next_day_a_new_name_renames_nobody_and_a_chosen_visit_is_not_split(visitor, page):
    visitor.visit("Yesterday", {"1.wav": quiet(4)})
    pass_days(page, 1)
    page.reload()
    name = page.get_by_label("Name or code")
    expect(name).to_have_value("Yesterday")
    expect(name).not_to_be_editable()
    name.click()
    page.keyboard.type("Today")
    visitor.press("Begin a new visit under this name")
    visitor.analyse("2.wav", quiet(4))

    open_visit(visitor, "Yesterday")
    visitor.choose_files({"refused.wav": quiet(4)})
    visitor.press("Cancel")
    visitor.choose_files({"3.wav": quiet(4)})
    visitor.press("Add to this visit")
    page.click("[data-site=trachea]")
    visitor.wait_until_kept()
    page.reload()
    expect_target(page, "Yesterday", "Trachea")
    visitor.analyse("4.wav", quiet(4))
    assert filed(visitor) == [("Yesterday", ["1.wav", "3.wav", "4.wav"]), ("Today", ["2.wav"])]
    assert filed(visitor, "site")[0][1] == [None, None, "trachea"]


def test_a_visit_that_is_old_or_imported_asks_before_anything_joins_it(visitor, page):
    visitor.visit("Ann", {"1.wav": quiet(4)})
    shared = visitor.shared_zip()
    pass_days(page, 1)
    page.click("[data-site=back-left-lower]")
    visitor.press("Record")
    visitor.press("New visit for Ann")
    expect(page.locator("#recorder-patient")).to_have_text("Ann")
    feed(page)
    visitor.press("Stop and analyse")
    assert filed(visitor, "site") == [("Ann", [None]), ("Ann", ["back-left-lower"])]

    visitor.delete_everything()
    visitor.choose_files({"ann.zip": shared})
    expect(visitor.toast).to_contain_text("Imported 1")
    visitor.choose_files({"2.wav": quiet(4)})
    expect(page.locator("#asking")).to_contain_text("Ann, in an imported visit")
    visitor.press("Another patient")
    expect(visitor.rows).to_contain_text(["2.wav"])
    assert filed(visitor) == [("Ann", ["1.wav"]), ("", ["2.wav"])]


def test_a_cancelled_take_gives_the_next_patient_neither_its_date_nor_itself(visitor, page):
    visitor.press("Record")
    feed(page)
    visitor.press("Cancel")
    expect(visitor.toast).to_contain_text("discarded")
    pass_days(page, 2)
    page.get_by_label("Name or code").fill("Next")
    visitor.press("Undo")
    expect(visitor.toast).to_contain_text("back with Unnamed patient")
    visitor.analyse("next.wav", quiet(4))
    assert filed(visitor, "origin") == [("", ["microphone"]), ("Next", ["file"])]
    assert page.evaluate("date => Date.now() - Date.parse(date)", page.evaluate(_FILED)[1]["created"]) < 3600_000


def test_renaming_and_moving_are_deliberate_and_can_be_undone(visitor, page):
    visitor.visit("Jon", {"1.wav": quiet(4)})
    visitor.visit("Bo", {"2.wav": quiet(4)})
    visitor.visit("jon ", {"3.wav": quiet(4), "4.wav": wheezy(4)})
    before = filed(visitor)
    expect(page.get_by_label("Name or code")).not_to_be_editable()
    visitor.press("Rename")
    page.get_by_label("New name").fill("John")
    page.get_by_label("1 other visit too").check()
    visitor.press("Rename this visit")
    expect_target(page, "John", "No site")
    assert [name for name, _ in filed(visitor)] == ["John", "Bo", "John"]
    visitor.press("Undo")
    expect_target(page, "jon", "No site")
    assert filed(visitor) == before

    visitor.press("Move…")
    page.select_option("#move-to", page.locator("#move-to [label=Bo] option").get_attribute("value"))
    visitor.press("Move")
    expect(visitor.rows).to_have_count(1)
    assert filed(visitor)[1:] == [("Bo", ["2.wav", "3.wav"]), ("jon ", ["4.wav"])]
    visitor.press("Undo")
    expect(visitor.rows).to_have_count(2)
    visitor.press("Move…")
    page.get_by_label("Whose visit").fill("Cy")
    visitor.press("Move")
    expect(visitor.toast).to_contain_text("to Cy")
    assert ("Cy", ["4.wav"]) in filed(visitor)
    visitor.press("Undo")
    expect(visitor.rows).to_have_count(2)
    assert filed(visitor) == before


def test_the_list_groups_visits_and_shares_only_what_the_search_shows(visitor, page):
    visitor.visit("José Núñez", {"1.wav": quiet(4)})
    visitor.press("Neither")
    visitor.visit("Bo", {"2.wav": quiet(4)})
    page.get_by_label("Notes on this recording").fill("after salbutamol")
    visitor.start_again()
    page.get_by_label("Name or code").fill("nunez")
    page.locator("#known-patients").get_by_text("José Núñez").click()
    expect(page.locator("#examination-who")).to_contain_text("has 1 other visit")
    page.get_by_label("Name or code").fill("JOSE  nunez")
    visitor.analyse("3.wav", quiet(4))
    visitor.press("Neither")

    visitor.press("Examinations on this device")
    patients = page.locator("#history-list .patient")
    expect(patients.locator("h3")).to_have_text(["JOSE nunez", "Bo"])
    assert patients.first.locator(".row").count() == 2
    page.get_by_label("Search names and notes").fill("Salbutamol")
    expect(patients.locator("h3")).to_have_text(["Bo"])
    page.get_by_label("Search names and notes").fill("jose")
    visitor.press("Share the 2 shown")
    shared = zipfile.ZipFile(io.BytesIO(visitor.download("Download")))
    assert [one["name"] for one in json.loads(shared.read("examinations.json"))["examinations"]] == [
        "JOSE  nunez",
        "José Núñez",
    ]
    assert shared.read("manifest.csv").decode().count(",José Núñez,") == 2

    visitor.press("Examinations on this device")
    page.locator("#history").get_by_label("New visit for Bo").click()
    expect_target(page, "Bo", "No site")
    assert visitor.rows.count() == 0


def test_importing_a_zip_again_adds_no_second_copy(visitor, page):
    visitor.visit("Ann", {"1.wav": quiet(4)})
    shared = visitor.shared_zip()
    page.get_by_label("Notes on the examination").fill("changed since")
    for news in ("both are kept", "here already"):
        visitor.choose_files({"ann.zip": shared})
        expect(visitor.toast).to_contain_text(news)
    visitor.press("Examinations on this device")
    expect(page.locator("#history-list .row")).to_have_count(2)
    assert page.locator("#history-list .row", has_text="a copy, imported").count() == 1


def test_a_name_typed_on_the_example_is_kept(visitor, page):
    visitor.press("Try a synthetic example")
    visitor.wait_for_results()
    assert page.get_by_label("Notes on this recording").count() == 0
    page.get_by_label("Name or code").press_sequentially("Ann")
    visitor.analyse("real.wav", quiet(4))
    assert filed(visitor) == [("Ann", ["real.wav"])]


def test_compare_pairs_only_this_patient_at_this_site_and_names_both(visitor, page):
    second = page.get_by_role("region", name="Second")
    visitor.visit("Ann Lee ", {"left-base.wav": wheezy(), "right-apex.wav": quiet()})
    visitor.visit("Someone else", {"left-base.wav": quiet()})
    visitor.press("Compare")
    expect(second).to_contain_text("This patient has no recording")
    second.get_by_label("Second examination").select_option(index=1)
    expect(second.locator(".whose")).to_contain_text("Another patient: Ann Lee")
    visitor.press("Close")

    visitor.visit("ann lee", {"left-base.wav": quiet(), "trachea.wav": quiet(seed=1)})
    visitor.press("Compare")
    expect(page.locator("#halves h3")).to_have_text(["No wheeze or crackles heard", "Wheeze heard"])
    expect(page.locator("#halves .whose strong")).to_have_text(["ann lee", "Ann Lee"])
    expect(page.locator("#halves .model")).to_contain_text(["tracks.onnx"] * 2)
    visitor.press("Close")
    page.click("[data-site=trachea]")
    visitor.press("Compare")
    expect(second).to_contain_text("This patient has no recording")


def test_the_site_moves_on_only_after_a_recording_that_can_be_judged(visitor, page):
    page.click("[data-site=back-right-lower]")
    take(visitor, is_silent=True)
    expect(page.locator("#site-line .cautions")).to_contain_text("silent")
    expect_target(page, "Unnamed patient", "Right lower back")
    visitor.analyse("broken.wav", b"")
    expect_target(page, "Unnamed patient", "Right lower back")
    take(visitor)
    expect_target(page, "Unnamed patient", "Left lower back")

    page.click("[data-site=back-right-lower]")
    take(visitor)
    visitor.wait_until_kept()
    page.reload()
    expect_target(page, "Unnamed patient", "Left lower back")
    # The screen's site stands against a file's name, which is pointed out.
    visitor.analyse("right-base.wav", wheezy())
    expect(page.locator("#site-line .cautions")).to_contain_text("The file's name says “Right lower back”")
    assert filed(visitor, "site") == [("", [*["back-right-lower"] * 4, "back-left-lower"])]


def test_twelve_sites_take_two_taps_each_and_the_round_ends(visitor, page):
    page.evaluate("window.taps = 0; addEventListener('pointerdown', () => taps++)")
    page.get_by_label("Name or code").click()
    page.keyboard.type("Ann")
    page.click(f"[data-site={TWELVE[0]}]")
    for site in TWELVE:
        expect_target(page, "Ann", SITES[site].name)
        visitor.press("Record")
        expect(page.locator("#recorder-patient")).to_have_text("Ann")
        expect(page.locator("#recorder-site")).to_have_value(site)
        feed(page, 4)
        visitor.press("Stop and analyse")
    expect_target(page, "Ann", "No site")
    expect(page.locator("#site-line")).to_contain_text("The round is complete")
    assert page.evaluate("taps") == 2 + 2 * 12
    assert filed(visitor, "site") == [("Ann", TWELVE)]


def test_the_map_stays_under_the_finger_while_something_is_being_kept(visitor, page):
    page.set_viewport_size({**SMALL_PHONE, "width": 320})
    visitor.visit("Ann", {"a.wav": quiet(4)})
    page.evaluate(
        """() => {
            const [about, map] = ["examination-about", "map"].map((id) => document.getElementById(id));
            const tops = (window.mapTops = {});
            const look = () => (tops[about.textContent.split(" · ").at(-1)] = map.offsetTop);
            new MutationObserver(look).observe(about, { childList: true });
        }"""
    )
    page.get_by_label("Site", exact=True).select_option("trachea")
    page.wait_for_function("() => Object.keys(mapTops).length === 2")
    tops = page.evaluate("mapTops")
    assert "Keeping…" in tops and len(set(tops.values())) == 1


def test_a_double_tap_does_one_thing(visitor, page):
    for name in ("A", "B", "C"):
        visitor.visit(name, {"a.wav": quiet(4)})
    visitor.press("Record")
    feed(page)
    double_tap(page, page.locator("#stop"))
    expect(visitor.rows).to_have_count(2)
    assert not page.locator("#recorder").is_visible()

    visitor.press("Add a finding")
    double_tap(page, page.get_by_role("button", name="Add", exact=True))
    expect(visitor.rows.last).to_contain_text("1 added")
    visitor.press("Examinations on this device")
    double_tap(page, page.get_by_label("Delete B"))
    expect(page.locator("#history-list h3")).to_have_count(2)
    assert [name for name, _ in filed(visitor)] == ["A", "C"]
    assert "1 added" in visitor.rows.last.inner_text()


def test_a_take_that_reaches_five_minutes_says_why_it_stopped(visitor, page):
    visitor.press("Record")
    feed(page, 300)
    expect(visitor.toast).to_contain_text("stopped at 5 minutes")
    assert "stopped at 5 minutes" in visitor.saved_json()["warnings"][0]


def test_back_closes_one_sheet_at_a_time_and_stays_in_the_page(visitor, page):
    page.evaluate("window.isSamePage = true")
    visitor.press("Examinations on this device")
    visitor.press("Delete everything")
    for still_open in (1, 0):
        page.evaluate("history.back()")
        expect(page.locator("dialog[open]")).to_have_count(still_open)
    visitor.press("Record")
    feed(page)
    page.evaluate("history.back()")
    expect(visitor.toast).to_contain_text("discarded")
    assert page.evaluate("window.isSamePage")


@pytest.mark.parametrize("text_size", ["100%", "200%"])
def test_nothing_covers_the_recorders_words_or_buttons(visitor, page, text_size):
    def assert_in_front(*selectors):
        for selector in selectors:
            expect(page.locator(selector)).to_be_visible()
            assert page.locator(selector).evaluate(
                """node => {
                    const { left, top, width, height } = node.getBoundingClientRect();
                    const at = (down) => document.elementFromPoint(left + width / 2, top + down * height);
                    return [0.1, 0.5, 0.9].every((down) => node.contains(at(down)));
                }"""
            ), selector

    # A toast lets taps through, and so would not be found in front.
    page.evaluate("document.querySelector('#toast').style.pointerEvents = 'auto'")
    page.evaluate("size => (document.documentElement.style.fontSize = size)", text_size)
    visitor.visit("Wolfeschlegelsteinhausen, Maximiliana Bernadette", {"a.wav": quiet(4), "b.wav": quiet(4)})
    visitor.press("Remove b.wav")
    expect(visitor.toast).to_contain_text("Removed")
    assert page.evaluate("document.documentElement.scrollWidth") <= SMALL_PHONE["width"]
    page.evaluate("navigator.mediaDevices.getUserMedia = () => Promise.reject({ name: 'NotAllowedError' }); 0")
    visitor.press("Record")
    expect(page.locator("#recorder-problem")).to_contain_text("blocked")
    expect(page.locator("#recorder-title")).to_have_text("Not recording")
    expect(page.locator("body.is-settling")).to_have_count(0)
    assert_in_front("#recorder-problem", "#recorder-cancel", "#retry")

    page.evaluate("delete navigator.mediaDevices.getUserMedia")
    visitor.press("Try again")
    feed(page)
    page.select_option("#microphones", index=1)
    expect(visitor.toast).to_contain_text(re.compile("another has begun"))
    expect(page.locator("body.is-settling")).to_have_count(0)
    assert_in_front("#recorder-patient", "#recorder-site", "#recorder-cancel", "#stop")
    page.evaluate("document.documentElement.style.fontSize = document.querySelector('#toast').style.pointerEvents = ''")
