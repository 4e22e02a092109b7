"""What the page and the npm package both hold: the two engines, our Python, the models and the library's source."""

import json
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from string import Template
from typing import Any

from runtime_py.files import cache_root, write_atomically
from web import node
from web.assets import Asset, Folder, digest
from web.models import OfferedModel, offered_models

# The checkout, or site-packages.
_SOURCE = node.WEB.parent
LIBRARY = node.WEB / "library"
# Scripts end in .js, since some hosts don't know what .mjs is.
_ENGINE_FILES = {
    "pyodide.js": "pyodide/pyodide.mjs",
    "pyodide.asm.js": "pyodide/pyodide.asm.mjs",
    "pyodide.wasm.gz": "pyodide/pyodide.asm.wasm",
    "ort.js": "onnxruntime-web/dist/ort.wasm.bundle.min.mjs",
    "ort.wasm.gz": "onnxruntime-web/dist/ort-wasm-simd-threaded.wasm",
}
_SCRIPTS = {"pyodide": "pyodide.js", "pyodideModule": "pyodide.asm.js", "ort": "ort.js"}


class Engines:
    """The files that a browser needs to run the bundled models and those in `extra_models`. Raises BuildError."""

    def __init__(self, extra_models: Sequence[Path]) -> None:
        self.models = offered_models(extra_models)
        self._packages = node.packages()
        self._pyodide = json.loads(self.packaged("pyodide/pyodide-lock.json"))["info"]
        self._engines = Folder("engines", {name: self.packaged(path) for name, path in _ENGINE_FILES.items()})
        self._python = Folder("python", {"python.zip.gz": _python_archive(self._packages)})
        # What any start downloads, and the models that are downloaded when they are first used.
        self.needed = [*self._engines, *self._python, self.models[0].asset]
        self.on_demand = [model.asset for model in self.models[1:]]

    def packaged(self, path: str) -> bytes:
        """A file of one of the npm packages."""
        return node.packaged(self._packages, path)

    def settings(self) -> dict[str, Any]:
        """The library's `Settings`, less those that depend on where it is served; see types/library.d.ts."""
        return {
            "pyodide": self._pyodide,
            "snapshot": f"{self._python.path}/{self._engines.path}.sparse-memory",
            "scripts": {key: self._engines[name].path for key, name in _SCRIPTS.items()},
            "downloads": {
                "pyodide": _download(self._engines["pyodide.wasm.gz"], "Python"),
                "python": _download(self._python["python.zip.gz"], "Python's library"),
                "ort": _download(self._engines["ort.wasm.gz"], "ONNX Runtime"),
            },
            "models": [_source(model) for model in self.models],
        }

    def notices(self, more: str = "") -> bytes:
        """The licences and credits, with `more` of them after the engines'."""
        versions = node.versions()
        values = {
            "licence": _licence(),
            "pyodide": versions["pyodide"],
            "onnxruntime": versions["onnxruntime-web"],
            "python": self._pyodide["python"],
            "more": more,
            "credits": "\n\n".join(f"{card.name}: {card.credit}" for card, *_ in self.models if card.credit),
        }
        # Hosts name no encoding for text, so the file marks its own.
        return "\ufeff".encode() + filled(node.WEB / "notices.txt", values)


def filled(template: Path, values: dict[str, str]) -> bytes:
    """The file, with these values for its $names. JavaScript's own dollar signs are left alone."""
    return Template(template.read_text("utf-8")).safe_substitute(values).encode()


def source_files(folder: Path) -> dict[str, bytes]:
    """Every file under a folder of ours, by its path there."""
    paths = [path for path in folder.rglob("*") if path.is_file() and not path.name.startswith(".")]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _python_archive(packages: Path) -> bytes:
    """Compiling it is most of a build, so the latest is kept in the user's cache folder, where that can be written."""
    code = sorted(path for name in ("runtime_py", "web") for path in _python_files(_SOURCE / name))
    inputs = [*code, node.WEB / "python_archive.mjs", node.WEB / "package-lock.json"]
    name = digest(part for path in inputs for part in (bytes(path.relative_to(_SOURCE)), path.read_bytes()))
    kept = cache_root() / "python" / f"{name}.zip"
    with suppress(OSError):
        return kept.read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "python.zip")
        node.run("node", "python_archive.mjs", packages, _SOURCE, archive)
        content = archive.read_bytes()
    with suppress(OSError):
        for older in kept.parent.glob("*.zip"):
            older.unlink()
        write_atomically(kept, content)
    return content


def _python_files(folder: Path) -> list[Path]:
    inner = (path for path in folder.iterdir() if path.is_dir() and path.name != "node_modules")
    return [*folder.glob("*.py"), *(file for path in inner for file in path.rglob("*.py"))]


def _download(asset: Asset, title: str) -> dict[str, Any]:
    return asset.reference | {"size": len(asset.stored), "title": title}


def _source(model: OfferedModel) -> dict[str, Any]:
    download = _download(model.asset, f"The model “{model.card.name}”")
    return {"id": model.card.name, "fileName": model.file_name, "size": download["size"], "download": download}


def _licence() -> str:
    """An install keeps it with the package's metadata, and a checkout at its root."""
    installed = (one.read_text("licenses/LICENSE") for one in metadata.distributions(name="laennec"))
    return next(filter(None, installed), None) or (_SOURCE / "LICENSE").read_text("utf-8")
