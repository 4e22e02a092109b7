"""Recordings from other apps: Android's share sheet, and a desktop's "Open with"."""

import base64
import json

from playwright.sync_api import expect

from runtime_py.demo import demo_wav
from tests.web.harness import Visitor, built_site, publish_update
from tests.web.models import wheezy

# As Android does it: a navigation that posts a form. It starts from a blank page, since ours may post none.
SHARE = """([action, field, files]) => {
    document.body.innerHTML = `<form method="post" enctype="multipart/form-data">
        <input name="text" value="A link"><input type="file" multiple></form>`;
    const [form, transfer] = [document.forms[0], new DataTransfer()];
    for (const [name, text] of Object.entries(files)) {
        transfer.items.add(new File([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))], name));
    }
    Object.assign(form.elements[1], { name: field, files: transfer.files });
    Object.assign(form, { action }).submit();
}"""
LAUNCH_QUEUE = "Object.defineProperty(window, 'launchQueue', { value: { setConsumer: (f) => (window.launch = f) } })"


def manifest_of(visitor):
    """The manifest that the browser would install the page with, or None."""
    found = visitor.context.new_cdp_session(visitor.page).send("Page.getAppManifest")
    assert found["errors"] == []
    return json.loads(found["data"]) if found.get("data") else None


def share(visitor, host, files):
    target = json.loads((built_site() / "manifest.webmanifest").read_bytes())["share_target"]
    assert (target["method"], target["enctype"]) == ("POST", "multipart/form-data")
    texts = {name: base64.b64encode(content).decode() for name, content in files.items()}
    visitor.page.goto("about:blank")
    with visitor.page.expect_navigation():
        visitor.page.evaluate(SHARE, [host.url + target["action"], target["params"]["files"][0]["name"], texts])


def waiting_shares(visitor):
    count = """async () => {
        const name = (await caches.keys()).find((name) => name.includes("shared"));
        return name ? (await (await caches.open(name)).keys()).length : 0;
    }"""
    return visitor.page.evaluate(count)


def test_a_share_is_asked_about_survives_an_update_and_never_reaches_the_host(browser, own_host):
    worker = own_host.folder / "service-worker.js"
    source = worker.read_text()
    # A release that takes no shares is in charge, as one may be after a forced reload.
    worker.write_text(
        """oninstall = () => skipWaiting();
        onactivate = (event) => event.waitUntil(clients.claim());
        onmessage = ({ data, ports }) => data === "refill" && ports[0].postMessage([registration.scope]);"""
    )
    with Visitor(browser, own_host.url) as visitor:
        page = visitor.page
        asking = page.locator("#asking")
        visitor.wait_until_ready(offline=True)
        assert manifest_of(visitor) is None
        # This is what the page must never let a phone do, and shows that the host would notice.
        share(visitor, own_host, {"a.wav": b"synthetic"})
        assert len(own_host.posted) == 1 and b"synthetic" in own_host.posted.pop()

        page.evaluate("navigator.serviceWorker.ready.then((registration) => registration.unregister())")
        page.goto("about:blank")
        worker.write_text(source)
        page.goto(own_host.url)
        visitor.wait_until_ready(offline=True)
        assert "share_target" in manifest_of(visitor)

        share(visitor, own_host, {"left-base 左.wav": demo_wav()})
        expect(asking).to_contain_text("left-base 左.wav came from another app")
        assert page.url == own_host.url and not visitor.rows.count()
        assert "share_target" in manifest_of(visitor)
        page.get_by_label("The patient's name").fill("Ann")
        page.keyboard.press("Enter")
        assert visitor.saved_json()["status"] == "ok"
        assert visitor.download("Save audio") == demo_wav()
        expect(page.locator("#target-patient")).to_have_text("Ann")
        visitor.wait_until_kept()

        # One share comes while an update waits, and is still unanswered when that takes over.
        publish_update(own_host.folder)
        (own_host.folder / "other.html").write_text("Another tab")
        page.evaluate("navigator.serviceWorker.ready.then((registration) => void registration.update())")
        expect(page.locator("#banner-update")).to_be_visible()
        with visitor.context.new_page() as keeps_the_old_worker:
            keeps_the_old_worker.goto(own_host.url + "other.html")
            share(visitor, own_host, {"b.wav": wheezy(4), "c.wav": wheezy(4, 1)})
            expect(asking).to_contain_text("2 recordings came from another app")
            [new_app] = own_host.folder.glob("app-*")
            assert new_app.name not in page.content()
            with page.expect_navigation():
                page.locator("#banner-update button").dispatch_event("click")
        expect(asking).to_contain_text("You are looking at Ann")
        assert new_app.name in page.content()
        visitor.press("Add to this visit")
        expect(visitor.rows).to_have_count(3)
        visitor.wait_until_kept()
        assert own_host.posted == []

        own_host.stop()
        share(visitor, own_host, {"d.wav": wheezy(4)})
        visitor.press("Cancel")
        expect(visitor.toast).to_contain_text("Nothing was added")
        share(visitor, own_host, {})
        expect(visitor.alert).to_contain_text("held no file")
        expect(visitor.rows).to_have_count(3)
        assert page.url == own_host.url and not asking.is_visible() and waiting_shares(visitor) == 0


def test_a_share_that_cant_be_kept_or_read_stays_on_the_device_and_says_so(visitor, host):
    [worker] = visitor.context.service_workers
    worker.evaluate("() => { self.put = Cache.prototype.put; Cache.prototype.put = () => Promise.reject(new Error()) }")
    share(visitor, host, {"a.wav": demo_wav()})
    expect(visitor.alert).to_contain_text("could not be kept")
    worker.evaluate("() => { Cache.prototype.put = self.put }")
    unreadable = "fetch('share?from=app', { method: 'POST', body: 'not a form' }).then((response) => response.url)"
    assert visitor.page.evaluate(unreadable) == host.url + "?shared=nothing"
    assert host.posted == []
    visitor.press("Dismiss")


def test_a_file_opened_with_the_installed_page_is_asked_about(visitor):
    [handler] = manifest_of(visitor)["file_handlers"]
    assert handler["action"] == "./" and ".wav" in handler["accept"]["audio/wav"]
    visitor.page.add_init_script(LAUNCH_QUEUE)
    visitor.visit("Ann", {"a.wav": wheezy(4)})
    visitor.page.reload()
    expect(visitor.page.locator("#target-patient")).to_have_text("Ann")
    visitor.page.click("[data-site=trachea]")
    visitor.page.evaluate(
        """(text) => {
            const file = new File([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))], "<b>.onnx");
            launch({ files: [] });
            launch({ files: [{ getFile: async () => file }] });
        }""",
        base64.b64encode(demo_wav()).decode(),
    )
    expect(visitor.page.locator("#asking")).to_contain_text(
        "<b>.onnx came from another app. Its site will be “Trachea”"
    )
    visitor.page.get_by_label("another patient's name").fill("Bo")
    expect(visitor.page.locator("#ask-same-visit")).to_be_disabled()
    visitor.press("Another patient")
    assert (visitor.saved_json()["file"], visitor.rows.count()) == ("<b>.onnx", 1)
    expect(visitor.page.locator("#target-patient")).to_have_text("Bo")
    assert visitor.page.get_by_label("Site", exact=True).input_value() == "trachea"
