"""Standing in for a library's function for the length of one run of the user's code."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from export.errors import is_users_file


@contextlib.contextmanager
def replaced(owner: Any, name: str, substitute: Any) -> Iterator[None]:
    """Within this context, that attribute of a module or class is `substitute`."""
    original = getattr(owner, name)
    is_own = name in vars(owner)
    setattr(owner, name, substitute)
    try:
        yield
    finally:
        if is_own:
            setattr(owner, name, original)
        else:
            delattr(owner, name)


@contextlib.contextmanager
def replaced_everywhere(substitutes: list[tuple[Any, str, Any]]) -> Iterator[None]:
    """As `replaced` for each owner, name and substitute, and also where the user imported the original by name."""
    by_identity = {id(getattr(owner, name)): substitute for owner, name, substitute in substitutes}
    imported = [
        (module, name, by_identity[id(value)])
        for module in _users_modules()
        for name, value in vars(module).items()
        if id(value) in by_identity
    ]
    with contextlib.ExitStack() as stack:
        for owner, name, substitute in (*substitutes, *imported):
            stack.enter_context(replaced(owner, name, substitute))
        yield


def _users_modules() -> Iterator[Any]:
    for name, module in list(sys.modules.items()):
        # Asking a lazy module for an attribute would import it.
        file = getattr(module, "__dict__", {}).get("__file__")
        if name == "__main__" or (isinstance(file, str) and is_users_file(file)):
            yield module
