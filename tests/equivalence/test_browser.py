"""The third leg: every bundled model in Chromium, against the native runtime and PyTorch."""

import base64
import os

import numpy as np
import pytest

import runtime_py
from export.engine import Engine
from runtime_py.demo import demo_wav
from runtime_py.model.bundled import bundled_models
from tests.equivalence import reference
from tests.runtime_py.helpers import float_wav
from tests.web.harness import Host, Visitor, assert_same_result, built_site, chromium, converted, written

each_model = pytest.mark.parametrize("name", bundled_models())

# The page's own engine and the site's own model files, fed waveforms with nothing in between.
START = """async () => {
    const load = (path) => import(new URL(path, document.querySelector("script[type=module]").src));
    const modules = ["engine.js", "library/worker/graphs.js", "library/worker/store.js"];
    const [{ settings }, graphs, { readFiles, useStore }] = await Promise.all(modules.map(load));
    const read = (file) => readFiles([file], () => {})[0];
    useStore(settings);
    await graphs.startGraphs(settings, read(settings.downloads.ort));
    return async (name, waveforms) => {
        const bytes = await read(settings.models.find((model) => model.name === name).download);
        await graphs.openGraph({ session: 0, bytes, isOptimised: name !== "sounds", alive: [] });
        const answers = [];
        for (const text of waveforms) {
            const samples = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
            // As Pyodide lends a buffer.
            samples.getBuffer = () => ({ data: samples, release() {} });
            const inputs = [["waveform", "float32", [1, samples.length / 4], samples]];
            const { tensors } = await graphs.runGraph({ session: 0, inputs, outputs: ["probabilities"] });
            answers.push([...tensors[0].bytes]);
        }
        return answers;
    };
}"""


@pytest.fixture(scope="module")
def visitor():
    with chromium() as browser, Host(built_site()) as host, Visitor(browser, host.url, warms_up=True) as visitor:
        visitor.wait_until_ready()
        yield visitor


@pytest.fixture(scope="module")
def in_browser(visitor):
    run = visitor.page.evaluate_handle(START)

    def probabilities(name, pieces):
        waveforms = [base64.b64encode(piece.waveform.astype("<f4").tobytes()).decode() for piece in pieces]
        answers = run.evaluate("(run, [name, waveforms]) => run(name, waveforms)", [name, waveforms])
        return [np.array(answer, np.float32) for answer in answers]

    return probabilities


def assert_all_three_agree(name, pieces, in_browser):
    engine = Engine(reference.model_path(name).read_bytes())
    native = [engine.run({"waveform": piece.waveform})["probabilities"] for piece in pieces]
    browser = in_browser(name, pieces)
    error, same = reference.assert_agrees(name, reference.pytorch_probabilities(name, pieces), browser)
    apart, _ = reference.assert_agrees(name, native, browser)
    print(f"\n{name}, {len(pieces)} windows: from PyTorch {error:.2g}, same label {same:.2%}; from native {apart:.2g}")
    # The two run the same file, so only their rounding differs.
    assert np.median([np.abs(one.ravel() - other).max() for one, other in zip(native, browser, strict=True)]) <= 1e-3


def assert_the_page_agrees(name, files, visitor):
    visitor.start_again()
    visitor.choose_model(name)
    assert visitor.alert.all_inner_texts() == []
    model = runtime_py.load(name, screen=True)
    for file, content in files.items():
        assert_same_result(visitor.analyse(file, content), model.classify(written(file, content)).to_dict())
    assert visitor.errors == []


@each_model
def test_synthetic_windows(name, in_browser):
    assert_all_three_agree(name, reference.synthetic_signals(reference.checkpoint(name).card, 3), in_browser)


@each_model
def test_real_windows(name, in_browser, real_data):
    count = int(os.environ.get("LAENNEC_WINDOWS", 12))
    assert_all_three_agree(name, reference.real_signals(reference.checkpoint(name).card, real_data, count), in_browser)


@each_model
def test_a_synthetic_file_gets_the_command_lines_result(name, visitor):
    content = demo_wav() if name == "sounds" else converted("a.wav", "-t 7 -ar 44100 -c:a pcm_s24le")
    assert_the_page_agrees(name, {"synthetic.wav": content}, visitor)


def test_a_disease_model_names_none_for_noise(visitor):
    noise = float_wav(np.random.default_rng(0).normal(0, 0.1, 6 * 16_000).astype(np.float32), 16_000)
    assert_the_page_agrees("rdlinet", {"noise.wav": noise}, visitor)
    assert "does not sound like clear breathing" in visitor.page.inner_text("main")


@each_model
def test_real_files_get_the_command_lines_result(name, visitor, real_data):
    files = sorted((real_data / "originals").glob("*.wav"))[: None if name == "sounds" else 1]
    if not files:
        pytest.skip("the data folder has no originals/")
    assert_the_page_agrees(name, {path.name: path.read_bytes() for path in files}, visitor)
