"""The package as a user gets it."""

import json
import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import runtime_py
from runtime_py.demo import demo_wav
from tests.runtime_py.helpers import breathing, float_wav
from tests.runtime_py.native.test_decoder import encoded
from tests.web.harness import QUICK_START, Host, Visitor, assert_same_result, chromium, program

ROOT = Path(__file__).parents[2]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def link_requirements(distribution, site, linked):
    """Stands in for downloading them: what the wheel asks for, and nothing else, is taken from this environment."""
    for requirement in map(Requirement, distribution.requires or ()):
        if requirement.name in linked or (requirement.marker and not requirement.marker.evaluate({"extra": ""})):
            continue
        linked.add(requirement.name)
        needed = metadata.distribution(requirement.name)
        for top in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(needed.locate_file(top))
        link_requirements(needed, site, linked)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The `bin` folder of a new environment that holds the built wheel and its requirements."""
    folder = tmp_path_factory.mktemp("installed")
    call(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    call(sys.executable, "-m", "venv", "--without-pip", folder / "env")
    pip = (sys.executable, "-m", "pip", "--python", folder / "env/bin/python")
    call(*pip, "install", "--no-index", "--no-deps", "--no-compile", *folder.glob("*.whl"))
    [site] = folder.glob("env/lib/*/site-packages")
    link_requirements(next(iter(metadata.distributions(name="laennec", path=[str(site)]))), site, set())
    assert not any((site / heavy).exists() for heavy in ("torch", "scipy", "librosa", "matplotlib"))
    return folder / "env/bin"


@pytest.fixture
def as_user(tmp_path):
    """Runs a command on two recordings, in an empty home that must stay empty."""
    home = tmp_path / "home"
    home.mkdir()
    (tmp_path / "a.wav").write_bytes(float_wav(breathing(8, 44_100), 44_100))
    (tmp_path / "b.m4a").write_bytes(encoded("ipod", "aac", 16_000))

    def classify(*command):
        environment = {"PATH": os.defpath, "HOME": str(home), "TMPDIR": str(home), "PYTHONDONTWRITEBYTECODE": "1"}
        output = call(*command, tmp_path / "a.wav", tmp_path / "b.m4a", "--json", cwd=home, env=environment)
        assert list(home.iterdir()) == []
        return json.loads(output)

    return classify


def test_the_wheel_classifies_and_leaves_no_file(installed, as_user):
    model = runtime_py.load()
    for result in as_user(installed / "laennec"):
        assert result["scores"] == pytest.approx(model.classify(result["file"]).scores, abs=1e-5)
        assert result["scores"].keys() == {"wheeze", "crackle"}
    assert call(installed / "laennec", "--version") == f"laennec {runtime_py.__version__}\n"
    assert list(installed.parent.glob(f"lib/*/site-packages/laennec-{runtime_py.__version__}.dist-info"))


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace, which also sees what native libraries do")
def test_the_wheel_opens_no_connection(installed, as_user, tmp_path):
    log = tmp_path / "calls.log"
    as_user(
        shutil.which("strace"), "-f", "-e", "trace=network,execve", "-o", log, installed / "python", "-m", "runtime_py"
    )
    assert "execve(" in log.read_text()
    assert "AF_INET" not in log.read_text()


def test_the_wheels_page_classifies_as_its_command_does(installed, tmp_path):
    """On a real recording where LAENNEC_DATA has one, and from a folder whose files are named like our packages."""
    program("npm")
    for name in ("training", "export", "web"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the file of the user ran')")
    real = Path(os.environ.get("LAENNEC_DATA") or tmp_path).glob("originals/*.wav")
    content = next((path.read_bytes() for path in sorted(real)), None) or demo_wav()
    (tmp_path / "a.wav").write_bytes(content)
    environment = os.environ | {"LAENNEC_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    environment.pop("PYTHONPATH", None)
    [packages] = installed.parent.glob("lib/*/site-packages")
    before = set((packages / "web").rglob("*"))
    assert not [path for path in before if "node_modules" in path.parts]

    call(installed / "laennec-web", "build", "--out", "site", cwd=tmp_path, env=environment)
    assert set((packages / "web").rglob("*")) == before
    assert len(list(tmp_path.glob("cache/page/*/node_modules/pyodide"))) == 1
    assert "MIT License" in next(tmp_path.glob("site/app-*/notices.txt")).read_text("utf-8").partition("ENGINES")[0]
    [expected] = json.loads(call(installed / "laennec", "a.wav", "--json", cwd=tmp_path, env=environment))
    assert expected["scores"]
    with chromium(QUICK_START) as browser, Host(tmp_path / "site") as host, Visitor(browser, host.url) as visitor:
        assert_same_result(visitor.analyse("a.wav", content), expected)


def test_the_core_needs_only_the_standard_library():
    paths = [path.relative_to(ROOT).with_suffix("") for path in (ROOT / "runtime_py").rglob("[a-z]*.py")]
    core = [".".join(path.parts) for path in paths if path.parts[1] not in ("native", "cli")]
    assert "runtime_py.analysis" in core
    call(sys.executable, "-S", "-E", "-c", f"import {', '.join(core)}", cwd=ROOT)
