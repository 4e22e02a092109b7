"""First and later visits: the download, working offline, updates, and refusing to start."""

import gzip
import json
import shutil

import pytest
from playwright.sync_api import expect

from runtime_py.demo import demo_wav
from tests.web.harness import Host, Visitor, built_site, settings_of, written
from tests.web.models import TRACKS, disease_model
from web.build import build

KEPT = "caches.keys().then(([name]) => caches.open(name)).then((c) => c.keys()).then((all) => all.map((r) => r.url))"


@pytest.fixture
def own_host(tmp_path):
    with Host(shutil.copytree(built_site(), tmp_path / "site")) as host:
        yield host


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
        assert [path.suffix for path in own_host.served].count(".onnx") == 1
        assert [path.suffix for path in own_host.served].count(".gz") == 3
        assert all(url.startswith((own_host.url, "blob:", "data:")) for url in visitor.requests)
        assert page.context.new_cdp_session(page).send("Page.getAppManifest")["errors"] == []
        assert visitor.errors == []
        assert blocked_in_worker(page, host.url) and not blocked_in_worker(page, own_host.url)
        assert page.evaluate("url => fetch(url, { mode: 'no-cors' }).then(() => false, () => true)", host.url)

        visitor.choose_model("pitch")
        own_host.stop()
        page.goto(own_host.url + "index.html?from=home-screen")
        visitor.wait_until_ready(offline=True)
        assert blocked_in_worker(page, host.url)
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
        build(site, [written("tracks.onnx", TRACKS), written("second.onnx", disease_model(version="2"))])
        [new_app] = site.glob("app-*")
        assert settings_of(site)["release"] != old["release"]

        update = """async () => {
            const registration = await (await navigator.serviceWorker.ready).update();
            const worker = registration.installing;
            while (worker?.state === "installing") await new Promise((resolve) => (worker.onstatechange = resolve));
            return Boolean(registration.waiting);
        }"""
        script = (new_app / "dom.js").read_bytes()
        (new_app / "dom.js").write_bytes(script[:100])
        assert not page.evaluate(update)
        page.reload()
        visitor.wait_until_ready(offline=True)
        assert new_app.name not in page.content()

        (new_app / "dom.js").write_bytes(script)
        while not page.evaluate(update):
            page.wait_for_timeout(200)
        own_host.stop()
        with page.expect_navigation():
            page.locator("#banner-update").get_by_text("Reload").click()
        visitor.wait_until_ready(offline=True)
        visitor.choose_model("pitch")
        assert visitor.analyse("a.wav", demo_wav())["model"] == {"name": "pitch", "version": "2"}
        assert {url.split("/app-")[1][:12] for url in page.evaluate(KEPT) if "/app-" in url} == {new_app.name[4:]}
        assert [path.name for path in own_host.served].count("ort.wasm.gz") == 1


def test_a_browser_that_computes_wrongly_gives_no_results(browser, own_host):
    [graphs] = own_host.folder.glob("app-*/worker/graphs.js")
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
        assert visitor.page.evaluate("async (url) => (await (await caches.match(url)).blob()).size", image) > 1e6


def test_the_manifest_makes_the_page_installable():
    manifest = json.loads((built_site() / "manifest.webmanifest").read_bytes())
    assert (manifest["display"], manifest["start_url"]) == ("standalone", "./")
    for icon in manifest["icons"]:
        header = (built_site() / icon["src"]).read_bytes()[16:24]
        assert icon["sizes"] == f"{int.from_bytes(header[:4])}x{int.from_bytes(header[4:])}"
    assert {"192x192", "512x512"} <= {icon["sizes"] for icon in manifest["icons"]}
