"""One build of the site, a static host for it, and Chromium. The equivalence suite uses these too."""

import atexit
import functools
import json
import re
import shutil
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.speed.chromium import add_modules
from runtime_py.demo import demo_wav
from tests.web.models import DISEASE, TRACKS, disease_model
from web.build import build

# Nothing waits this long unless it is broken, however busy the machine is.
PATIENCE_MS = 240_000
SUB_PATH = "/clinic/lung%20sounds/"
PHONE = {"width": 390, "height": 844}
# Optimising the engines' code takes half of a start's work, and a short visit gains nothing by it. The equivalence
# suite goes without this flag, so scores are checked in Chromium as users have it.
QUICK_START = "--js-flags=--liftoff-only"
# Nor does it gain by the page's warm-up, which is answered at once unless a test sets `warmsUp`.
_NO_WARM_UP = """{
    const { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = function (message, ...rest) {
        const isSkipped = message?.command === "warmUp" && !window.warmsUp;
        postMessage.call(this, isSkipped ? { ...message, command: "unfollow" } : message, ...rest);
    };
}"""
_COUNTS = """async () => {
    const done = (request) => new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
    if (!(await indexedDB.databases()).length) return {};
    const database = await done(indexedDB.open("laennec"));
    const counts = {};
    for (const name of database.objectStoreNames) {
        counts[name] = await done(database.transaction(name).objectStore(name).count());
    }
    database.close();
    return counts;
}"""
expect.set_options(timeout=PATIENCE_MS)


@functools.cache
def scratch():
    folder = tempfile.mkdtemp(prefix="laennec-web-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def written(name, content):
    (path := scratch() / name).write_bytes(content)
    return path


@functools.cache
def built_site():
    """The bundled models, and two of the tests' own whose answers are easy to foresee."""
    program("npm")
    build(scratch() / "site", [written("tracks.onnx", TRACKS), written("disease.onnx", DISEASE)])
    add_modules(scratch() / "site")
    return scratch() / "site"


@functools.cache
def next_release():
    build(scratch() / "next", [written("tracks.onnx", TRACKS), written("second.onnx", disease_model(version="2"))])
    return scratch() / "next"


def publish_update(site):
    """At once, since a browser looks for updates when it likes, and with new times, or the host would answer 304."""
    folder = Path(tempfile.mkdtemp(dir=site.parent))
    shutil.copytree(next_release(), folder / "new", copy_function=shutil.copy)
    site.rename(folder / "old")
    (folder / "new").rename(site)
    shutil.rmtree(folder)


def settings_of(site):
    [module] = site.glob("app-*/site.js")
    return json.loads(module.read_text().removeprefix("export const site = ").rstrip(";\n"))


class Host(ThreadingHTTPServer):
    """Serves a folder under a sub-path, compresses nothing, and knows no type but those of HTML, CSS and scripts."""

    request_queue_size = 64

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder = folder
        self.served = []
        self.posted = []
        # While this is clear, large files stop half way.
        self.flowing = threading.Event()
        self.flowing.set()
        self.url = f"http://127.0.0.1:{self.server_port}{SUB_PATH}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def stop(self):
        self.flowing.set()
        self.shutdown()
        self.server_close()

    def __exit__(self, *_):
        self.stop()

    def handle_error(self, *_):
        pass


class _Handler(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        self.directory = str(self.server.folder)
        return super().translate_path(path.removeprefix(SUB_PATH) if path.startswith(SUB_PATH) else "/outside")

    def do_POST(self):
        self.server.posted.append(self.rfile.read(int(self.headers["Content-Length"])))
        self.send_error(405)

    def guess_type(self, path):
        known = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
        return known.get(Path(path).suffix, "application/octet-stream")

    def copyfile(self, source, outputfile):
        self.server.served.append(Path(source.name))
        outputfile.write(source.read(2**21))
        self.server.flowing.wait()
        outputfile.write(source.read())

    def log_message(self, *_):
        pass


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"needs {names[0]}")


def converted(name, options):
    """The synthetic example, through ffmpeg."""
    target = scratch() / name
    source = written("demo.wav", demo_wav())
    command = [program("ffmpeg"), "-v", "error", "-y", "-i", source, "-af", "volume=0.5", *options.split(), target]
    subprocess.run(command, check=True)
    return target.read_bytes()


def launch_options(*flags):
    """Its microphone hears the synthetic example."""
    microphone = f"--use-file-for-fake-audio-capture={written('microphone.wav', demo_wav())}"
    return {
        "executable_path": program("chromium", "chromium-browser", "google-chrome"),
        "args": ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream", microphone, *flags],
    }


@contextmanager
def chromium(*flags):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(**launch_options(*flags))
        yield browser
        browser.close()


class Visitor:
    """Someone with a phone that has not seen the site before; or, given a `context`, another tab in that."""

    def __init__(self, browser, url, context=None, script=None, warms_up=False, **options):
        self.context = context or browser.new_context(viewport=PHONE, **options)
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        if not warms_up:
            self.page.add_init_script(_NO_WARM_UP)
        if script:
            self.page.add_init_script(script)
        self.requests = []
        self.errors = []
        self.context.on("request", lambda request: self.requests.append(request.url))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        self.page.goto(url)
        self.result = self.page.locator("#result")
        self.rows = self.page.locator("#recordings .row")
        self.toast = self.page.locator("#toast")
        self.alert = self.page.locator("#banners [role=alert]")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()

    def wait_until_ready(self, offline=False):
        self.page.wait_for_selector("#status.ready, #banner-engine")
        assert not self.page.locator("#banner-engine").count(), self.alert.inner_text()
        if offline:
            expect(self.page.locator("#status")).to_contain_text("offline")

    def choose_model(self, name):
        self.page.select_option("#model", name)
        self.wait_until_ready()

    def choose_files(self, files):
        """`files` maps names to contents."""
        payloads = [
            {"name": name, "mimeType": "application/octet-stream", "buffer": data} for name, data in files.items()
        ]
        self.page.set_input_files("input[type=file]", payloads)

    def wait_for_results(self):
        expect(self.result.locator("article")).to_be_visible()
        expect(self.page.locator(".workspace .badge.pending")).to_have_count(0)
        expect(self.result.get_by_role("button", name="Save audio", include_hidden=True)).to_be_attached()

    def download(self, control):
        with self.page.expect_download() as download:
            self.press(control)
        return Path(download.value.path()).read_bytes()

    def saved_json(self):
        self.wait_for_results()
        return json.loads(self.download("Save JSON"))

    def analyse(self, name, content):
        self.choose_files({name: content})
        expect(self.result.locator("header .file-name")).to_have_text(name)
        return self.saved_json()

    def examine(self, files):
        """A new examination of several files. Gives each one's result, by name."""
        self.start_again()
        self.choose_files(files)
        self.wait_for_results()
        return {result["file"]: result for result in json.loads(self.download("All as JSON"))}

    def start_again(self):
        if self.page.locator("#new-examination").is_visible():
            self.press("New examination")
        if self.page.locator("#clear-target").is_visible():
            self.press("Use no site")

    def visit(self, name, files):
        """A new visit of this patient, with these files analysed and kept."""
        self.start_again()
        self.page.get_by_label("Name or code").fill(name)
        self.choose_files(files)
        self.wait_until_kept()

    def delete_everything(self):
        for control in ("Examinations on this device", "Delete everything", "Erase for good"):
            self.press(control)
        expect(self.toast).to_contain_text("Everything has been deleted")
        self.press("Close")

    def open_own_model(self, content, name="mine.onnx"):
        with self.page.expect_file_chooser() as chooser:
            self.press("Use your own .onnx model")
        chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})
        self.wait_until_ready()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        # No second tap is coming, so the next one need not wait for the guard against it.
        self.page.evaluate("document.body.classList.remove('is-settling')")

    def wait_until_kept(self):
        expect(self.page.locator("#save-all-json")).to_be_enabled()
        expect(self.page.locator("#examination-about")).to_contain_text("kept on this device")
        expect(self.page.locator("#examination-about")).not_to_contain_text("Not kept")
        self.wait_for_writes()

    def wait_for_writes(self):
        """Nothing on screen says when a choice, as of a site or model, is stored. A read waits for earlier writes."""
        self.stored()

    def shared_zip(self):
        self.press("Share")
        return self.download("Download")

    def record(self, seconds):
        """Starts a take, and lets it run for at least this long."""
        self.press("Record")
        expect(self.page.get_by_role("timer")).to_have_text(re.compile(rf"0:0[{seconds}-9]|0:[1-5].|[1-9]:.."))

    def stored(self):
        """How many records each of the database's stores holds."""
        return self.page.evaluate(_COUNTS)


def assert_same_result(got, expected, tolerance=0.01):
    """Two results' dictionaries: the same words and labels, and scores within the tolerance."""
    assert got.keys() == expected.keys()
    for field in ("schema", "status", "message", "warnings", "model", "accuracy", "audio", "label"):
        assert got[field] == expected[field], f"{got['file']}: {field}"
    assert got["scores"] == pytest.approx(expected["scores"], abs=tolerance), got["file"]
    assert len(got["segments"]) == len(expected["segments"]), got["file"]
    for one, other in zip(got["segments"], expected["segments"], strict=True):
        assert (one["start_s"], one["end_s"]) == pytest.approx((other["start_s"], other["end_s"]), abs=0.1)
