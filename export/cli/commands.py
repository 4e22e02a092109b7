"""The two commands that compile: the only part of the compiler that knows `training`."""

import argparse
import contextlib
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from export.cli.loading import load_network
from export.compiler import Audio, compile_card
from export.errors import ExportError
from export.options import Options
from export.own_network import compile_model
from export.report import Report
from export.verify.recordings import read_recordings
from training.checkpoint import CALIBRATION_FILE, FILE_NAME, load_checkpoint
from training.model import build_part
from training.recipe import parse_override


def compile_run(options: argparse.Namespace, say: Callable[[str], None]) -> Report:
    """Compile the checkpoint that the parsed `options` name, and return the report."""
    settings = Options(options.precision, options.target, options.tolerance)
    checkpoint = load_checkpoint(options.run)
    run = Path(options.run)
    left = (run.parent if run.name == FILE_NAME else run) / CALIBRATION_FILE
    audio = None
    if options.audio:
        audio = Audio(read_recordings(options.audio, checkpoint.card), "the given audio")
    elif left.is_file():
        audio = Audio(_read_calibration(left), f"the run's {CALIBRATION_FILE}")
    model = checkpoint.model
    return compile_card(model.front_end, model.network, checkpoint.card, options.out, audio, settings, say)


def compile_network(options: argparse.Namespace, say: Callable[[str], None]) -> Report:
    """Compile the user's module that the parsed `options` name, and return the report."""
    front_end = None
    if options.front_end:
        settings = {**dict(map(parse_override, options.set)), "kind": options.front_end}
        front_end = build_part("frontends", settings, sample_rate=options.sample_rate)
    elif options.set:
        raise ExportError("--set changes a front end's settings, and needs --front-end")
    # What the user's code prints is no part of the report.
    with contextlib.redirect_stdout(sys.stderr):
        network = load_network(options.network, options.weights)
        if not options.weights and list(network.parameters()):
            say(f"warning: no --weights, so the model has those that {options.network} gives it")
        return compile_model(
            network,
            options.out,
            labels=options.labels,
            sample_rate=options.sample_rate,
            window_s=options.window,
            front_end=front_end,
            audio=options.audio,
            hop_s=options.hop,
            fit=options.fit,
            level=options.level,
            precision=options.precision,
            target=options.target,
            tolerance=options.tolerance,
            name=options.name,
            version=options.model_version,
            title=options.title,
            description=options.description,
            subject=options.subject,
            accuracy=options.accuracy,
            credit=options.credit,
            progress=say,
        )


def _read_calibration(path: Path) -> list[np.ndarray]:
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return list(arrays.values())
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise ExportError(f"{path} is damaged: delete it, or give --audio") from error
