"""Assembling the npm package: the library's source, the engines and the models."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from string import Template

from runtime_py import __version__
from web.assets import Asset
from web.engines import LIBRARY, Engines, source_files
from web.site_folder import earlier_files, write_site

_MANIFEST = {
    "name": "laennec",
    "version": __version__,
    "description": "Classify stethoscope recordings in the browser, on the user's own device.",
    "license": "SEE LICENSE IN notices.txt",
    "type": "module",
    "main": "./index.js",
    "types": "./index.d.ts",
    "exports": {".": {"types": "./index.d.ts", "default": "./index.js"}, "./package.json": "./package.json"},
    # Pyodide imports this under Node only, and a development server would go looking for it.
    "browser": {"ws": False},
}
_ENTRY_POINTS = ("package.json", "index.js", "settings.js")
_SETTINGS = Template(r"""// Written by `laennec-web library`.
const built = $built;
// Bundlers move the files, so their folder is taken from one of them. It stays the same from release to release.
const root = built.scripts.ort.replace(/(engines-\w+\/)?[^/]*$$/, "");
export const settings = { ...built, root, cache: "laennec library " + root };
""")


def build_package(out: Path, extra_models: Sequence[Path] = ()) -> int:
    """Write the package. Returns the bytes that loading the default model downloads. Raises BuildError."""
    earlier_files(out, _ENTRY_POINTS)
    engines = Engines(extra_models)
    code = source_files(LIBRARY) | {"settings.js": _settings(engines)}
    files = code | {asset.path: _without_source_map(asset) for asset in (*engines.needed, *engines.on_demand)}
    files |= {"notices.txt": engines.notices(), "package.json": f"{json.dumps(_MANIFEST, indent=2)}\n".encode()}
    write_site(out, files, _ENTRY_POINTS)
    return sum(map(len, code.values())) + sum(len(asset.stored) for asset in engines.needed)


def _without_source_map(asset: Asset) -> bytes:
    """The engines' maps are not shipped, and a development server reports each one that a script names."""
    return re.sub(rb"(?m)^//# sourceMappingURL=.*", b"", asset.stored) if asset.path.endswith(".js") else asset.stored


def _settings(engines: Engines) -> bytes:
    """Each file is named in the one form that bundlers follow, so that they copy it into the app."""
    paths = "|".join(re.escape(asset.path) for asset in (*engines.needed, *engines.on_demand))
    listed = json.dumps(engines.settings() | {"hasServiceWorker": False}, indent=2)
    located = re.sub(f'"({paths})"', r'new URL("./\1", import.meta.url).href', listed)
    return _SETTINGS.substitute(built=located).encode()
