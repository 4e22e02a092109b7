"""Runs inside Pyodide: packs the driver, the core and the standard modules that they use, as bytecode.

Pyodide's own archive is source, and compiling it takes most of its start.
"""

import ast
import codecs
import functools
import importlib
import importlib.util
import io
import marshal
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_REPOSITORY = Path(__file__).parent.parent
_OUR_PACKAGES = ("runtime_py", "web")
# zipimport reads names in this one.
_ENCODINGS = ("cp437",)
# Pyodide starts an event loop and a package installer, which the driver's generators never use. These have just the
# names that it looks up as it starts, and the JavaScript objects that it expects to find held in a memory image.
_STAND_INS = {
    "asyncio.py": b"get_event_loop = ensure_future = Future = None",
    "pyodide/webloop.py": b"from pyodide_js._api import scheduleCallback\ndef _initialize_event_loop(): pass",
    "pyodide/_package_loader.py": (
        b"from pyodide_js import loadedPackages\n"
        b"class Folder:\n    def __str__(self): return '/usr/lib'\n"
        b"SITE_PACKAGES = DSO_DIR = Folder()\n"
        b"def init_loaded_packages(): pass"
    ),
}
# Loaded only for those two, or for this script. They would be two fifths of the archive.
_LEFT_OUT = {
    *("asyncio", "base64", "bz2", "compression", "concurrent", "fnmatch", "glob", "locale", "logging", "lzma"),
    *("ntpath", "pathlib", "random", "selectors", "shutil", "signal", "socket", "ssl", "_ssl", "string", "subprocess"),
    *("tempfile", "threading", "zipfile", "pyodide.common"),
}


def _our_sources() -> dict[str, Path]:
    modules = [module for name, module in sys.modules.items() if name.partition(".")[0] in _OUR_PACKAGES]
    paths = [Path(module.__file__ or "") for module in modules if module.__name__ != __name__]
    return {path.relative_to(_REPOSITORY).as_posix(): path for path in paths}


@functools.cache
def _nodes_of(source: Path) -> list[ast.AST]:
    return list(ast.walk(ast.parse(source.read_bytes())))


def _our_nodes() -> Iterator[ast.AST]:
    for source in _our_sources().values():
        yield from _nodes_of(source)


def _imports() -> Iterator[str]:
    for node in _our_nodes():
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


def _load_everything_needed() -> None:
    importlib.import_module("web.driver.engine")
    tried: set[str] = set()
    # Imports inside functions count too, and what they import in turn.
    while True:
        names = set(_imports()) - tried
        if not names:
            break
        tried |= names
        for name in sorted(names):
            # The native host's modules need numpy and the like, and are of no use here.
            with suppress(ModuleNotFoundError):
                importlib.import_module(name)
    # A text encoding is a module too, imported when its name is first used.
    constants = {node.value for node in _our_nodes() if isinstance(node, ast.Constant)}
    for text in (*_ENCODINGS, *constants):
        if isinstance(text, str) and re.fullmatch(r"[\w-]{4,12}", text):
            with suppress(LookupError):
                codecs.lookup(text)


def _standard_sources() -> dict[str, bytes]:
    with zipfile.ZipFile(f"/lib/python{sys.version_info.major}{sys.version_info.minor}.zip") as library:
        return {
            path: library.read(path)
            for path in library.namelist()
            if _is_needed(path.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
        }


def _is_needed(module: str) -> bool:
    return module in sys.modules and _LEFT_OUT.isdisjoint((module, module.partition(".")[0]))


def _bytecode(path: str, source: bytes) -> bytes:
    # Pyodide reads its own docstrings, and our code must behave as it does natively.
    keep_all = path.partition("/")[0] in ("pyodide", "_pyodide", *_OUR_PACKAGES)
    code = compile(source, path, "exec", dont_inherit=True, optimize=0 if keep_all else 2)
    # Flag 1: never compare with the source, which is left out.
    return importlib.util.MAGIC_NUMBER + (1).to_bytes(4, "little") + bytes(8) + marshal.dumps(code)


def pack() -> bytes:
    """The bytes of the zip that stands in for Pyodide's standard library."""
    _load_everything_needed()
    needed = _LEFT_OUT.intersection(name.partition(".")[0] for name in _imports())
    if needed:
        raise ImportError(f"the page's Python now imports {', '.join(sorted(needed))}, which this script leaves out")
    sources = _standard_sources() | _STAND_INS | {name: path.read_bytes() for name, path in _our_sources().items()}
    packed = io.BytesIO()
    # Stored, not deflated: the whole is gzipped for the download, and then imports needn't inflate.
    with zipfile.ZipFile(packed, "w") as archive:
        for path, source in sorted(sources.items()):
            archive.writestr(zipfile.ZipInfo(f"{path}c"), _bytecode(path, source))
    return packed.getvalue()
