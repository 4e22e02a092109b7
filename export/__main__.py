"""`laennec-export RUN`, `laennec-export network` and `laennec-export inspect`; also as `python -m export`."""

import argparse
import contextlib
import gc
import json
import os
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

from export.cli.arguments import inspect_parser, network_parser, run_parser
from export.cli.inspection import card_json
from export.errors import ExportError
from runtime_py.errors import LaennecError
from runtime_py.text import printable

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(arguments: list[str] | None = None) -> int:
    """Run one command, from `sys.argv` unless `arguments` are given, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        if arguments[:1] == ["inspect"]:
            print(card_json(inspect_parser().parse_args(arguments[1:]).model))
            return 0
        own = arguments[:1] == ["network"]
        options = network_parser().parse_args(arguments[1:]) if own else run_parser().parse_args(arguments)
        _check_out(options)

        with _collecting_seldom():
            from export.cli import commands

            command = commands.compile_network if own else commands.compile_run
            report = command(options, _say)
        print(json.dumps(report.to_dict(), indent=2) if options.json else report)
        for warning in report.warnings if options.json else ():
            _say(f"warning: {warning}")
        out = shlex.quote(str(options.out))
        _say(f"Wrote {out} ({report.precision}). Try it: laennec --model {out} --demo")
        return 0
    except ModuleNotFoundError as error:
        _say(f"error: compiling needs {error.name}, which the `train` extra brings: pip install 'laennec[train]'")
    except (LaennecError, OSError) as error:
        _say(f"error: {error}")
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    return 1


@contextlib.contextmanager
def _collecting_seldom() -> Iterator[None]:
    """PyTorch's imports and exporter make millions of objects, which Python would search for garbage over and over."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def _check_out(options: argparse.Namespace) -> None:
    """Now, and not after a minute of compiling."""
    out = options.out
    if out.is_dir() or out.suffix.lower() != ".onnx":
        raise ExportError(f"--out must be a file whose name ends in .onnx, not {out}")
    folder = next(parent for parent in out.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ExportError(f"--out: {folder} is not a folder that can be written to")


if __name__ == "__main__":
    # `python -m` looks in the working folder first, where a user's training.py would stand in for our package.
    if Path(sys.path[0]).resolve() == Path.cwd() != Path(__file__).resolve().parents[1]:
        del sys.path[0]
    sys.exit(main())
