"""Node, and the npm packages that the page ships, at their locked versions."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from runtime_py.files import cache_root
from web.assets import digest
from web.errors import BuildError

WEB = Path(__file__).parent
_OLDEST_NODE = 20
_NEEDS = f"building the page needs Node.js {_OLDEST_NODE} or newer and npm (https://nodejs.org)"
_NPM_FILES = ("package.json", "package-lock.json")


def run(program: str, *arguments: str | Path, folder: Path = WEB) -> str:
    """Run `node` or `npm` in a folder, and give its output. Raises BuildError if it is missing or fails."""
    found = shutil.which(program)
    if found is None:
        raise BuildError(f"{_NEEDS}, and `{program}` was not found.")
    command = [os.path.abspath(found), *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BuildError(f"`{program}` failed:\n{(done.stderr or done.stdout).strip()[-2000:]}")
    return done.stdout


def packages() -> Path:
    """The `node_modules` folder to build from: a developer's own in `web/`, or else one in the user's cache folder.

    The first call fills the cache. Raises BuildError, naming what is missing.
    """
    _check_node()
    if is_installed(WEB):
        return WEB / "node_modules"
    folder = cache_root() / "page" / digest([(WEB / "package-lock.json").read_bytes()])
    if not is_installed(folder):
        try:
            _fill_cache(folder)
        except OSError as error:
            raise BuildError(
                f"can't keep the page's engines in {folder.parent} ({error.strerror or error}). "
                "Set LAENNEC_CACHE to a folder that you can write to."
            ) from error
    return folder / "node_modules"


def packaged(folder: Path, path: str) -> bytes:
    """A file of one of the npm packages in the `folder` that `packages` gave. Raises BuildError."""
    try:
        return (folder / path).read_bytes()
    except FileNotFoundError:
        raise BuildError(f"{path} is missing from {folder}. Delete that folder, and build again.") from None


def versions() -> dict[str, str]:
    """The version of each package that a build uses."""
    return json.loads((WEB / "package.json").read_bytes())["dependencies"]


def install(folder: Path, with_test_tools: bool = False) -> None:
    """Install the locked packages into a folder that holds the two npm files. None of their scripts is run."""
    tools = "--include=dev" if with_test_tools else "--omit=dev"
    run("npm", "ci", "--prefix", folder, tools, "--ignore-scripts", "--no-audit", "--no-fund", folder=folder)


def is_installed(folder: Path, with_test_tools: bool = False) -> bool:
    """Whether `folder` has a `node_modules` with every package at its locked version."""
    try:
        # npm writes this record last, so an install that was cut short has none.
        present = _versions(folder / "node_modules/.package-lock.json", with_test_tools)
    except (OSError, ValueError, KeyError):
        return False
    is_locked = present == _versions(WEB / "package-lock.json", with_test_tools)
    return is_locked and all((folder / path / "package.json").is_file() for path in present)


def _versions(lock_file: Path, with_test_tools: bool) -> dict[str, str]:
    listed = json.loads(lock_file.read_bytes())["packages"]
    # The optional ones are a tool's programs for each platform, of which npm installs one.
    needed = {path: one for path, one in listed.items() if path and not one.get("optional")}
    return {path: one["version"] for path, one in needed.items() if with_test_tools or not one.get("dev")}


def _check_node() -> None:
    version = run("node", "--version").strip()
    major = re.match(r"v(\d+)", version)
    if major and int(major[1]) < _OLDEST_NODE:
        raise BuildError(f"{_NEEDS}, and this is Node.js {version}.")


def _fill_cache(folder: Path) -> None:
    """Each build installs apart and renames the whole into place, so two at once never see half an install."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    print(f"Downloading the page's engines with npm, once, into {folder}", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="partial-", dir=folder.parent) as scratch:
        fresh = Path(scratch, "fresh")
        fresh.mkdir()
        for name in _NPM_FILES:
            shutil.copyfile(WEB / name, fresh / name)
        try:
            install(fresh)
        except BuildError as error:
            raise BuildError(f"the first build downloads the page's engines, and could not: {error}") from error
        try:
            if folder.exists() and not is_installed(folder):
                folder.rename(Path(scratch, "damaged"))
            fresh.rename(folder)
        except OSError:
            # Another build may have got there first.
            if not is_installed(folder):
                raise
