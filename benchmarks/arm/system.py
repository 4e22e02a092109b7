"""Python, numpy and onnxruntime for aarch64, unpacked into a folder from this machine's own apt and pip sources."""

import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from benchmarks.arm.tools import run
from runtime_py.errors import LaennecError


def aarch64_system(cache: Path) -> Path:
    """The folder in `cache` that holds the aarch64 system, made on first use.

    It gets the onnxruntime that is installed here, so that only the processor differs.
    """
    engine = version("onnxruntime")
    system = cache.absolute() / f"onnxruntime-{engine}"
    if cache.is_file():
        raise LaennecError(f"the cache must be a folder, and {cache} is a file")
    if not system.is_dir():
        print(f"Setting up Python for aarch64 in {system}", file=sys.stderr)
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache.absolute()) as scratch:
            partial = Path(scratch, "system")
            _unpack_python(partial, Path(scratch))
            _install_wheels(partial, engine)
            # Another run may have finished first.
            if not system.is_dir():
                partial.rename(system)
    return system


def python_in(system: Path) -> Path:
    """The interpreter in a folder from `aarch64_system`."""
    python = (system / "usr/bin/python3").resolve()
    if not python.is_file():
        raise LaennecError(f"{system} has lost its Python: delete that folder, and it will be set up again")
    return python


def _unpack_python(system: Path, state: Path) -> None:
    """apt is given a state of its own, in which nothing is installed, so this needs no root and changes nothing."""
    for folder in ("lists/partial", "archives/partial"):
        (state / folder).mkdir(parents=True)
    (state / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State": state,
        "Dir::State::lists": state / "lists",
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
        "Dir::Cache::archives": state / "archives",
        "Acquire::Languages": "none",
        "Debug::NoLocking": "true",
    }
    # A file, since only there can the machine's hooks, which tidy its own caches after an update, be cleared.
    lines = [f'{key} "{value}";' for key, value in settings.items()]
    lines += [f"#clear APT::Update::{hook};" for hook in ("Pre-Invoke", "Post-Invoke", "Post-Invoke-Success")]
    (state / "apt.conf").write_text("\n".join(lines) + "\n")
    apt = ("apt-get", "-qq", "--config-file", state / "apt.conf")
    purpose = "fetching arm64 packages from this machine's apt sources"
    run(purpose, *apt, "update")
    run(purpose, *apt, "install", "--download-only", "--no-install-recommends", "python3", "libstdc++6")
    for package in sorted((state / "archives").glob("*.deb")):
        run(f"unpacking {package.name}", "dpkg-deb", "--extract", package, system)
    # Where /lib is only a link, the package that makes it is not among these.
    if not (system / "lib").exists():
        (system / "lib").symlink_to("usr/lib")


def _install_wheels(system: Path, engine: str) -> None:
    name = python_in(system).name
    run(
        "installing numpy and onnxruntime for aarch64",
        *(sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--only-binary", ":all:"),
        *("--platform", "manylinux_2_28_aarch64", "--platform", "manylinux2014_aarch64"),
        *("--python-version", name.removeprefix("python"), "--target", system / "site"),
        *("numpy", f"onnxruntime=={engine}"),
    )
