"""Recipes: TOML files that name a model's data, front end, network and schedule."""

import copy
import dataclasses
import difflib
import hashlib
import json
import math
import re
import tomllib
import types
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from training.errors import TrainingError

Recipe = dict[str, Any]
Section = TypeVar("Section")

BUNDLED = Path(__file__).parent / "recipes"
TASKS = ("windows", "frames")
_TYPE_NAMES = {int: "a whole number", float: "a number", str: "text in quotes", bool: "true or false"}


def bundled_recipes() -> list[str]:
    """The names of the recipes that ship with Laennec, in order."""
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def load_recipe(source: str | Path, overrides: Iterable[str] = ()) -> Recipe:
    """Read a bundled recipe by name, or a file, and apply `section.key=value` overrides."""
    recipe = _read(_find(source, Path()), ())
    recipe = with_changes(recipe, dict(map(parse_override, overrides)))
    for key in ("name", "task", "sample_rate", "front_end", "network"):
        if key not in recipe:
            raise TrainingError(f"the recipe {source} has no `{key}`")
    for key, kind in (("front_end", dict[str, Any]), ("network", dict[str, Any]), ("sample_rate", int), ("name", str)):
        _convert(recipe[key], kind, key)
    require(recipe["task"] in TASKS, "task", f"be one of {', '.join(TASKS)}")
    require(bool(re.fullmatch(r"\w[\w.-]*", recipe["name"])), "name", "hold only letters, digits, '.', '-' and '_'")
    require(1000 <= recipe["sample_rate"] <= 96_000, "sample_rate", "be from 1000 to 96000")
    require(0 <= _convert(recipe.get("seed", 0), int, "seed") < 2**32, "seed", "be from 0 to 4294967295")
    try:
        json.dumps(recipe, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise TrainingError(f"the recipe {source} holds a date, nan or inf, which no setting takes") from error
    return recipe


def with_changes(recipe: Recipe, changes: Mapping[str, Any]) -> Recipe:
    """A copy with each dotted key replaced."""
    changed = copy.deepcopy(recipe)
    for dotted, value in changes.items():
        *sections, key = dotted.split(".")
        table = changed
        for section in sections:
            table = table.setdefault(section, {})
            if not isinstance(table, dict):
                raise TrainingError(f"{dotted} can't be set: `{section}` is not a table")
        table[key] = copy.deepcopy(value)
    return changed


def read_section(recipe: Recipe, name: str, shape: type[Section]) -> Section:
    """One table of the recipe as the dataclass `shape`, whose annotations say what is valid."""
    table = _convert(recipe.get(name, {}), dict[str, Any], name)
    hints = typing.get_type_hints(shape)
    refuse_unknown(table, hints, f"[{name}]")
    for field in dataclasses.fields(shape):  # type: ignore[arg-type]
        if field.name not in table and field.default is field.default_factory is dataclasses.MISSING:
            raise TrainingError(f"the recipe has no `{field.name}` under [{name}]")
    return shape(**{key: _convert(value, hints[key], f"{name}.{key}") for key, value in table.items()})


def refuse_unknown(given: Iterable[str], valid: Iterable[str], where: str) -> None:
    """Raise TrainingError, with the nearest valid name, if a `given` setting of `where` is not among the `valid`."""
    known = list(valid)
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"did you mean `{close[0]}`?" if close else f"choose from {', '.join(known)}"
            raise TrainingError(f"there is no setting `{key}` in {where}: {hint}")


def require(holds: bool, key: str, rule: str) -> None:
    """Unless `holds`, raise a TrainingError which says that the setting `key` must follow `rule`."""
    if not holds:
        raise TrainingError(f"`{key}` in the recipe must {rule}")


def fingerprint(*values: Any) -> str:
    """A short name for JSON-like values that changes when they do."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:16]


def _find(source: str | Path, beside: Path) -> Path:
    if str(source) in bundled_recipes():
        return BUNDLED / f"{source}.toml"
    if (beside / source).is_file():
        return (beside / source).resolve()
    raise TrainingError(f"{source} is not a file or a bundled recipe ({', '.join(bundled_recipes())})")


def _read(path: Path, children: tuple[Path, ...]) -> Recipe:
    if path in children:
        raise TrainingError(f"the recipe {path} extends itself")
    try:
        content = path.read_bytes()
        recipe = tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except (OSError, ValueError) as error:
        raise TrainingError(f"{path} can't be read as a TOML recipe: {error}") from error
    if "extends" not in recipe:
        return recipe
    parent = _read(_find(_convert(recipe.pop("extends"), str, "extends"), path.parent), (*children, path))
    for key, value in recipe.items():
        old = parent.get(key)
        # Another kind of front end or network has other settings, so it inherits none.
        merges = isinstance(value, dict) and isinstance(old, dict) and value.get("kind") in (None, old.get("kind"))
        parent[key] = parent[key] | value if merges else value
    return parent


def parse_override(text: str) -> tuple[str, Any]:
    """What `--set KEY=VALUE` says: a TOML value, or else text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise TrainingError(f"--set takes KEY=VALUE, such as schedule.steps=100, and not {text!r}")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        # Python's spelling would otherwise be text, and any text counts as true.
        python_booleans = {"True": True, "False": False}
        return key.strip(), python_booleans.get(value.strip(), value.strip())


def _convert(value: Any, kind: Any, key: str) -> Any:
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if kind is Any:
        return value
    if origin in (types.UnionType, typing.Union):
        return _convert(value, arguments[0], key)
    if origin is Literal:
        require(value in arguments, key, f"be one of {', '.join(map(str, arguments))}, and not {value!r}")
        return value
    if origin is dict:
        require(isinstance(value, dict), key, f"be a table, and not {value!r}")
        return {name: _convert(item, arguments[1], f"{key}.{name}") for name, item in value.items()}
    if origin is tuple:
        require(isinstance(value, list | tuple), key, f"be a list, and not {value!r}")
        require(arguments[-1] is ... or len(value) == len(arguments), key, f"be a list of {len(arguments)} values")
        return tuple(_convert(item, arguments[0], key) for item in value)
    fits = type(value) is kind or (kind is float and type(value) is int)
    require(fits and (kind is not float or math.isfinite(value)), key, f"be {_TYPE_NAMES[kind]}, and not {value!r}")
    return kind(value)
