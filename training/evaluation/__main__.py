"""`laennec-evaluate`, which is also `python -m training.evaluation`."""

import os
import sys
from importlib.util import find_spec

from runtime_py.errors import LaennecError
from training.errors import TrainingError
from training.evaluation.arguments import parse_arguments
from training.report import printable

_LIBRARIES = ("jinja2", "matplotlib", "openpyxl", "scipy", "sklearn", "tqdm")


def main(arguments: list[str] | None = None) -> int:
    """Run the command line `arguments`, or this process's own, and return the exit status."""
    options = parse_arguments(sys.argv[1:] if arguments is None else arguments)
    # Each core gets a process of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        if missing := [name for name in _LIBRARIES if not find_spec(name)]:
            raise TrainingError(f'this needs {missing[0]}, which comes with an extra: pip install "laennec[evaluate]"')
        from training.evaluation.command import run

        run(options)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (LaennecError, TrainingError, OSError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
