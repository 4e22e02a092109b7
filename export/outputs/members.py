"""The tensors in whatever a network returns: one tensor, or dicts, tuples and dataclasses of them."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from torch import Tensor


def members(returned: Any) -> dict[str, Tensor]:
    """Each tensor by its key or index, nested ones joined by dots. A lone tensor's name is empty."""
    if isinstance(returned, Tensor):
        return {"": returned}
    return {
        f"{key}.{name}" if name else key: tensor
        for key, value in _items(returned)
        for name, tensor in members(value).items()
    }


def member_name(returned: Any, output: str | int) -> str | None:
    """The name in `members` of the tensor that the user chose by key or index; None if there is no such tensor."""
    names = members(returned)
    keys = [key for key, _ in _items(returned)]
    if str(output) in names:
        return str(output)
    try:
        key = keys[int(output)]
    except (ValueError, IndexError):
        return None
    return key if key in names else None


def _items(returned: Any) -> list[tuple[str, Any]]:
    if isinstance(returned, Mapping):
        return [(str(key), value) for key, value in returned.items()]
    if isinstance(returned, tuple | list):
        keys = getattr(returned, "_fields", None) or map(str, range(len(returned)))
        return list(zip(keys, returned, strict=True))
    if dataclasses.is_dataclass(returned):
        return [(field.name, getattr(returned, field.name)) for field in dataclasses.fields(returned)]
    return []
