"""The build's folder, and its command line."""

import gzip
import io
import itertools
import json
import re
import shutil
import signal
import subprocess
import sys
import urllib.request
import zipfile
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from runtime_py.model.bundled import bundled_models
from tests.web.harness import built_site, program, settings_of
from tests.web.models import DISEASE
from web import engines, node
from web.errors import BuildError
from web.models import offered_models
from web.serve import make_server
from web.site_folder import write_site

# With only what a plain install has.
COMMAND = [
    sys.executable,
    "-c",
    "import runpy, sys; sys.modules.update(torch=None, onnx=None); runpy.run_module('web', None, '__main__')",
]


def run(*arguments, **options):
    return subprocess.run([*COMMAND, *arguments], cwd=node.WEB.parent, capture_output=True, text=True, **options)


def test_serve_builds_the_page_and_serves_it_on_loopback(tmp_path, monkeypatch):
    expected = settings_of(built_site())
    monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path))
    command = [*COMMAND, "serve", "--port", "0"]
    with subprocess.Popen(command, cwd=node.WEB.parent, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            script = re.search(r'src="(.*main\.js)"', direct.open(url).read().decode())[1]
            assert direct.open(url + script).headers["Content-Type"] == "text/javascript"
            # The same source gives the same Python archive, so an update need not download it again.
            worker = direct.open(url + "service-worker.js").read().decode()
            assert expected["downloads"]["python"]["path"] in worker
        finally:
            server.terminate()
    assert server.returncode == -signal.SIGTERM


def test_every_bundled_model_is_offered_with_the_default_first():
    names = [model["name"] for model in settings_of(built_site())["models"]]
    assert names == [*bundled_models(), "tracks", "pitch"]
    assert names[0] == "sounds"


def test_python_is_shipped_compiled_and_trimmed():
    [archive] = built_site().glob("python-*/python.zip.gz")
    content = gzip.decompress(archive.read_bytes())
    names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    assert all(name.endswith(".pyc") for name in names)
    assert {"runtime_py/scoring/windows.pyc", "runtime_py/audio/channels.pyc", "json/decoder.pyc"} <= set(names)
    assert not [
        name
        for name in names
        if name.startswith(("unittest", "email", "asyncio/", "ssl", "runtime_py/cli", "training"))
    ]
    assert b"/repository" not in content


def test_python_is_compiled_again_only_when_its_source_changes(tmp_path, monkeypatch):
    for path in ("runtime_py/audio/wav.py", "web/python_archive.mjs", "web/package-lock.json"):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text("as it was")
    numbers = itertools.count()
    monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(engines, "_SOURCE", tmp_path)
    monkeypatch.setattr(node, "WEB", tmp_path / "web")
    monkeypatch.setattr(node, "run", lambda *arguments: arguments[-1].write_text(str(next(numbers))))
    assert [engines._python_archive(tmp_path) for _ in range(2)] == [b"0", b"0"]
    (tmp_path / "runtime_py/audio/wav.py").write_text("changed")
    assert engines._python_archive(tmp_path) == b"1"
    assert len(list(tmp_path.glob("cache/*/*.zip"))) == 1
    monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path / "web/package-lock.json"))
    assert engines._python_archive(tmp_path) == b"2"


def test_the_lock_file_names_no_host_and_pins_every_package():
    text = (node.WEB / "package-lock.json").read_text()
    assert "://" not in text
    assert all("integrity" in package for path, package in json.loads(text)["packages"].items() if path)


def test_a_new_build_removes_only_the_last_ones_files(tmp_path):
    (tmp_path / "CNAME").write_text("mine")
    write_site(tmp_path, {"index.html": b"1", "app-1/views/a.js": b"a"})
    write_site(tmp_path, {"index.html": b"2", "app-2/a.js": b"a"})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["CNAME", "app-2", "index.html", "laennec-files.json"]
    assert (tmp_path / "index.html").read_bytes() == b"2"


def test_a_changed_record_removes_nothing_outside_the_folder(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write_site(tmp_path / "site", {"index.html": b"1"})
    (tmp_path / "site/laennec-files.json").write_text('["../notes.txt"]')
    write_site(tmp_path / "site", {"index.html": b"2"})
    assert (tmp_path / "notes.txt").exists()


def test_mistakes_get_a_message_and_no_traceback(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    (tmp_path / "bad.onnx").write_text("not a model")
    fresh = ("build", "--out", tmp_path / "site")
    with make_server(tmp_path) as busy:
        mistakes = {
            "another site's index.html": run("build", "--out", tmp_path),
            "is a file, not a folder": run("build", "--out", tmp_path / "index.html"),
            "not an ONNX file": run(*fresh, "--model", tmp_path / "bad.onnx"),
            "needs Node.js": run(*fresh, env={"PATH": ""}),
            "Choose another with --port": run("serve", "--port", str(busy.server_port)),
        }
    for message, done in mistakes.items():
        assert done.returncode == 1
        assert message in done.stderr and "Traceback" not in done.stderr
    assert (tmp_path / "index.html").read_text() == "mine"


def test_two_models_may_not_share_a_name(tmp_path):
    (tmp_path / "a.onnx").write_bytes(DISEASE)
    with pytest.raises(BuildError, match="already has a model named 'pitch'"):
        offered_models([tmp_path / "a.onnx"] * 2)


@pytest.fixture
def installs(tmp_path, monkeypatch):
    """An install with no packages beside it, and an npm that writes each package's record. Gives npm's calls."""
    program("node")
    (tmp_path / "web").mkdir()
    for name in ("package.json", "package-lock.json"):
        shutil.copy(node.WEB / name, tmp_path / "web")
    calls = []

    def install(folder):
        calls.append(folder)
        for path in filter(None, json.loads((folder / "package-lock.json").read_bytes())["packages"]):
            (folder / path).mkdir(parents=True)
            (folder / path / "package.json").write_text("{}")
        shutil.copy(folder / "package-lock.json", folder / "node_modules/.package-lock.json")

    monkeypatch.setattr(node, "WEB", tmp_path / "web")
    monkeypatch.setattr(node, "install", install)
    monkeypatch.setenv("LAENNEC_CACHE", str(tmp_path / "cache"))
    return calls


def test_two_builds_at_once_end_with_one_whole_cache(installs, tmp_path, monkeypatch):
    install = node.install
    both = Barrier(2)
    monkeypatch.setattr(node, "install", lambda folder: (install(folder), both.wait(60)))
    with ThreadPoolExecutor(2) as pool:
        [folder] = set(pool.map(lambda _: node.packages(), range(2)))
    assert list((tmp_path / "cache/page").iterdir()) == [folder.parent]
    assert node.packages() == folder and len(installs) == 2


def test_a_damaged_cache_is_filled_again(installs):
    shutil.rmtree(node.packages() / "pyodide")
    assert (node.packages() / "pyodide").is_dir() and len(installs) == 2


def test_an_old_node_and_a_cache_that_cant_be_written_are_named(installs, tmp_path, monkeypatch):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(BuildError, match="Set LAENNEC_CACHE"):
        node.packages()
    monkeypatch.setattr(node, "run", lambda *_: "v18.19.0\n")
    with pytest.raises(BuildError, match=r"20 or newer.*this is Node\.js v18\.19"):
        node.packages()
