"""Building frozen dataclasses from parsed JSON or TOML, checking every value against its annotation."""

from dataclasses import MISSING, fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, get_args, get_origin

_NAMES = {str: "text", bool: "true or false", int: "a whole number", float: "a finite number"}
# JSON sets no limit, and arithmetic on a larger number overflows.
_LARGEST = {int: 2**64, float: 1e300}


def build(kind: Any, value: Any, where: str = "") -> Any:
    """Raise ValueError, naming the field, for a value that does not fit. Unknown fields are passed over."""
    if kind is Any:
        return value
    if kind in _NAMES:
        return _build_plain(kind, value, where)
    origin = get_origin(kind)
    arguments = get_args(kind)
    if origin is UnionType:
        return None if value is None else build(next(one for one in arguments if one is not NoneType), value, where)
    if is_dataclass(kind):
        return _build_dataclass(kind, value, where)
    if origin is dict:
        _expect(isinstance(value, dict), where, "a table", value)
        return {str(key): build(arguments[1], item, f"{where}.{key}") for key, item in value.items()}
    assert origin is tuple, kind
    _expect(isinstance(value, list | tuple), where, "a list", value)
    _expect(arguments[-1] is ... or len(value) == len(arguments), where, f"a list of {len(arguments)}", value)
    return tuple(build(arguments[0], item, f"{where}[{index}]") for index, item in enumerate(value))


def _build_plain(kind: Any, value: Any, where: str) -> Any:
    fits = isinstance(value, int | float if kind is float else kind) and isinstance(value, bool) == (kind is bool)
    _expect(fits and (kind not in _LARGEST or abs(value) < _LARGEST[kind]), where, _NAMES[kind], value)
    return kind(value)


def _build_dataclass(kind: Any, value: Any, where: str) -> Any:
    _expect(isinstance(value, dict), where, "a table", value)
    given = {}
    for field in fields(kind):
        name = f"{where}.{field.name}".lstrip(".")
        if field.name in value:
            given[field.name] = build(field.type, value[field.name], name)
        elif field.default is MISSING and field.default_factory is MISSING:
            raise ValueError(f"`{name}` is missing")
    return kind(**given)


def _expect(holds: bool, where: str, expected: str, value: Any) -> None:
    if not holds:
        raise ValueError(f"{f'`{where}`' if where else 'it'} must be {expected}, not {repr(value)[:40]}")
