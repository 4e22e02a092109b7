"""The JavaScript library as its users get it: from `npm pack`, in a plain page and in a Vite app."""

import base64
import json
import os
import re
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import expect

import runtime_py
from runtime_py.demo import demo_wav
from tests.runtime_py.helpers import breathing, float_wav
from tests.vectors.cases import THRESHOLDS
from tests.vectors.reading import FOLDER, assert_agrees, published, wav
from tests.web.harness import Host, Visitor, assert_same_result, built_site, converted, program, scratch, written
from tests.web.models import DISEASE, TRACKS, disease_model, wheezy
from web.build import build
from web.errors import BuildError
from web.node import WEB
from web.package import build_package

MANUAL = (WEB.parent / "docs/library.md").read_text("utf-8")
TOOLS = WEB / "node_modules/.bin"
PAGE = '<!doctype html><link rel="icon" href="data:," /><script type="module" src="./main.js"></script>'
MAIN = """import { LaennecError, load } from "%s";
Object.assign(window, { load, LaennecError });
window.bytes = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
window.file = (text, name) => new File([bytes(text)], name);
window.failure = (work) => work().then(() => "no failure", (error) => [error.name, error.message]);
window.sounds = load();
"""
TYPED = """import { type Examination, LaennecError, load, type Result } from "laennec";
const model = await load("sounds");
const result: Result = await model.classify(new Blob(), { intervals: [[0, 1]] });
const soFar: Result | null = await model.stream(4000).feed(new Int16Array(9));
const whole: Examination = await model.examine({ trachea: [result, new File([], "a.wav")] });
export const used = [soFar?.events[0].pitch_hz, whole.findings?.wheeze === "heard", LaennecError];
// @ts-expect-error
model.classify("a.wav");
// @ts-expect-error
result.findings?.wheeze === "absent";
"""


def text(content):
    return base64.b64encode(content).decode()


def call(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def native_failure(work):
    with pytest.raises(runtime_py.LaennecError) as caught:
        work()
    return [type(caught.value).__name__.replace("NoChannel", "Audio"), str(caught.value)]


@pytest.fixture(scope="module")
def app():
    """A folder with the library in `vendor`, and installed from its tarball."""
    folder = scratch() / "app"
    npm = program("npm")
    build_package(folder / "vendor/laennec", [written("mine.onnx", TRACKS)])
    (folder / "package.json").write_text('{"private": true, "type": "module"}')
    for line in re.findall(r"^    npm (.*)", MANUAL, flags=re.M):
        call(npm, *line.split(), "--offline", "--no-audit", "--cache", scratch() / "npm", folder=folder)
    (folder / "index.html").write_text(PAGE)
    (folder / "main.js").write_text(MAIN % "laennec")
    (folder / "plain").mkdir()
    (folder / "plain/index.html").write_text(PAGE)
    (folder / "plain/main.js").write_text(MAIN % "../node_modules/laennec/index.js")
    return folder


@contextmanager
def visiting(browser, url, origin):
    """The page may reach no other host, and log no error."""
    with Visitor(browser, url) as visitor:
        visitor.page.wait_for_function("window.sounds")
        yield visitor.page
        assert [error for error in visitor.errors if "404" not in error] == []
        assert [one for one in visitor.requests if not one.startswith((origin, "blob:", "data:"))] == []


@pytest.fixture(scope="module")
def app_host(app):
    with Host(app) as host:
        yield host


@pytest.fixture(scope="module")
def page(browser, app_host):
    with visiting(browser, app_host.url + "plain/", app_host.url) as page:
        yield page


@pytest.fixture(scope="module")
def vite_page(browser, app):
    call(TOOLS / "vite", "build", "--base", "./", folder=app)
    with Host(app / "dist") as host, visiting(browser, host.url, host.url) as page:
        yield page


@pytest.fixture(scope="module")
def sounds():
    return runtime_py.load()


def assert_classifies_the_example(page, sounds):
    result = page.evaluate("async (text) => (await sounds).classify(file(text, 'a.wav'))", text(demo_wav()))
    assert_same_result(result, sounds.classify(demo_wav()).to_dict())
    assert (result["file"], result["findings"]) == ("a.wav", sounds.classify(demo_wav()).findings)


@pytest.mark.parametrize("name", THRESHOLDS)
@pytest.mark.parametrize(("where", "step"), [("page", 1), ("vite_page", 4)])
def test_the_vectors_get_their_verdicts(where, step, name, request):
    """The Vite app holds the same engine, so some of them will do there."""
    file = published(name)
    chosen = file["vectors"][::step]
    judge = """async ([model, vectors]) => {
        const loaded = await load(bytes(model));
        const classify = ([text, intervals]) => loaded.classify(bytes(text), { intervals });
        const results = await Promise.all(vectors.map(classify));
        loaded.close();
        return JSON.stringify(results);
    }"""
    vectors = [(text(wav(file["card"], one)), one.get("intervals")) for one in chosen]
    results = request.getfixturevalue(where).evaluate(judge, [text((FOLDER / f"{name}.onnx").read_bytes()), vectors])
    for result, vector in zip(json.loads(results), chosen, strict=True):
        assert_agrees(result, vector)


def test_a_built_vite_app_has_the_bundled_models_and_the_users_own(vite_page, sounds):
    assert_classifies_the_example(vite_page, sounds)
    names = "Promise.all(['rdlinet', 'tracks'].map(async (name) => (await load(name)).card.name))"
    assert vite_page.evaluate(names) == ["rdlinet", "tracks"]


def test_it_works_under_vites_development_server(browser, app, sounds):
    command = [TOOLS / "vite", "--host", "127.0.0.1", "--port", "0"]
    environment = os.environ | {"NO_COLOR": "1"}
    with subprocess.Popen(command, cwd=app, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = next(found[0] for line in server.stdout if (found := re.search(r"http://127\S+", line)))
            with visiting(browser, url, url) as page:
                assert_classifies_the_example(page, sounds)
        finally:
            server.terminate()


def test_the_manuals_first_page_works_as_it_is_printed(page, app, app_host, sounds):
    [example] = re.findall(r"```html\n(.*?)```", MANUAL, flags=re.S)
    assert len(example.splitlines()) <= 10
    (app / "first.html").write_text(example)
    with page.context.new_page() as tab:
        tab.route("**/favicon.ico", lambda route: route.fulfill())
        tab.goto(app_host.url + "first.html")
        tab.set_input_files("input", written("demo.wav", demo_wav()))
        expect(tab.locator("p")).to_contain_text("wheeze")
        assert json.loads(tab.inner_text("p")) == sounds.classify(demo_wav()).findings
        tab.set_input_files("input", written("empty.wav", b""))
        expect(tab.locator("p")).to_have_text(native_failure(lambda: sounds.classify(b""))[1])


def test_its_types_take_right_use_and_refuse_wrong(app):
    (app / "typed.ts").write_text(TYPED)
    options = ["--noEmit", "--strict", "--target", "es2022", "--module", "nodenext", "--types", ""]
    assert call(TOOLS / "tsc", *options, "typed.ts", folder=app) == ""


def test_outside_a_browser_it_imports_and_says_where_it_runs(app):
    script = "import { load } from 'laennec'; await load().catch((error) => console.log(error.message));"
    assert "runs in a browser" in call(program("node"), "--input-type=module", "-e", script, folder=app)


def test_files_bytes_and_samples_give_the_command_lines_result(page, sounds):
    assert_classifies_the_example(page, sounds)
    samples = np.frombuffer(demo_wav()[44:], "<i2")
    rate = sounds.classify(demo_wav()).audio.sample_rate
    classify = """async ([whole, flac, rate]) => {
        const model = await sounds;
        const integers = new Int16Array(bytes(whole).buffer, 44);
        const pairs = Float32Array.from([...integers].flatMap((sample) => [0, sample / 2 ** 15]));
        return Promise.all([
            model.classify(new Blob([bytes(whole)])),
            model.classify(bytes(flac).buffer),
            model.classify(integers, { sampleRate: rate }),
            model.classify(pairs, { sampleRate: rate, channels: 2, channel: 2, name: "pairs" }),
        ]);
    }"""
    flac = converted("a.flac", "")
    pairs = np.stack([0 * samples, samples], axis=1) / 2**15
    expected = [
        sounds.classify(demo_wav()),
        sounds.classify(flac),
        sounds.classify(samples, sample_rate=rate),
        sounds.classify(pairs, sample_rate=rate, channel=2, name="pairs"),
    ]
    for got, native in zip(page.evaluate(classify, [text(demo_wav()), text(flac), rate]), expected, strict=True):
        assert_same_result(got, native.to_dict())
        assert got["file"] == native.file


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (b"", {}),
        (b"<!doctype html><title>Sign in</title>", {}),
        (np.random.default_rng(0).bytes(5000), {}),
        (float_wav(np.full(8000, np.nan)), {}),
        (wheezy(4), {"channel": 2}),
        (wheezy(4), {"channel": "left"}),
        (wheezy(4), {"track": 2}),
        (wheezy(4), {"intervals": [[3, 1]]}),
        (wheezy(4), {"intervals": [[1, 900]]}),
        (wheezy(4), {"intervals": [1, 2]}),
    ],
    ids=range(10),
)
def test_bad_input_rejects_with_the_command_lines_message(page, sounds, content, options):
    rejected = "([text, options]) => failure(async () => (await sounds).classify(bytes(text), options))"
    expected = native_failure(lambda: sounds.classify(content, **options))
    assert page.evaluate(rejected, [text(content), options]) == expected


@pytest.mark.parametrize(
    ("work", "message"),
    [
        ("model.classify('a.wav')", "For an address, fetch it first"),
        ("model.classify()", "Give a File or a Blob"),
        ("model.classify(new Float32Array(9))", "Samples need their rate"),
        ("model.classify(new Float32Array(9), { sampleRate: 100 })", "Laennec reads 2,000 to 384,000 Hz"),
        ("model.classify(new Float32Array(9), { sampleRate: 4000, channels: 2 })", "equally between 2 channels"),
        ("model.classify(new Blob(), { sampleRate: 4000 })", "goes with samples only"),
        ("model.classify(new Blob(), { signal: AbortSignal.abort(new Error('Enough')) })", "Enough"),
        ("model.examine(new Blob())", "needs a list of recordings"),
        ("model.examine([])", "at least one recording"),
        ("model.examine({ knee: new Blob() })", "There is no site 'knee'"),
        ("model.examine([new File([], 'b.wav')])", "b.wav: The file is empty"),
        ("model.examine([{ schema: 1, model: { name: 'other' } }])", "judged by another model file (other)"),
        ("model.examine([{ schema: 1, model: model.card, scores: 3 }])", "Recording 1 is a damaged result"),
        ("model.stream()", "Samples need their rate"),
        ("model.stream(100).feed(new Int16Array(9))", "Laennec reads 2,000 to 384,000 Hz"),
        ("model.stream(4000).feed(new Uint8Array(9))", "Float32Array or an Int16Array"),
        ("model.stream(4000).finish()", "holds no audio samples"),
        ("(await load('rdlinet')).stream(4000)", "can't follow a recording live"),
        ("load(7)", "Give a model's name"),
        ("load('./missing.onnx')", "was not found"),
    ],
)
def test_a_callers_mistake_is_named(page, work, message):
    assert message in page.evaluate(f"sounds.then((model) => failure(async () => {work}))")[1]


def test_models_load_by_name_by_address_and_from_bytes_and_bad_ones_are_refused(page, app):
    (app / "plain/other.onnx").write_bytes(DISEASE)
    cards = page.evaluate(
        """(text) => Promise.all(["tracks", "mine.onnx", "other.onnx", new Blob([bytes(text)])]
            .map(async (model) => (await load(model)).card))""",
        text(DISEASE),
    )
    assert [card["name"] for card in cards] == ["tracks", "tracks", "pitch", "pitch"]
    assert cards[-1]["labels"] == list(runtime_py.load(app / "plain/other.onnx").card.labels)

    name, message = native_failure(lambda: runtime_py.load("lungs"))
    assert page.evaluate("failure(() => load('lungs'))") == [name, message.removesuffix(".") + ", tracks."]
    refused = "(text) => failure(() => load(bytes(text)))"
    assert page.evaluate(refused, text(b"no")) == native_failure(lambda: runtime_py.load(written("no.onnx", b"no")))
    assert "fails its self-test" in page.evaluate(refused, text(disease_model(error=0.02)))[1]
    assert page.evaluate("load('lungs').catch((error) => error instanceof LaennecError)")


def test_an_examination_is_the_command_lines(page, sounds):
    files = {"left-base.wav": demo_wav(), "right-base.wav": float_wav(breathing()), "c.wav": wheezy(6)}
    examine = """async (files) => {
        const model = await sounds;
        const [left, right, other] = Object.entries(files).map(([name, text]) => file(text, name));
        const table = { trachea: [await model.classify(left), other], "front-left": right };
        return [await model.examine([left, right, other]), await model.examine(table)];
    }"""
    left, right, other = (sounds.classify(content, name=name) for name, content in files.items())
    expected = [sounds.examine([left, right, other]), sounds.examine({"trachea": [left, other], "front-left": right})]
    got = page.evaluate(examine, {name: text(content) for name, content in files.items()})
    for one, native in zip(got, (one.to_dict() for one in expected), strict=True):
        for result, native_result in zip(one.pop("recordings"), native.pop("recordings"), strict=True):
            assert_same_result(result, native_result)
            assert result["site"] == native_result["site"]
        assert one == native | {"breaths_per_minute": pytest.approx(native["breaths_per_minute"], abs=0.1)}


@pytest.mark.parametrize(("dtype", "array"), [("<f4", "Float32Array"), ("<i2", "Int16Array")])
def test_a_stream_gives_the_python_librarys_results(page, dtype, array):
    samples = np.clip(breathing(8, 40_000, period_s=3), -1, 1) * (1 if dtype == "<f4" else 30_000)
    samples = samples.astype(dtype)
    follow = f"""async (text) => {{
        const stream = (await load("tracks")).stream(40000);
        const [samples, reused, fed] = [new {array}(bytes(text).buffer), new {array}(20000), []];
        for (let at = 0; at < samples.length; at += reused.length) {{
            reused.set(samples.subarray(at, at + reused.length));
            fed.push(stream.feed(reused));
        }}
        const refused = await failure(() => stream.feed(Float32Array.of(NaN)));
        const final = await stream.finish();
        return [await Promise.all(fed), final, stream.clearBreaths, refused, await failure(() => stream.feed(reused))];
    }}"""
    so_far, final, clear_breaths, refused, late = page.evaluate(follow, text(samples.tobytes()))
    stream = runtime_py.load(written("mine.onnx", TRACKS)).stream(40_000)
    for got, block in zip(so_far, samples.reshape(-1, 20_000), strict=True):
        expected = stream.feed(block)
        assert (got is None) == (expected is None)
        if got:
            assert_same_result(got, expected.to_dict())
    assert (so_far[-1]["provisional"], final["provisional"], clear_breaths) == (True, False, stream.clear_breaths)
    assert ("not numbers" if dtype == "<f4" else "the same type") in refused[1]
    assert_same_result(final, stream.finish().to_dict())
    assert late == native_failure(lambda: stream.feed(samples))


def test_long_work_reports_progress_and_can_be_stopped(page):
    stopped = """async () => {
        const model = await sounds;
        const noise = new Int16Array(8000 * 1200).map((_, index) => 9000 * Math.sin(index));
        const stopping = new AbortController();
        const options = { sampleRate: 8000, signal: stopping.signal, onProgress: () => stopping.abort() };
        return (await failure(() => model.classify(noise, options)))[0];
    }"""
    assert page.evaluate(stopped) == "AbortError"


def test_a_failed_start_can_be_tried_again_and_closing_ends_the_worker(page, app, app_host, sounds):
    page.evaluate("sounds.then(Boolean)")
    clear = "caches.keys().then((names) => Promise.all(names.map((name) => caches.delete(name))))"
    page.evaluate(clear)
    [archive] = app.glob("node_modules/laennec/python-*/python.zip.gz")
    whole = archive.read_bytes()
    archive.write_bytes(whole[:99])
    with page.context.new_page() as tab:
        # Routing turns off the browser's own cache, which holds the whole file.
        tab.route("**/python.zip.gz", lambda route: route.continue_())
        tab.goto(app_host.url + "plain/")
        failure = tab.evaluate("failure(() => sounds)")
        archive.write_bytes(whole)
        assert "arrived damaged" in failure[1]
        tab.evaluate("void (sounds = load('sounds', { onProgress: (done, total) => (window.share = done / total) }))")
        assert_classifies_the_example(tab, sounds)
        assert 0 < tab.evaluate("share") <= 1
        with tab.workers[-1].expect_event("close"):
            closed = tab.evaluate("sounds.then((model) => failure(() => (model.close(), model.classify(new Blob()))))")
        assert "has been closed" in closed[1]


def test_the_library_and_the_page_never_write_over_each_other_or_a_users_package(app):
    for folder, message in ((app, "already holds another site's package.json"), (built_site(), "another kind")):
        with pytest.raises(BuildError, match=message):
            build_package(folder)
    with pytest.raises(BuildError, match="another kind"):
        build(app / "vendor/laennec", [])
