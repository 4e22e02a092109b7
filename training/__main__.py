"""`laennec-train fit|evaluate|list`, which is also `python -m training`."""

import argparse
import importlib
import json
import os
import re
import shlex
import signal
import sys
from contextlib import nullcontext
from pathlib import Path

from training.data import DATA_HELP
from training.data.record import SOUND_LABELS
from training.errors import TrainingError
from training.processes import follow_launcher, is_worker, launch, leave_error
from training.recipe import Recipe, bundled_recipes, load_recipe, with_changes
from training.report import format_report, printable, show
from training.stopping import STOPPED, TERMINATED_STATUS, handling


def main(arguments: list[str] | None = None) -> int:
    """Run the command line `arguments`, or this process's own, and return the exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser().parse_args(arguments)
    if is_worker():
        follow_launcher()
    try:
        if options.command == "list":
            return _list()
        if not options.data.exists():
            raise TrainingError(f"--data: there is no file or folder {options.data}")
        if options.command == "evaluate":
            return _evaluate(options)
        # A process that waits for others can't run a handler, so there SIGTERM keeps its default of ending it.
        with nullcontext() if "WORLD_SIZE" in os.environ else handling(signal.SIGTERM, _end_at_once):
            return _fit(options, arguments)
    except ModuleNotFoundError as error:
        _report(f'training needs {error.name}, which comes with the train extra: pip install "laennec[train]"')
    except (TrainingError, OSError) as error:
        _report(str(error))
    except KeyboardInterrupt:
        _say_once("\ninterrupted: the same command goes on from here")
        return 130
    except SystemExit as error:
        if error.code != TERMINATED_STATUS:
            raise
        _say_once(STOPPED)
        return TERMINATED_STATUS
    return 1


def _end_at_once(*_: object) -> None:
    """Between trainings there is nothing to save, and an exception could be lost in the library that it interrupts."""
    try:
        os.write(2, f"{STOPPED}\n".encode())
    finally:
        os._exit(TERMINATED_STATUS)


def _report(error: str) -> None:
    if is_worker():
        leave_error(error)
    else:
        print(f"error: {printable(error)}", file=sys.stderr)


def _say_once(message: str) -> None:
    if not is_worker() and os.environ.get("RANK", "0") == "0":
        print(message, file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="laennec-train", description="Train and test lung sound classifiers.")
    commands = parser.add_subparsers(dest="command", required=True)
    fit = commands.add_parser("fit", help="train a recipe; an interrupted run goes on when the command is repeated")
    fit.add_argument("recipe", metavar="RECIPE", help="a bundled recipe (see `list`) or your own TOML file")
    fit.add_argument("--data", type=Path, required=True, help=DATA_HELP)
    fit.add_argument("--out", type=Path, required=True, metavar="RUN", help="the folder for the trained model")
    fit.add_argument("--from", dest="start_from", metavar="CHECKPOINT", help="fine-tune a run folder, or `sounds`")
    fit.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change the recipe: schedule.steps=100"
    )
    fit.add_argument(
        "--cross-validate", action="store_true", help="also train patient-wise folds, for steadier figures"
    )
    fit.add_argument("--processes", type=_positive, metavar="N", help="default: one for each GPU, or one")
    fit.add_argument(
        "--device",
        choices=("auto", "cpu", "cuda", "mps"),
        default="auto",
        help="default: CUDA GPUs, else Apple's GPU (mps), else the CPU",
    )
    evaluate = commands.add_parser("evaluate", help="measure a trained model on patients whom it has not met")
    evaluate.add_argument("run", metavar="RUN", help="a run folder, a checkpoint file, or a bundled checkpoint's name")
    evaluate.add_argument("--data", type=Path, required=True, help=DATA_HELP)
    evaluate.add_argument("--json", action="store_true", help="print JSON")
    commands.add_parser("list", help="list the bundled recipes")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _list() -> int:
    names = bundled_recipes()
    for name in names:
        print(f"{name:{max(map(len, names))}}  {load_recipe(name).get('card', {}).get('title', '')}".rstrip())
    return 0


def _recipe(options: argparse.Namespace) -> Recipe:
    """The recipe that was named, as it applies to the data that was given."""
    recipe = load_recipe(options.recipe, options.set)
    has_bundled_name = recipe["name"] == "sounds" and "name=sounds" not in options.set
    if recipe["task"] == "windows" and _is_own(options.data):
        from training.tasks.windows.sources import for_own_data

        recipe = for_own_data(recipe, options.set)
    elif recipe["task"] == "frames" and _has_other_labels(options.data):
        _say_once(f"`{recipe['name']}` has other labels than yours, so the recipe `own` takes its place.")
        recipe = load_recipe("own", options.set)
    elif recipe["task"] == "frames" and has_bundled_name and (options.start_from or _is_own(options.data)):
        # Its results must not pass for the bundled model's.
        recipe = with_changes(recipe, {"name": "my-sounds"})
    if options.cross_validate:
        recipe = with_changes(recipe, {"audit.on_fit": True})
    return recipe


def _fit(options: argparse.Namespace, arguments: list[str]) -> int:
    recipe = _recipe(options)
    # A folder that can't be written should be found now, not after training.
    if options.out.is_file():
        raise TrainingError(f"--out: {options.out} is a file, and a run needs a folder")
    options.out.mkdir(parents=True, exist_ok=True)
    if not os.access(options.out, os.W_OK):
        raise TrainingError(f"--out: {options.out} can't be written to")

    from training.devices import choose_device, usual_processes, wanting

    with wanting(options.device):
        if "WORLD_SIZE" not in os.environ:
            processes = options.processes or usual_processes()
            # Now, since the recordings may take minutes to read.
            if warning := choose_device(processes).warning:
                _say_once(f"warning: {warning}")
            if processes > 1:
                return launch(processes, arguments)
        _train(recipe, options)
    return 0


def _train(recipe: Recipe, options: argparse.Namespace) -> None:
    from training.checkpoint import load_checkpoint
    from training.progress import say

    start_from = load_checkpoint(options.start_from) if options.start_from else None
    importlib.import_module(f"training.tasks.{recipe['task']}.fit").fit(recipe, options.data, options.out, start_from)
    say(f"Trained. Next: {_export_command(str(options.out), recipe['name'])}")


def _export_command(run: str, name: str) -> str:
    """The command that compiles the folder `run`, as this platform's shell needs it typed."""
    on_windows = sys.platform == "win32"
    if run.startswith("-") or run in ("network", "inspect"):
        # It would be taken for an option, or for one of that command's own words.
        run = f".\\{run}" if on_windows else f"./{run}"
    if not on_windows:
        run = shlex.quote(run)
    elif not re.fullmatch(r"[\w.:\\/-]+", run):
        # cmd.exe keeps single quotes. No name there can hold a double one, but a backslash before it would escape it.
        run = '"' + re.sub(r"(\\+)$", r"\1\1", run) + '"'
    return f"laennec-export {run} --out {name}.onnx"


def _is_own(data: Path) -> bool:
    from training.data.own.loader import is_own_data

    return is_own_data(data)


def _has_other_labels(data: Path) -> bool:
    from training.data.own.loader import own_labels

    return _is_own(data) and not own_labels(data) <= set(SOUND_LABELS)


def _evaluate(options: argparse.Namespace) -> int:
    from training.checkpoint import load_checkpoint

    checkpoint = load_checkpoint(options.run)
    task = "frames" if checkpoint.card.frames else "windows"
    figures = importlib.import_module(f"training.tasks.{task}.evaluate").evaluate(checkpoint, options.data)
    show(json.dumps({"schema": 1, **figures}, indent=2) if options.json else format_report(figures))
    return 0


if __name__ == "__main__":
    sys.exit(main())
