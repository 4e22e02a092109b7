"""What the compiler raises. Each message names the cause and is fit to show to a user."""

import functools
import inspect
import os
import re
import sysconfig
import traceback
from collections.abc import Iterable
from types import FrameType
from typing import Any

from runtime_py.errors import LaennecError

_ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_OURS = tuple(os.path.join(_ROOT, package, "") for package in ("export", "torch_dsp"))
_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + os.sep
_INSTALLED = ("site-packages", "dist-packages")


class ExportError(LaennecError):
    """A model that can't be compiled, or whose compiled form does not compute what PyTorch does."""


def first_line(error: BaseException) -> str:
    """The gist of another library's error, whose full text can run to pages."""
    lines = str(error).strip().splitlines()
    return f"{type(error).__name__}: {lines[0][:300]}" if lines else type(error).__name__


def blame(error: BaseException) -> str:
    """An error's gist, after the user's file and line that it came through, if there is one."""
    return at(place_of(error), str(error) if isinstance(error, ExportError) else first_line(error))


def at(place: str | None, message: str) -> str:
    """A message that begins with its place in the user's code, where that is known and it names none yet."""
    return f"{place}: {message}" if place and not re.search(r"\.py:\d+: ", message) else message


def place_of_function(function: Any) -> str | None:
    """The `file.py:line` at which a function or method is defined, if it is the user's own."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return place(code.co_filename, code.co_firstlineno) if code and is_users_file(code.co_filename) else None


def place_of(error: BaseException) -> str | None:
    """The innermost `file.py:line` of the user's own that an error passed through."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return place(error.filename, error.lineno)
    return users_place(reversed(list(traceback.walk_tb(error.__traceback__))))


def users_place(frames: Iterable[tuple[FrameType, int]]) -> str | None:
    """The first of these frames and lines that is in the user's own code, as `file.py:line`."""
    for frame, line in frames:
        if is_users_file(frame.f_code.co_filename):
            return place(frame.f_code.co_filename, line)
    return None


def place(file: str, line: int) -> str:
    """`file.py:line`, from the working folder where the file is in it."""
    return f"{file.removeprefix(os.getcwd() + os.sep)}:{line}"


@functools.cache
def is_users_file(file: str) -> bool:
    """Whether a source file is neither the compiler's, nor Python's, nor an installed library's."""
    is_installed = any(folder in file.split(os.sep) for folder in _INSTALLED)
    return not (is_installed or file.startswith((*_OURS, _STANDARD_LIBRARY, "<")))
