"""Imports follow the one direction of docs/architecture.md."""

import ast
import graphlib
import re
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("runtime_py", "torch_dsp", "training", "export", "web", "benchmarks")
LIBRARIES = "any library"
HOST = ("runtime_py.native", "runtime_py.cli")
EXPORT_COMMANDS = ("export.__main__", "export.cli")
WITHOUT_PYTORCH = (
    ["runtime_py", *(f"training.{name}" for name in ("data", "evaluation", "errors", "progress", "report")), LIBRARIES],
    ["torch", "lightning", "onnx", "safetensors", "timm"],
)
# What a module may import beside the standard library, and what of that it may not. Its longest match decides.
RULES = {
    "runtime_py": (["runtime_py"], HOST),
    "runtime_py.__init__": (["runtime_py"], ["runtime_py.cli"]),
    "runtime_py.__main__": (["runtime_py"], []),
    "runtime_py.cli": (["runtime_py"], []),
    "runtime_py.native": (["runtime_py", "numpy", "onnxruntime", "av", "matplotlib"], ["runtime_py.cli"]),
    "torch_dsp": (["torch_dsp", LIBRARIES], []),
    "training": (["training", "torch_dsp", "runtime_py", LIBRARIES], []),
    "training.data": WITHOUT_PYTORCH,
    "training.evaluation": WITHOUT_PYTORCH,
    "export": (["export", "torch_dsp", "runtime_py", LIBRARIES], EXPORT_COMMANDS),
    **{command: (["export", "training", "runtime_py", LIBRARIES], []) for command in EXPORT_COMMANDS},
    "web": (["web", "runtime_py"], []),
    "web.driver": (["web.driver", "runtime_py", "pyodide"], HOST),
    "benchmarks": ([*PACKAGES, LIBRARIES], []),
}


def within(name, prefixes):
    return any(f"{name}.".startswith(f"{prefix}.") for prefix in prefixes)


def imported(module, source):
    """Wherever they stand, with relative names made whole, and with the fixed start of a name that is computed."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{origin}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            yield from re.findall(r"^f?'([\w.]*\w)", ast.unparse(node.args[0]))


def breaches(module, source):
    allowed, barred = RULES[max((rule for rule in RULES if within(module, [rule])), key=len)]

    def is_allowed(name):
        is_library = not within(name, [*PACKAGES, "tests"])
        if is_library and (LIBRARIES in allowed or within(name, sys.stdlib_module_names)):
            return not within(name, barred)
        return within(name, allowed) and not within(name, barred)

    return [name for name in imported(module, source) if not is_allowed(name)]


def sources_of(package):
    paths = [path for path in (ROOT / package).rglob("*.py") if "node_modules" not in path.parts]
    return {".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_bytes() for path in paths}


def cycle_in(sources):
    """Modules that import each other in a ring, inside functions too. A package's `__init__` only gathers names."""
    needs = {
        module: {other for name in imported(module, source) for other in (name, name.rpartition(".")[0])} & set(sources)
        for module, source in sources.items()
    }
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def test_no_modules_import_each_other():
    assert cycle_in({name: source for package in PACKAGES for name, source in sources_of(package).items()}) == []


def test_a_cycle_is_found():
    ring = {"p.a": "from p import b", "p.b": "from .c import name", "p.c": "def late():\n    import p.a"}
    assert set(cycle_in(ring)) == set(ring)


def test_an_underscore_marks_only_what_a_folder_of_named_parts_does_not_offer():
    modules = [name.rpartition(".") for package in PACKAGES for name in sources_of(package)]
    folders = {folder for folder, _, name in modules if re.match("_[a-z]", name)}
    assert folders <= {"training.frontends", "training.networks", "benchmarks"}


@pytest.mark.parametrize("package", PACKAGES)
def test_packages_import_in_one_direction(package):
    sources = sources_of(package)
    assert f"{package}.__init__" in sources
    assert [(module, name) for module, source in sources.items() for name in breaches(module, source)] == []


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("runtime_py.scoring.frames", "def late():\n    import numpy"),
        ("runtime_py.scoring.frames", "from runtime_py import native"),
        ("runtime_py.audio.wav", "from ..native.host import drive"),
        ("runtime_py.cli.batch", "import numpy"),
        ("runtime_py.native.host", "import scipy.signal"),
        ("runtime_py.native.model", "from training.errors import TrainingError"),
        ("training.fitting", "importlib.import_module(f'export.{name}')"),
        ("training.fitting", "import tests.training.clinic"),
        ("training.frontends.librosa_mel", "from export.translate import calls"),
        ("training.evaluation.figures", "import torch"),
        ("training.data.splits", "from training.checkpoint import load_checkpoint"),
        ("torch_dsp.chroma", "from export.errors import ExportError"),
        ("export.verify.gate", "from training.evaluation import metrics"),
        ("export.compiler", "from export.cli import commands"),
        ("web.build", "import numpy"),
        ("web.driver.view", "from runtime_py.native.model import Model"),
        ("web.driver.view", "from web.build import build"),
        ("benchmarks.memory", "from tests import conftest"),
    ],
)
def test_a_breach_is_found(module, source):
    assert len(breaches(module, source)) == 1
