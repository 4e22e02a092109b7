"""Importing the user's own files as Python would if they ran them, even those that are named like our packages."""

import ast
import contextlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from export.errors import ExportError, blame

_OUR_PACKAGES = ("training", "export", "torch_dsp")
_OUR_FOLDER = Path(__file__).resolve().parents[2]


@contextlib.contextmanager
def importable(sources: Sequence[str]) -> Iterator[None]:
    """Within this context the `FILE.py:NAME` or `package.module:NAME` sources, and their neighbours, can be imported.

    `import training` then gives the user's own module, if they have one. Our modules must be imported before.
    """
    files = [Path(place).resolve() for place, _ in map(_parse, sources) if place.endswith(".py")]
    folders = [*map(_import_root, files), *(file.parent for file in files), Path.cwd()]
    own = {name: spec for name in _OUR_PACKAGES if (spec := _users_module(name, folders))}
    path = list(sys.path)
    modules = dict(sys.modules)
    arguments = sys.argv
    finder = _Finder(own)
    for name in filter(lambda name: _is_replaced(name, own), modules):
        del sys.modules[name]
    sys.path[:0] = map(str, folders)
    sys.meta_path.insert(0, finder)
    # A training script may parse its own arguments as it is imported.
    sys.argv = arguments[:1]
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.argv = arguments
        sys.meta_path.remove(finder)
        sys.path[:] = path
        for name, module in list(sys.modules.items()):
            if name not in modules and _is_users(name, module, folders):
                del sys.modules[name]
        sys.modules.update({name: module for name, module in modules.items() if _is_replaced(name, own)})


def load(source: str) -> Any:
    """What `FILE.py:NAME` or `package.module:NAME` names. This runs that file, so call it within `importable`."""
    place, name = _parse(source)
    try:
        module = _import_file(Path(place).resolve()) if place.endswith(".py") else importlib.import_module(place)
    except (Exception, SystemExit) as error:  # The user's code can raise anything.
        cure = "mend that, or move what only training needs under `if __name__ == '__main__':`"
        if isinstance(error, ModuleNotFoundError):
            cure = f"install {error.name} beside Laennec, or run the command in the folder that holds it"
            if error.name == "tensorflow":
                cure = "no TensorFlow is needed, so import its layers from `keras`, with 'laennec[keras]' installed"
        raise ExportError(f"{place} can't be imported: {blame(error)}; {cure}") from error
    if not hasattr(module, name):
        defined = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise ExportError(f"{place} has no attribute {name!r}; it defines {', '.join(defined[:20]) or 'nothing'}")
    return getattr(module, name)


class _Finder:
    """Puts the user's modules first. A folder without `__init__.py` would lose to our package wherever it stood."""

    def __init__(self, specs: dict[str, ModuleSpec]) -> None:
        self._specs = specs

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return self._specs.get(name)


def _parse(source: str) -> tuple[str, str]:
    place, _, name = source.rpartition(":")
    if not place or not name.isidentifier():
        raise ExportError(f"name your code as FILE.py:NAME or package.module:NAME, not {source!r}")
    if place.endswith(".py") and not Path(place).is_file():
        raise ExportError(f"there is no file {place}")
    return place, name


def _users_module(name: str, folders: list[Path]) -> ModuleSpec | None:
    for folder in folders:
        if folder == _OUR_FOLDER:
            return None
        if (folder / name / "__init__.py").is_file() or (folder / f"{name}.py").is_file():
            return PathFinder.find_spec(name, [str(folder)])
        # Without code, it is only a folder of training data or of exported files.
        if any((folder / name).glob("*.py")) or any((folder / name).glob("*/*.py")):
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = [str(folder / name)]
            return spec
    return None


def _is_replaced(module: str, own: dict[str, ModuleSpec]) -> bool:
    """Whether the user has a module of this name. Our others, such as `training.frontends`, stay within reach."""
    package, _, inner = module.partition(".")
    if package not in own:
        return False
    return not inner or bool(PathFinder.find_spec(inner.split(".")[0], own[package].submodule_search_locations or []))


def _is_users(name: str, module: ModuleType, folders: list[Path]) -> bool:
    file = getattr(module, "__dict__", {}).get("__file__")
    top = name.partition(".")[0]
    homes = tuple(
        f"{folder}{os.sep}{top}{end}" for folder in folders if folder != _OUR_FOLDER for end in (os.sep, ".py")
    )
    return isinstance(file, str) and file.startswith(homes)


def _import_root(file: Path) -> Path:
    """The folder above the file's package, where it has relative imports; or else its own folder."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        # Importing it will say where.
        return file.parent
    depth = max((node.level for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)), default=0)
    root = file.parents[min(depth, len(file.parents) - 1)]
    while depth and (root / "__init__.py").is_file() and root != root.parent:
        root = root.parent
    return root


def _import_file(file: Path) -> ModuleType:
    """Under the name that its neighbours know it by, so that it runs only once."""
    parts = file.relative_to(_import_root(file)).with_suffix("").parts
    if len(parts) > 1:
        return importlib.import_module(".".join(parts))
    name = file.stem
    if name in sys.modules and getattr(sys.modules[name], "__file__", None) != str(file):
        name = f"_users_{name}"
    if name in sys.modules and getattr(sys.modules[name], "__file__", None) == str(file):
        return sys.modules[name]
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    spec.loader.exec_module(module)
    return module
