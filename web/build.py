"""Assembling the site. Every file but the entry points is named after its content, so releases can't mix."""

import gzip
import json
import tempfile
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from string import Template
from typing import Any

from runtime_py import __version__
from runtime_py.audio.formats import NOT_AUDIO
from runtime_py.examination.sites import SITES
from runtime_py.report.wording import DEMO_NOTE, DISCLAIMER
from web import node
from web.assets import Asset, Folder, digest
from web.driver.view import describe_model
from web.errors import BuildError
from web.models import OfferedModel, offered_models
from web.site_folder import earlier_files, write_site

# The checkout, or site-packages.
_SOURCE = node.WEB.parent
_PAGE = node.WEB / "page"
_POLICY = (
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:; connect-src 'self'; "
    "style-src 'self'; img-src 'self'; media-src blob:; manifest-src 'self'; base-uri 'none'; form-action 'none'"
)
# Scripts end in .js, since some hosts don't know what .mjs is.
_ENGINE_FILES = {
    "pyodide.js": "pyodide/pyodide.mjs",
    "pyodide.asm.js": "pyodide/pyodide.asm.mjs",
    "pyodide.wasm.gz": "pyodide/pyodide.asm.wasm",
    "ort.js": "onnxruntime-web/dist/ort.wasm.bundle.min.mjs",
    "ort.wasm.gz": "onnxruntime-web/dist/ort-wasm-simd-threaded.wasm",
}
_LIBRARIES = {"libraries/idb.js": "idb/build/index.js", "libraries/zip.js": "@zip.js/zip.js/index-native.min.js"}
# The worker's and the audio thread's modules, and what is needed only for sharing.
_NOT_PRELOADED = ("/worker/", "-tap.js", "/libraries/zip.js")


def build(out: Path, extra_models: Sequence[Path] = ()) -> int:
    """Write the site. Returns the bytes that a first visit downloads from a host that gzips text."""
    earlier_files(out)
    models = offered_models(extra_models)
    packages = node.packages()
    pyodide = json.loads(_packaged(packages, "pyodide/pyodide-lock.json"))["info"]

    engines = Folder("engines", {name: _packaged(packages, path) for name, path in _ENGINE_FILES.items()})
    python = Folder("python", {"python.zip.gz": _python_archive(packages)})
    # Made on the device, at the first start.
    snapshot = f"{python.path}/{engines.path}.sparse-memory"
    settings = {
        "version": __version__,
        "wording": {"notAudio": NOT_AUDIO, "example": DEMO_NOTE, "disclaimer": DISCLAIMER},
        "chest": [one._asdict() for one in SITES.values()],
        "engines": engines.path,
        "pyodide": pyodide,
        "snapshot": snapshot,
        "downloads": {
            "pyodide": _download(engines["pyodide.wasm.gz"], "Python"),
            "python": _download(python["python.zip.gz"], "Python's library"),
            "ort": _download(engines["ort.wasm.gz"], "ONNX Runtime"),
        },
        "models": [_listing(model) for model in models],
    }
    libraries = {name: _packaged(packages, path) for name, path in _LIBRARIES.items()}
    app = Folder("app", _app_files(settings, _notices(models, packages, pyodide["python"])) | libraries)

    values = {
        "app": app.path,
        "policy": _POLICY,
        "version": __version__,
        "disclaimer": DISCLAIMER,
        "preloads": _preloads(app),
    }
    manifest = _filled("manifest.webmanifest", values)
    page = _filled("index.html", values)
    kept = [*app, *engines, *python, models[0].asset]
    on_demand = [model.asset for model in models[1:]]
    release = {
        "app": app.path,
        "page": f"index.html?{digest([page])}",
        "manifest": Asset(f"manifest.webmanifest?{digest([manifest])}", manifest).reference,
        "policy": _POLICY,
        "snapshot": snapshot,
        "files": [asset.reference for asset in kept],
        "onDemand": [asset.reference for asset in on_demand],
    }
    worker = _filled("service-worker.js", {"release": json.dumps(release)})

    files = {asset.path: asset.stored for asset in kept}
    files |= {"index.html": page, "manifest.webmanifest": manifest, "service-worker.js": worker}
    write_site(out, files | {asset.path: asset.stored for asset in on_demand})
    return sum(len(data if path.endswith((".gz", ".onnx")) else gzip.compress(data)) for path, data in files.items())


def _packaged(packages: Path, path: str) -> bytes:
    try:
        return (packages / path).read_bytes()
    except FileNotFoundError:
        raise BuildError(f"{path} is missing from {packages}. Delete that folder, and build again.") from None


def _python_archive(packages: Path) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "python.zip")
        node.run("node", "python_archive.mjs", packages, _SOURCE, archive)
        return archive.read_bytes()


def _download(asset: Asset, title: str) -> dict[str, Any]:
    return asset.reference | {"size": len(asset.stored), "title": title}


def _listing(model: OfferedModel) -> dict[str, Any]:
    download = _download(model.asset, f"The model “{model.card.name}”")
    source = {"id": model.card.name, "fileName": model.file_name, "size": download["size"], "download": download}
    return describe_model(model.card, model.sha256) | source


def _filled(template: str, values: dict[str, str]) -> bytes:
    # Safely, since JavaScript has dollar signs of its own.
    return Template((_PAGE / template).read_text("utf-8")).safe_substitute(values).encode()


def _app_files(settings: dict[str, Any], notices: bytes) -> dict[str, bytes]:
    source = _PAGE / "app"
    paths = [path for path in source.rglob("*") if path.is_file() and not path.name.startswith(".")]
    files = {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}
    # The page is part of the release, though it is kept outside this folder.
    release = digest([(_PAGE / "index.html").read_bytes(), json.dumps(settings).encode(), *sorted(files.values())])
    site = f"export const site = {json.dumps(settings | {'release': release})};\n"
    return files | {"site.js": site.encode(), "notices.txt": notices}


def _preloads(app: Folder) -> str:
    """Asks for all the page's modules at once; following the imports would take a round trip for each level."""
    modules = [asset.path for asset in app if asset.path.endswith(".js")]
    on_page = [path for path in modules if not any(part in path for part in _NOT_PRELOADED)]
    return "\n    ".join(f'<link rel="modulepreload" href="{path}" />' for path in on_page)


def _licence() -> str:
    """An install keeps it with the package's metadata, and a checkout at its root."""
    installed = (one.read_text("licenses/LICENSE") for one in metadata.distributions(name="laennec"))
    return next(filter(None, installed), None) or (_SOURCE / "LICENSE").read_text("utf-8")


def _notices(models: Sequence[OfferedModel], packages: Path, python_version: str) -> bytes:
    engines = json.loads((node.WEB / "package.json").read_bytes())["dependencies"]
    values = {
        "licence": _licence(),
        "pyodide": engines["pyodide"],
        "onnxruntime": engines["onnxruntime-web"],
        "python": python_version,
        "idb": engines["idb"],
        "idb_licence": _packaged(packages, "idb/LICENSE").decode(),
        "zip": engines["@zip.js/zip.js"],
        "zip_licence": _packaged(packages, "@zip.js/zip.js/LICENSE").decode(),
        "credits": "\n\n".join(f"{model.card.name}: {model.card.credit}" for model in models if model.card.credit),
    }
    # Hosts name no encoding for text, so the file marks its own.
    return "\ufeff".encode() + _filled("notices.txt", values)
