"""What the command does, from its arguments to its exit status."""

import gc
import io
import sys
from contextlib import closing
from typing import Any

from runtime_py.cli.inputs import Input, find_inputs
from runtime_py.cli.options import WRONG_CALL, Options
from runtime_py.cli.processes import count_processes
from runtime_py.errors import LaennecError
from runtime_py.text import printable

_NOT_READ = 1


def run(arguments: list[str]) -> int:
    """Do what the arguments ask, and give the exit status."""
    options = _read_options(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Programs get UTF-8 everywhere. People get what their terminal can show.
        sys.stdout.reconfigure(encoding="utf-8" if options.form else None, errors="replace")
    try:
        if options.benchmark:
            return _benchmark(options)
        return _list_models(options) if options.list_models else _classify(options)
    except LaennecError as error:
        _complain(str(error))
        return WRONG_CALL


def _benchmark(options: Options) -> int:
    from runtime_py.cli.benchmark import run_benchmark
    from runtime_py.model.bundled import bundled_models

    is_chosen = "model" in vars(options)
    return run_benchmark([options.model] if is_chosen else list(bundled_models()), options.form)


def _list_models(options: Options) -> int:
    from runtime_py.cli.output import list_models
    from runtime_py.model.bundled import bundled_models
    from runtime_py.model.model_file import read_card

    cards = []
    for path in bundled_models().values():
        with open(path, "rb") as file:
            cards.append(read_card(file.read()))
    sys.stdout.write(list_models(cards, options.form))
    return 0


def _classify(options: Options) -> int:
    # The imports are late so that --help does not wait for them, and in two parts so that the model opens meanwhile.
    from runtime_py.native.sessions import OpeningModel, usable_cores

    inputs = [*([Input("", "demo")] if options.demo else []), *find_inputs(options.paths)]
    is_piped = any(item.kind == "stdin" for item in inputs)
    processes = 1 if is_piped else count_processes(options.jobs, len(inputs), usable_cores())
    # A process must have no threads left when it forks.
    opening = OpeningModel(options.model, threads=1 if processes > 1 or options.jobs == 1 else None)

    from runtime_py.cli.batch import classify_inputs
    from runtime_py.cli.output import Writer
    from runtime_py.cli.progress import ProgressBar
    from runtime_py.native.model import Model

    model = Model(opening, screen=not options.no_screen, thresholds=dict(options.threshold or ()))
    settings = _settings(options, len(inputs))
    model._check_breaths(settings["breaths_s"])
    if options.intervals is not None:
        inputs = _with_intervals(inputs, options.intervals, options.channel)
    labels = None
    if options.labels:
        from runtime_py.cli.label_files import LabelWriter

        labels = LabelWriter(options.labels, options.labels_in, inputs)
    gc.freeze()
    gc.enable()

    writer: Any = Writer(options.form, model.card, options.intervals is not None, options.excel)
    if options.examination:
        from runtime_py.cli.examination import ExaminationWriter

        writer = ExaminationWriter(options.form)
    bar = ProgressBar(len(inputs))
    status = 0
    if options.live:
        from runtime_py.cli.live import follow

        results = follow(model, options.form, options.channel, options.plot)
    else:
        results = classify_inputs(model, options.model, inputs, settings, processes, bar.within_file)
    try:
        with closing(results):
            for item, result in zip(inputs, results, strict=True):
                if result.status == "error" or sys.stdout.isatty():
                    bar.clear()
                if result.status == "error":
                    status = _NOT_READ
                    _complain(f"{result.file}: {result.message}")
                elif labels:
                    try:
                        labels.write(item, result)
                    except LaennecError as error:
                        status = _NOT_READ
                        bar.clear()
                        _complain(str(error))
                print(writer.add(result), end="", flush=True)
                bar.file_done()
    finally:
        bar.clear()
    print(writer.finish(), end="")
    return status


def _settings(options: Options, recordings: int) -> dict[str, Any]:
    if options.plot is not None:
        from runtime_py.native.plot import check_plot

        if recordings > 1:
            raise LaennecError(f"--plot draws one recording, but {recordings} were given.")
        check_plot(options.plot)
    return {
        "breaths_s": options.breaths and tuple(options.breaths),
        "channel": options.channel,
        "track": options.track,
        "plot": options.plot,
    }


def _with_intervals(inputs: list[Input], path: str, channel: int | None) -> list[Input]:
    from runtime_py.labels.reading import read_intervals

    intervals = read_intervals(path, [item.name if item.kind == "file" else None for item in inputs], channel)
    return [item._replace(intervals=own) for item, own in zip(inputs, intervals, strict=True)]


def _complain(message: str) -> None:
    print(f"laennec: {printable(message)}", file=sys.stderr, flush=True)


def _read_options(arguments: list[str]) -> Options:
    options = Options()
    options.paths = arguments
    # The usual call is only paths, and argparse would be a tenth of the time that we add to it.
    if not arguments or any(argument.startswith("-") for argument in arguments):
        from runtime_py.cli.arguments import parse_arguments

        parse_arguments(arguments, options)
    return options
