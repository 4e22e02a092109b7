"""The command line of `laennec-evaluate`."""

import argparse
from contextlib import suppress
from pathlib import Path

from runtime_py.cli.arguments import add_threshold, positive
from training.data import DATA_HELP

_EXAMPLES = """examples:
  laennec-evaluate sounds --data manifest.csv --report report.html
  laennec-evaluate sounds --data manifest.csv --calibrate ward.onnx
  laennec-evaluate ward.onnx --data new-patients.csv --against sounds"""


def parse_arguments(arguments: list[str]) -> argparse.Namespace:
    """The options. A wrong call and --help end the process."""
    parser = argparse.ArgumentParser(
        prog="laennec-evaluate",
        description="Measure a model on your own labelled recordings, and fit it to them without training.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a bundled model, such as sounds, or an .onnx file")
    add("--data", type=Path, required=True, help=DATA_HELP)
    add("--json", action="store_true", help="print JSON")
    add("--report", type=Path, metavar="FILE.html", help="write a report with curves and the worst mistakes")
    add("--audio", action="store_true", help="put the audio of those mistakes in the report")
    add("--predictions", type=Path, metavar="FILE.csv", help="write a row for each file")
    add("--interval-predictions", type=Path, metavar="FILE.csv", help="write a row for each marked interval")
    add("--against", metavar="MODEL", help="compare with another model on the same patients")
    add(
        "--calibrate", type=Path, metavar="OUT.onnx", help="write the model with this data's calibration and thresholds"
    )
    add("--specificity", type=_share, metavar="SHARE", help="with --calibrate; 0.95 for a model that has thresholds")
    add_threshold(parser)
    add("--jobs", type=positive, metavar="N", help="recordings to work on at once (default: all cores)")
    options = parser.parse_args(arguments)
    if options.audio and not options.report:
        parser.error("--audio goes with --report")
    if options.specificity and not options.calibrate:
        parser.error("--specificity goes with --calibrate")
    if options.calibrate and (options.threshold or options.against):
        parser.error("--calibrate goes with neither --threshold nor --against")
    return options


def _share(text: str) -> float:
    with suppress(ValueError):
        if 0.5 <= float(text) < 1:
            return float(text)
    raise argparse.ArgumentTypeError(f"must be from 0.5 to below 1, such as 0.95, and not {text!r}")
