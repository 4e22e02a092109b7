"""What the benchmarks' command lines share: `--data`, `--write`, and how a failure is told."""

import argparse
import functools
import os
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks._markdown import DOCS
from runtime_py.errors import LaennecError
from training.errors import TrainingError
from training.report import printable

Main = Callable[[list[str]], int]


class Parser(argparse.ArgumentParser):
    """The argument parser of the benchmark `name`."""

    def __init__(self, name: str, description: str | None, *, writes: Path | None = None, data: bool = False) -> None:
        """`writes` adds `--write`, for that page of the docs. `data` adds `--data`, which must then be a folder."""
        super().__init__(prog=f"python -m benchmarks {name}", description=description)
        if data:
            # argparse passes a default that is text through `type`, so the variable is checked like the flag.
            usual = os.environ.get("LAENNEC_DATA", "")
            self.add_argument(
                "--data",
                type=folder,
                default=usual,
                metavar="DIR",
                help="the public recordings; default: $LAENNEC_DATA",
            )
        if writes:
            page = writes.relative_to(DOCS.parent).as_posix()
            self.add_argument("--write", action="store_true", help=f"also put the figures in {page}")


def folder(text: str) -> Path:
    """An argument as the path of a folder that exists, for argparse's `type`."""
    if not text:
        raise argparse.ArgumentTypeError("name the folder of public recordings")
    if not os.path.isdir(text):
        raise argparse.ArgumentTypeError(printable(f"there is no folder {text}"))
    return Path(text)


def explains_failures(main: Main) -> Main:
    """Bad data, a missing package or Ctrl-C ends `main` with one line and a status, not a traceback."""

    @functools.wraps(main)
    def guarded(arguments: list[str]) -> int:
        try:
            return main(arguments)
        except ModuleNotFoundError as error:
            print(f"error: this benchmark needs {error.name}: pip install -e '.[dev]'", file=sys.stderr)
        except (LaennecError, TrainingError, OSError) as error:
            print(f"error: {printable(str(error))}", file=sys.stderr)
        except KeyboardInterrupt:
            print("\ninterrupted", file=sys.stderr)
            return 130
        return 1

    return guarded
