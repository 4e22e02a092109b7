"""The page's modules, joined into a few files: each request through the service worker slows the start."""

import json
import tempfile
from pathlib import Path

from web import node
from web.engines import LIBRARY, source_files

_LIBRARIES = {"libraries/idb.js": "idb/build/index.js", "libraries/zip.js": "@zip.js/zip.js/index-native.min.js"}
# The engine is a file of its own, so that it starts while the rest of the page is still being read.
_ENTRY_POINTS = ("engine.js", "main.js", "worker/worker.js", "audio/microphone-tap.js")
# The settings, which the page and the worker share, and what is needed only for sharing an examination.
_UNCHANGED = ("site.js", "libraries/zip.js")


def page_sources() -> dict[str, bytes]:
    """The page's files as they are written, with our library and the others that they import. Raises BuildError."""
    packages = node.packages()
    ours = {f"library/{path}": content for path, content in source_files(LIBRARY).items()}
    others = {name: node.packaged(packages, path) for name, path in _LIBRARIES.items()}
    return source_files(node.WEB / "page/app") | ours | others


def bundled(files: dict[str, bytes]) -> dict[str, bytes]:
    """The page's files by path, with each entry point holding the scripts that it imports. Raises BuildError."""
    with tempfile.TemporaryDirectory() as scratch:
        # esbuild follows links, and names each module by its real path.
        sources, out = (Path(scratch).resolve() / name for name in ("sources", "out"))
        for path in filter(_is_script, files):
            (sources / path).parent.mkdir(parents=True, exist_ok=True)
            (sources / path).write_bytes(files[path])
        lists = map(json.dumps, (_ENTRY_POINTS, _ENTRY_POINTS + _UNCHANGED))
        node.run("node", "bundle.mjs", node.packages(), sources, out, *lists)
        kept = {path: content for path, content in files.items() if path in _UNCHANGED or not _is_script(path)}
        return kept | source_files(out)


def _is_script(path: str) -> bool:
    return path.endswith((".js", ".ts"))
