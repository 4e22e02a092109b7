"""Running the programs that emulation needs."""

import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

from runtime_py.errors import LaennecError

_PACKAGES = {"qemu-aarch64": "qemu-user", "cc": "gcc", "apt-get": "apt", "dpkg-deb": "dpkg"}


def check_tools() -> None:
    """Raise LaennecError, naming the Debian packages, if a program that emulation needs is missing."""
    if missing := [package for program, package in _PACKAGES.items() if not shutil.which(program)]:
        raise LaennecError(f"emulating ARM needs Debian, and its packages {', '.join(missing)}")


def run(purpose: str, *command: str | Path, environment: Mapping[str, str] | None = None) -> str:
    """The command's standard output. If it fails, raises a LaennecError that names its `purpose`."""
    done = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        cause = " ".join(done.stderr.strip().splitlines()[-3:]) or f"exit status {done.returncode}"
        raise LaennecError(f"{purpose} failed: {cause}")
    return done.stdout
