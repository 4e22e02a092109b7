"""`python -m export RUN`, `python -m export network` and `python -m export inspect`."""

import argparse
import json
import os
import sys

from export.cli.arguments import inspect_parser, network_parser, run_parser
from export.cli.inspection import card_json
from export.errors import ExportError
from runtime_py.errors import LaennecError
from runtime_py.text import printable
from training.errors import TrainingError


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

        from export.cli import commands

        report = (commands.compile_network if own else commands.compile_run)(options, _say)
        print(json.dumps(report.to_dict(), indent=2) if options.json else report)
        _say(f"Wrote {options.out} ({report.precision}). Try it: python -m runtime_py --model {options.out} --demo")
        return 0
    except ModuleNotFoundError as error:
        _say(f"error: compiling needs {error.name}: pip install 'laennec[train]'")
    except (LaennecError, TrainingError, OSError) as error:
        _say(f"error: {error}")
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    return 1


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
    sys.exit(main())
