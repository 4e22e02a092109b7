"""The main path in the engines of Firefox and Safari."""

import base64
import json
import shutil

import pytest

import runtime_py
from tests.web.harness import Host, assert_same_result, built_site, converted, written
from tests.web.other_browsers import firefox, webkit

MAIN_PATH = """async (files, isLater) => {
    const until = async (find) => {
        for (; !find(); await new Promise((resolve) => setTimeout(resolve, 100))) {
            if (document.querySelector("#banners [role=alert]")) throw document.querySelector("#banners").textContent;
        }
        return find();
    };
    const transfer = new DataTransfer();
    for (const [name, text] of Object.entries(files)) {
        transfer.items.add(new File([Uint8Array.from(atob(text), (character) => character.charCodeAt(0))], name));
    }
    await until(() => document.querySelector("#status").textContent.includes("offline"));
    // A later visit reopens the first one's examination.
    if (isLater) await until(() => document.querySelectorAll("#recordings .row").length === 2);
    if (isLater) await until(() => document.querySelector("#result canvas"));
    if (isLater) document.querySelector("#new-examination").click();
    const input = document.querySelector("input[type=file]");
    input.files = transfer.files;
    input.dispatchEvent(new Event("change"));
    const save = await until(() => document.querySelector("#save-all-json:enabled"));
    await until(() => document.querySelector("#result canvas"));
    await until(() => document.querySelector("#examination-about").textContent.includes("B kept"));

    let saved;
    URL.createObjectURL = (blob) => ((saved = blob), "#");
    HTMLAnchorElement.prototype.click = () => {};
    save.click();
    return (await until(() => saved)).text();
}"""
no_webkit = pytest.mark.skipif(not shutil.which("WebKitWebDriver"), reason="install webkit2gtk-driver and xvfb")


@pytest.mark.parametrize("browser", [firefox, pytest.param(webkit, marks=no_webkit)])
def test_a_first_visit_and_an_offline_one_give_the_command_lines_results(browser, tmp_path):
    files = {"a.wav": converted("a.wav", "-t 10 -ar 44100 -c:a pcm_s24le"), "b.flac": converted("b.flac", "-t 10")}
    sent = {name: base64.b64encode(content).decode() for name, content in files.items()}
    with browser(tmp_path) as visit, Host(built_site()) as host:
        first = visit(host.url, MAIN_PATH, sent, False)
        assert first.startswith("["), first
        host.stop()
        assert visit(host.url + "index.html", MAIN_PATH, sent, True) == first
    for got, (name, content) in zip(json.loads(first), files.items(), strict=True):
        assert_same_result(got, runtime_py.load().classify(written(name, content)).to_dict())
