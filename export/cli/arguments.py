"""The command line's three forms."""

import argparse
import ast
from pathlib import Path
from typing import Any

from export.options import KINDS, PRECISIONS, TARGETS, TOLERANCE

_USAGE = """%(prog)s RUN --out FILE.onnx [options]     compile what `laennec-train fit` trained
       %(prog)s network --help                    compile your PyTorch, Keras or ONNX model
       %(prog)s inspect FILE.onnx                 print a model's card"""


def run_parser() -> argparse.ArgumentParser:
    """The arguments for compiling a run of the trainer."""
    parser = argparse.ArgumentParser(prog="laennec-export", usage=_USAGE)
    parser.add_argument("run", metavar="RUN", help="a run folder, a checkpoint file, or a bundled checkpoint's name")
    _add_shared(parser, "the run's calibration.npz, or else synthetic breath sounds")
    return parser


def network_parser() -> argparse.ArgumentParser:
    """The arguments for compiling the user's own model."""
    parser = argparse.ArgumentParser(prog="laennec-export network", description="Compile your own model.")
    parser.add_argument(
        "network",
        metavar="FILE.py:NAME|MODEL",
        help="a PyTorch or Keras model, or a class or function that makes one (also package:NAME); "
        "or a .onnx, .keras or .h5 file",
    )
    _add_pairs(parser, "--init", "KEY=VALUE", "an argument of that class or function")
    parser.add_argument("--weights", type=Path, metavar="FILE", help="a state dict, a checkpoint, or Keras weights")
    parser.add_argument("--weights-key", metavar="KEY", help="which weights, where the checkpoint holds several sets")
    parser.add_argument("--labels", type=_labels, required=True, metavar="A,B,...", help="in the order of the outputs")
    parser.add_argument("--kind", choices=KINDS, help="default: told from the outputs; plain logits are single-label")
    parser.add_argument("--output", metavar="KEY|INDEX", help="which member of a dict or tuple holds the scores")
    _add_pairs(parser, "--threshold", "LABEL=P", "from which a multi-label or frames model hears a label; default: 0.5")
    parser.add_argument("--sample-rate", type=int, required=True, metavar="HZ")
    parser.add_argument("--window", type=float, required=True, metavar="SECONDS", help="the sound in one input")
    parser.add_argument("--hop", type=float, metavar="SECONDS", help="between windows; default: half a window")
    parser.add_argument(
        "--fit",
        choices=("repeat", "zeros", "any"),
        help="how to feed less than a window; default: as the loader pads, or repeat",
    )
    parser.add_argument(
        "--pool",
        default="mean",
        metavar="mean|max|top:SHARE",
        help="how windows make a recording's score; default: mean",
    )
    parser.add_argument(
        "--loader", metavar="FILE.py:NAME", help="your function from a path to samples; the file will read as it does"
    )
    parser.add_argument(
        "--level",
        choices=("recorded", "normalised"),
        default="recorded",
        help="feed the file's own values (the default), or scale each recording to mean 0 and peak 1",
    )
    parser.add_argument("--features", metavar="FILE.py:NAME", help="your function from samples to the network's input")
    parser.add_argument(
        "--front-end", metavar="KIND", help="one of Laennec's, such as librosa_mel; default: the waveform goes in"
    )
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a setting of the front end")
    _add_shared(parser, "synthetic breath sounds")
    card = parser.add_argument_group("what the model says about itself")
    card.add_argument("--name", help="default: the file's name")
    card.add_argument("--model-version", default="1", metavar="VERSION")
    card.add_argument("--subject", choices=("sound", "disease", "other"), default="other")
    for text in ("--title", "--description", "--credit"):
        card.add_argument(text, default="", metavar="TEXT")
    card.add_argument("--accuracy", default="", metavar="TEXT", help="one sentence, shown beside every answer")
    return parser


def inspect_parser() -> argparse.ArgumentParser:
    """The arguments for printing a model's card."""
    parser = argparse.ArgumentParser(prog="laennec-export inspect", description="Print a model's card, as JSON.")
    parser.add_argument("model", metavar="FILE.onnx", help="a model file, or a bundled model's name")
    return parser


def _add_shared(parser: argparse.ArgumentParser, default_audio: str) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.onnx")
    parser.add_argument(
        "--audio",
        type=Path,
        nargs="+",
        metavar="PATH",
        help=f"recordings or folders to check on; default: {default_audio}",
    )
    parser.add_argument(
        "--precision", choices=("auto", *PRECISIONS), default="auto", help="default: the best that passes the gate"
    )
    parser.add_argument("--target", choices=TARGETS, default="web", help="what `auto` chooses for; default: web")
    parser.add_argument(
        "--tolerance",
        type=float,
        default=TOLERANCE,
        metavar="P",
        help="the most by which quantizing may move a probability; default: %(default)s",
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")


def _add_pairs(parser: argparse.ArgumentParser, flag: str, form: str, meaning: str) -> None:
    parser.add_argument(flag, type=_pair, action="append", default=[], metavar=form, help=f"{meaning}; may be repeated")


def _pair(text: str) -> tuple[str, Any]:
    """The value is a Python literal, or else text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise argparse.ArgumentTypeError(f"give a name, `=` and a value, not {text!r}")
    try:
        return key, ast.literal_eval(value)
    except (ValueError, SyntaxError, TypeError):
        # Any text would count as true.
        return key, {"true": True, "false": False, "null": None}.get(value, value)


def _labels(text: str) -> list[str]:
    return [label.strip() for label in text.split(",")]
