"""First and later visits: the download, working offline, updates, and refusing to start."""

import gzip
import io
import json
import os
import signal
import zipfile
from contextlib import suppress

import pytest
from playwright.sync_api import expect

from runtime_py.demo import demo_wav
from runtime_py.examination.sites import SITES
from tests.web.harness import (
    PATIENCE_MS,
    PHONE,
    QUICK_START,
    Visitor,
    built_site,
    launch_options,
    publish_update,
    settings_of,
)
from tests.web.models import wheezy

KEPT = "caches.keys().then(([name]) => caches.open(name)).then((c) => c.keys()).then((all) => all.map((r) => r.url))"


def take_update(visitor):
    visitor.page.evaluate("navigator.serviceWorker.ready.then((registration) => void registration.update())")
    with visitor.page.expect_navigation():
        visitor.page.locator("#banner-update").get_by_text("Reload").click()
    visitor.wait_until_ready(offline=True)


def kill(context):
    """As a phone does, with no warning. These are all processes of the browser that the test started."""
    processes = context.browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    with context.expect_event("close"):
        for process in sorted(processes, key=lambda process: process["type"] != "browser"):
            with suppress(ProcessLookupError):
                os.kill(process["id"], signal.SIGKILL)


def files_holding(folder, marks):
    found = []
    for path in folder.rglob("*"):
        # The browser is running, and may remove any of them.
        with suppress(OSError):
            content = path.read_bytes()
            found += [path for mark in marks if mark in content]
    return found


def blocked_in_worker(page, url):
    """Whether the security policy stops a request. A request that it lets pass is answered by the tests' own host."""
    [worker] = page.workers
    return worker.evaluate("url => fetch(url, { mode: 'no-cors' }).then(() => false, () => true)", url)


def test_a_first_visit_shows_progress_and_later_ones_need_no_host(browser, own_host, host):
    own_host.flowing.clear()
    with Visitor(browser, own_host.url) as visitor:
        page = visitor.page
        expect(page.locator("#status")).to_contain_text("Downloading")
        assert 0 < page.locator("#loading").evaluate("bar => bar.value") < 1
        visitor.choose_files({"early.wav": demo_wav()})
        expect(visitor.result).to_contain_text("Analysing")
        own_host.flowing.set()
        first = visitor.saved_json()
        assert first["status"] == "ok"
        visitor.wait_until_ready(offline=True)

        assert sum(len(gzip.compress(path.read_bytes(), compresslevel=6)) for path in own_host.served) <= 12_000_000
        # Only the default model comes, and no large file comes twice.
        settings = settings_of(own_host.folder)
        large = [own_host.folder / one["path"] for one in settings["downloads"].values()]
        models = [own_host.folder / one["download"]["path"] for one in settings["models"]]
        assert sorted(path for path in own_host.served if path in large + models) == sorted([*large, models[0]])
        assert all(url.startswith((own_host.url, "blob:", "data:")) for url in visitor.requests)
        assert page.context.new_cdp_session(page).send("Page.getAppManifest")["errors"] == []
        assert visitor.errors == []
        assert blocked_in_worker(page, host.url) and not blocked_in_worker(page, own_host.url)
        assert page.evaluate("url => fetch(url, { mode: 'no-cors' }).then(() => false, () => true)", host.url)

        visitor.choose_model("pitch")
        visitor.wait_for_writes()
        own_host.stop()
        page.goto(own_host.url + "index.html?from=home-screen")
        visitor.wait_until_ready(offline=True)
        assert blocked_in_worker(page, host.url)
        expect(page.locator("#target-note")).to_have_text("Model: pitch")
        visitor.choose_model("sounds")
        assert visitor.analyse("early.wav", demo_wav()) == first
        # By address, so that the browser keeps their machine code.
        fetched = page.workers[-1].evaluate("performance.getEntriesByType('resource').map((entry) => entry.toJSON())")
        assert len({one["name"] for one in fetched if one["decodedBodySize"] > 5e6}) == 2
        visitor.choose_model("pitch")
        assert visitor.saved_json()["model"]["name"] == "pitch"
        visitor.choose_model("tracks")
        assert "is not on this device yet" in visitor.alert.inner_text()
        assert visitor.saved_json()["model"]["name"] == "pitch"
        assert host.served == []


def test_an_update_is_taken_whole_or_not_at_all(browser, own_host):
    site = own_host.folder
    with Visitor(browser, own_host.url) as visitor:
        page = visitor.page
        visitor.wait_until_ready(offline=True)
        visitor.choose_model("pitch")
        old = settings_of(site)
        publish_update(site)
        [new_app] = site.glob("app-*")
        assert settings_of(site)["release"] != old["release"]

        update = """async () => {
            const registration = await (await navigator.serviceWorker.ready).update();
            const worker = registration.installing;
            while (worker?.state === "installing") await new Promise((resolve) => (worker.onstatechange = resolve));
            return Boolean(registration.waiting);
        }"""
        script = (new_app / "main.js").read_bytes()
        (new_app / "main.js").write_bytes(script[:100])
        assert not page.evaluate(update)
        page.reload()
        visitor.wait_until_ready(offline=True)
        assert new_app.name not in page.content()

        (new_app / "main.js").write_bytes(script)
        while not page.evaluate(update):
            page.wait_for_timeout(200)
        own_host.stop()
        old_tab = Visitor(browser, own_host.url, visitor.context)
        old_tab.analyse("old.wav", demo_wav())
        with page.expect_navigation():
            page.locator("#banner-update").get_by_text("Reload").click()
        visitor.wait_until_ready(offline=True)
        visitor.choose_model("pitch")
        assert visitor.analyse("a.wav", demo_wav())["model"]["version"] == "2"

        # The tab that still runs the old release loads the rest of it when it needs to, with no host.
        assert new_app.name not in old_tab.page.content()
        old_tab.start_again()
        old_tab.choose_model("pitch")
        assert old_tab.analyse("a.wav", demo_wav())["model"]["version"] == "1"
        assert demo_wav() in old_tab.shared_zip()
        old_tab.page.close()
        page.reload()
        visitor.wait_until_ready(offline=True)
        assert {url.split("/app-")[1][:12] for url in page.evaluate(KEPT) if "/app-" in url} == {new_app.name[4:]}
        assert [path.name for path in own_host.served].count("ort.wasm.gz") == 1


def test_twelve_sites_survive_a_killed_browser_an_update_and_going_offline(browser, own_host, tmp_path):
    def visit():
        profile = browser.browser_type.launch_persistent_context(
            tmp_path / "profile", viewport=PHONE, **launch_options(QUICK_START)
        )
        return Visitor(None, own_host.url, profile)

    files = {f"{site}.wav": wheezy(4, seed) for seed, site in enumerate(list(SITES)[:12])}
    name = "Zq7-patient-code"
    visitor = visit()
    visitor.wait_until_ready(offline=True)
    results = list(visitor.examine(files).values())
    visitor.page.get_by_label("Name or code").fill(name)
    visitor.wait_until_kept()
    visitor.page.click("[data-site=trachea]")
    visitor.record(4)
    # Whatever the machine's load, this is how far the take had come, and by then these pieces were stored.
    seconds = int(visitor.page.get_by_role("timer").inner_text()[2:])
    visitor.wait_for_writes()
    kill(visitor.context)

    with visit() as visitor:
        expect(visitor.rows).to_have_count(13)
        take = visitor.saved_json()
        assert take["audio"]["duration_s"] > seconds - 1
        assert "the page was closed" in take["warnings"][0]
        assert visitor.page.get_by_label("Site", exact=True).input_value() == "trachea"
        visitor.wait_until_ready(offline=True)
        publish_update(own_host.folder)
        take_update(visitor)
        assert all(url.startswith((own_host.url, "blob:", "data:")) for url in visitor.requests)

    own_host.stop()
    with visit() as visitor:
        assert next(own_host.folder.glob("app-*")).name in visitor.page.content()
        assert json.loads(visitor.download("All as JSON")) == [*results, take]
        assert visitor.page.get_by_label("Name or code").input_value() == name
        assert visitor.page.locator("#map .marks:not(.is-free)").count() == 13
        shared = zipfile.ZipFile(io.BytesIO(visitor.shared_zip()))
        assert [shared.read(path) for path in shared.namelist() if path.startswith("audio/")][:12] == [*files.values()]

        def traces():
            marks = (name.encode(), name.encode("utf-16-le"), *(audio[5000:5064] for audio in files.values()))
            return files_holding(tmp_path / "profile/Default/IndexedDB", marks)

        assert traces()
        visitor.press("Examinations on this device")
        visitor.press("Delete everything")
        visitor.press("Erase for good")
        expect(visitor.toast).to_contain_text("Everything has been deleted")
        for _ in range(PATIENCE_MS // 500):
            if not traces():
                break
            visitor.page.wait_for_timeout(500)
        assert traces() == []


def test_a_cleared_cache_is_noticed_and_filled_again(browser, own_host):
    clear = "caches.keys().then((names) => Promise.all(names.map((name) => caches.delete(name))))"
    # The browser's HTTP cache may fill it again between two looks at the page.
    watch = """() => {
        const status = document.querySelector("#status");
        const look = () => (window.noticed ||= status.textContent === "Ready");
        new MutationObserver(look).observe(status, { childList: true, characterData: true, subtree: true });
    }"""
    with Visitor(browser, own_host.url) as visitor:
        page = visitor.page
        visitor.wait_until_ready(offline=True)
        page.evaluate(watch)
        page.evaluate(clear)
        page.wait_for_function("() => window.noticed")
        visitor.wait_until_ready(offline=True)
        own_host.stop()
        page.reload()
        assert visitor.analyse("a.wav", wheezy(4))["audio"]


def test_a_start_without_enough_memory_says_so(browser, host):
    cramped = browser.browser_type.launch(**launch_options("--js-flags=--wasm-max-mem-pages=300"))
    with Visitor(cramped, host.url) as visitor:
        expect(visitor.alert).to_contain_text("could not get the memory")
        assert visitor.page.inner_text("#status") == "Stopped"
    cramped.close()


@pytest.mark.parametrize("device", ["iPhone", "iPad"])
def test_python_starts_without_wasm_gc_on_ios(browser, own_host, device):
    """Pyodide makes two small wasm-gc modules, which crash iOS 18, unless it knows the device."""
    [worker] = own_host.folder.glob("app-*/worker/worker.js")
    watch = """
        globalThis.gcModules = 0;
        Object.defineProperty(navigator, "platform", { value: "MacIntel" });
        const count = (module) => {
            const names = WebAssembly.Module.exports(module).map(({ name }) => name);
            if (names.length < 9 && /trampoline_call|Jsv_GetError/.test(names)) gcModules++;
            return module;
        };
        const { compile, Module } = WebAssembly;
        WebAssembly.compile = (bytes) => compile(bytes).then(count);
        WebAssembly.Module = new Proxy(Module, { construct: (_, [bytes]) => count(new Module(bytes)) });
    """
    worker.write_text(watch + worker.read_text())
    agent = (
        "Mozilla/5.0 (iPhone; CPU iPhone OS 18_2 like Mac OS X)" if device == "iPhone" else "Mozilla/5.0 (Macintosh)"
    )
    pretend = """for (const [name, value] of [["maxTouchPoints", 5], ["platform", "MacIntel"]]) {
        Object.defineProperty(navigator, name, { value });
    }"""
    options = {"user_agent": agent, "script": pretend if device == "iPad" else None, "service_workers": "block"}
    with Visitor(browser, own_host.url, **options) as visitor:
        expect(visitor.page.locator(".tips")).to_contain_text("storage of its own", use_inner_text=True)
        visitor.wait_until_ready()
        assert visitor.page.workers[0].evaluate("gcModules") == 0
        if device == "iPad":
            # A Mac, which differs only in having no touch screen, shows that they would be counted.
            mac = Visitor(browser, own_host.url, visitor.context)
            mac.wait_until_ready()
            assert mac.page.workers[0].evaluate("gcModules") == 2


def test_a_browser_that_computes_wrongly_gives_no_results(browser, own_host):
    [graphs] = own_host.folder.glob("app-*/worker/worker.js")
    source = graphs.read_text()
    faulty = source.replace("bytes: results[name].data", "bytes: results[name].data.map((x) => 1 - x)")
    assert faulty != source
    graphs.write_text(faulty)
    with Visitor(browser, own_host.url) as visitor:
        visitor.choose_files({"a.wav": demo_wav()})
        expect(visitor.alert).to_contain_text("computes wrongly")
        assert not visitor.result.is_visible()
        assert visitor.page.get_by_text("Save JSON").count() == 0


def test_a_damaged_download_is_named_and_not_kept(browser, own_host):
    engine = own_host.folder / settings_of(own_host.folder)["downloads"]["pyodide"]["path"]
    whole = engine.read_bytes()
    engine.write_bytes(b"<!doctype html><title>Sign in to the hospital's network</title>")
    with Visitor(browser, own_host.url) as visitor:
        expect(visitor.alert).to_contain_text("Python arrived damaged")
        engine.write_bytes(whole)
        # The host then tells the browser that its damaged copy is still good.
        os.utime(engine, (0, 0))
        with visitor.page.expect_navigation():
            visitor.alert.get_by_role("button", name="Reload").click()
        visitor.wait_until_ready(offline=True)

        # A damaged image of Python's memory only costs a slower start.
        image = own_host.url + settings_of(own_host.folder)["snapshot"]
        visitor.page.evaluate(
            "async (url) => (await caches.open((await caches.keys())[0])).put(url, new Response(new Uint8Array(99)))",
            image,
        )
        visitor.page.reload()
        assert visitor.analyse("a.wav", demo_wav())["status"] == "ok"
        size = "async (url) => (await (await caches.match(url)).blob()).size"
        # Python's memory is 31 MB, and its blank parts are left out.
        assert 1e6 < visitor.page.evaluate(size, image) < 15e6

        # A start that resumes from the image makes no new one, and so leaves this mark on it.
        mark = """async (url) => {
            const cache = await caches.open((await caches.keys())[0]);
            await cache.put(url, new Response(await (await cache.match(url)).blob(), { headers: { Mark: "kept" } }));
        }"""
        visitor.page.evaluate(mark, image)
        visitor.page.reload()
        visitor.wait_until_ready(offline=True)
        assert visitor.page.evaluate("async (url) => (await caches.match(url)).headers.get('Mark')", image) == "kept"


def test_the_manifest_makes_the_page_installable():
    manifest = json.loads((built_site() / "manifest.webmanifest").read_bytes())
    assert (manifest["display"], manifest["start_url"]) == ("standalone", "./")
    for icon in manifest["icons"]:
        header = (built_site() / icon["src"]).read_bytes()[16:24]
        assert icon["sizes"] == f"{int.from_bytes(header[:4])}x{int.from_bytes(header[4:])}"
    assert {"192x192", "512x512"} <= {icon["sizes"] for icon in manifest["icons"]}
