"""Assembling the site. Every file but the entry points is named after its content, so releases can't mix."""

import gzip
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from runtime_py import __version__
from runtime_py.examination.sites import SITES
from runtime_py.report.wording import DEMO_NOTE, DISCLAIMER
from web import node
from web.assets import Asset, Folder, digest
from web.bundle import bundled, page_sources
from web.driver.view import describe_model
from web.engines import Engines, filled
from web.site_folder import earlier_files, write_site

_PAGE = node.WEB / "page"
_POLICY = (
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:; connect-src 'self'; "
    "style-src 'self'; img-src 'self'; media-src blob:; manifest-src 'self'; base-uri 'none'; form-action 'none'"
)
# What the installed page offers to open on a desktop.
_OPENED_TYPES = {
    "audio/wav": [".wav", ".wave"],
    "audio/aiff": [".aif", ".aiff", ".aifc"],
    "audio/flac": [".flac"],
    "audio/mpeg": [".mp3"],
    "audio/mp4": [".m4a"],
    "audio/aac": [".aac"],
    "audio/ogg": [".ogg", ".oga", ".opus"],
    "audio/webm": [".weba"],
}
# Android matches a share by its type, or else by its name.
_SHARED_TYPES = ["audio/*", "application/ogg", *(suffix for some in _OPENED_TYPES.values() for suffix in some)]
# These are joined in this order, since each request through the service worker slows the start.
_SCREEN_STYLES = ("base", "layout", "dialogs", "examination", "result", "review", "timeline", "recorder", "course")


def build(out: Path, extra_models: Sequence[Path] = ()) -> int:
    """Write the site. Returns the bytes that a first visit downloads from a host that gzips text."""
    earlier_files(out)
    engines = Engines(extra_models)
    settings = _settings(engines)
    app = Folder("app", bundled(_app_files(settings, engines)))

    values = {"app": app.path, "policy": _POLICY, "version": __version__, "disclaimer": DISCLAIMER}
    types = {"shared_types": json.dumps(_SHARED_TYPES), "opened_types": json.dumps(_OPENED_TYPES)}
    manifest = filled(_PAGE / "manifest.webmanifest", values | types)
    page = filled(_PAGE / "index.html", values)
    kept = [*app, *engines.needed]
    release = {
        "app": app.path,
        "page": f"index.html?{digest([page])}",
        "manifest": Asset(f"manifest.webmanifest?{digest([manifest])}", manifest).reference,
        "policy": _POLICY,
        "snapshot": settings["snapshot"],
        "files": [asset.reference for asset in kept],
        "onDemand": [asset.reference for asset in engines.on_demand],
    }
    worker = filled(_PAGE / "service-worker.js", {"release": json.dumps(release)})

    files = {asset.path: asset.stored for asset in kept}
    files |= {"index.html": page, "manifest.webmanifest": manifest, "service-worker.js": worker}
    write_site(out, files | {asset.path: asset.stored for asset in engines.on_demand})
    return sum(len(data if path.endswith((".gz", ".onnx")) else gzip.compress(data)) for path, data in files.items())


def _settings(engines: Engines) -> dict[str, Any]:
    settings = engines.settings()
    models = zip(engines.models, settings["models"], strict=True)
    return settings | {
        "version": __version__,
        "wording": {"example": DEMO_NOTE, "disclaimer": DISCLAIMER},
        "chest": [one._asdict() for one in SITES.values()],
        "models": [describe_model(model.card, model.sha256) | source for model, source in models],
    }


def _app_files(settings: dict[str, Any], engines: Engines) -> dict[str, bytes]:
    files = page_sources()
    files["styles/screen.css"] = b"\n".join(files.pop(f"styles/{name}.css") for name in _SCREEN_STYLES)
    # The page is part of the release, though it is kept outside this folder.
    release = digest([(_PAGE / "index.html").read_bytes(), json.dumps(settings).encode(), *sorted(files.values())])
    site = f"export const site = {json.dumps(settings | {'release': release})};\n"
    return files | {"site.js": site.encode(), "notices.txt": _notices(engines)}


def _notices(engines: Engines) -> bytes:
    versions = node.versions()
    values = {
        "idb": versions["idb"],
        "idb_licence": engines.packaged("idb/LICENSE").decode(),
        "zip": versions["@zip.js/zip.js"],
        "zip_licence": engines.packaged("@zip.js/zip.js/LICENSE").decode(),
    }
    return engines.notices(filled(_PAGE / "notices.txt", values).decode())
