"""Parsing and checking the command line."""

import argparse
import sys
from contextlib import suppress
from typing import NoReturn

from runtime_py import __version__
from runtime_py.cli.options import WRONG_CALL, Options
from runtime_py.text import printable

_EXAMPLES = """examples:
  laennec --demo
  laennec left-base.wav --plot left-base.png
  laennec --examination left-base.wav right-base.wav trachea.wav
  laennec recordings/ --csv > results.csv
  arecord -r 8000 -f S16_LE | laennec --live -

exit status: 0 if every file was read, 1 if one was not, 2 for a wrong call"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(WRONG_CALL, f"{self.format_usage()}laennec: {printable(message)}\n")


def parse_arguments(arguments: list[str], options: Options) -> None:
    """Fill in `options`. A wrong call, --help and --version end the process."""
    parser = _Parser(
        prog="laennec",
        usage="laennec [options] PATH...   (see --help)",
        description="Classify stethoscope recordings on this device.\n"
        "A research and teaching tool, not a medical device.",
        epilog=_EXAMPLES,
        # With a width, argparse does not import shutil to ask the terminal for one.
        formatter_class=lambda prog: argparse.RawDescriptionHelpFormatter(prog, max_help_position=24, width=100),
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("paths", nargs="*", metavar="PATH", help="audio files, folders, or - for standard input")
    add("--model", metavar="NAME", help="a bundled model or an .onnx file (default: sounds)")
    form = parser.add_mutually_exclusive_group().add_argument
    form("--json", dest="form", action="store_const", const="json", help="write one JSON array of results")
    form("--jsonl", dest="form", action="store_const", const="jsonl", help="write one JSON object a line")
    form("--csv", dest="form", action="store_const", const="csv", help="write a row for each file, or each interval")
    add("--excel", action="store_true", help="as --csv, with the mark by which Excel knows UTF-8")
    add("--intervals", metavar="FILE", help="score the stretches in this file (Audacity, Raven, TextGrid, CSV...)")
    add(
        "--labels",
        type=str.lower,
        choices=("audacity", "raven", "textgrid"),
        metavar="FORMAT",
        help="save the findings beside each recording: audacity, raven or textgrid",
    )
    add("--labels-in", metavar="FOLDER", help="save them in this folder instead")
    add("--plot", metavar="FILE", help="draw the spectrogram and the findings, as .png or .svg")
    add("--channel", type=positive, metavar="N", help="listen to this channel (default: the most like a chest)")
    add("--track", type=positive, metavar="N", help="listen to this sound track of a video (default: as for channels)")
    add("--breaths", type=float, nargs=2, metavar=("MIN", "MAX"), help="a breath's length in seconds, for cycle models")
    add_threshold(parser)
    add("--no-screen", action="store_true", help="let a paper's model answer even for what is not breathing")
    add("--jobs", type=positive, metavar="N", help="files to work on at once (default: all cores, for many files)")
    add("--examination", action="store_true", help="judge the files together, as one person's at one visit")
    add("--live", action="store_true", help="with -, print findings while a WAV stream is still being recorded")
    add("--demo", action="store_true", help="classify a synthetic recording")
    add("--list-models", action="store_true", help="describe the bundled models")
    add("--benchmark", action="store_true", help="time the bundled models, or --model, on this device")
    add("--version", action="version", version=f"laennec {__version__}")
    # Intermixed parsing lets options stand between paths, but mistakes a name after "--" for an option.
    parse = parser.parse_args if "--" in arguments else parser.parse_intermixed_args
    vars(options).update({name: value for name, value in vars(parse(arguments)).items() if value is not None})

    if options.benchmark:
        given = {name for name, value in vars(options).items() if value}
        if given - {"benchmark", "model", "form"} or options.form == "csv":
            parser.error("--benchmark goes alone, or with --model, --json or --jsonl")
    elif not (options.paths or options.demo or options.list_models):
        parser.error("give a recording or a folder, or try --demo")
    if options.excel and options.form not in (None, "csv"):
        parser.error(f"--excel writes CSV, and is not allowed with --{options.form}")
    if options.excel:
        options.form = "csv"
    if options.labels_in is not None and options.labels is None:
        parser.error("--labels-in goes with --labels audacity, raven or textgrid")
    if options.list_models and (options.paths or options.demo or options.form == "csv"):
        parser.error("--list-models goes alone, or with --json or --jsonl")
    if options.examination and (options.form == "csv" or options.live or options.list_models):
        parser.error("--examination goes with recordings, alone or with --json or --jsonl")
    if options.live:
        _check_live(parser, options)
    if options.paths.count("-") > 1:
        parser.error("standard input can be read only once")
    if "-" in options.paths and (sys.stdin is None or sys.stdin.isatty()):
        parser.error("- reads a recording from standard input, but nothing is piped in")


def add_threshold(parser: argparse.ArgumentParser) -> None:
    """Add `--threshold`, which gives a list of labels and scores."""
    parser.add_argument(
        "--threshold",
        type=_threshold,
        action="append",
        metavar="LABEL=SCORE",
        help="for this run, hear the label from this score, as in wheeze=0.4",
    )


def _threshold(text: str) -> tuple[str, float]:
    label, _, score = text.rpartition("=")
    with suppress(ValueError):
        if label and 0 <= float(score) <= 1:
            return label, float(score)
    raise argparse.ArgumentTypeError(f"must be a label and a score from 0 to 1, as in wheeze=0.4, not {text!r}")


def _check_live(parser: _Parser, options: Options) -> None:
    if options.paths != ["-"]:
        parser.error("--live reads one WAV stream from standard input: arecord ... | laennec --live -")
    for name in ("demo", "intervals", "labels", "track", "breaths"):
        if getattr(options, name):
            parser.error(f"--{name} is not allowed with --live")


def positive(text: str) -> int:
    """An argument as a whole number from 1, for argparse's `type`."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 up, not {text!r}")
    return int(text)
