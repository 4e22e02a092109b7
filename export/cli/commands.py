"""The two commands that compile: the only part of the compiler that knows `training`."""

import argparse
import contextlib
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import torch

from export.audio import Audio
from export.cli.user_code import importable, load
from export.cli.weights import load_weights
from export.compiler import compile_card
from export.errors import ExportError
from export.foreign.keras_files import load_keras_weights
from export.foreign.keras_network import KerasNetwork, keras_on_torch
from export.foreign.opening import kind_of, refusal
from export.options import Options
from export.own_network import build_network, compile_model
from export.report import Report
from export.trace.stages import staying_on_cpu
from export.verify.recordings import read_recordings
from runtime_py.errors import ModelError
from runtime_py.model.foreign import SAFETENSORS
from runtime_py.model.model_file import read_card
from training.checkpoint import CALIBRATION_FILE, FILE_NAME, load_checkpoint
from training.errors import TrainingError
from training.model import build_part
from training.recipe import parse_override


def compile_run(options: argparse.Namespace, say: Callable[[str], None]) -> Report:
    """Compile the checkpoint that the parsed `options` name, and return the report."""
    settings = Options(options.precision, options.target, options.tolerance)
    run = Path(options.run)
    _check_is_ours(run)
    with _as_export_errors():
        checkpoint = load_checkpoint(options.run)
    left = (run.parent if run.name == FILE_NAME else run) / CALIBRATION_FILE
    audio = None
    if options.audio:
        audio = Audio(read_recordings(options.audio, checkpoint.card), "the given audio")
    elif left.is_file():
        audio = Audio(_read_calibration(left), f"the run's {CALIBRATION_FILE}")
    model = checkpoint.model
    return compile_card(model.front_end, model.network, checkpoint.card, options.out, audio, settings, say)


def compile_network(options: argparse.Namespace, say: Callable[[str], None]) -> Report:
    """Compile the user's module or model file that the parsed `options` name, and return the report."""
    front_end = _front_end(options)
    if options.weights_key and not options.weights:
        raise ExportError("--weights-key chooses among a file's weights, and needs --weights")
    is_file = _is_model_file(options.network)
    if is_file and (options.weights or options.init):
        raise ExportError("a model file holds its own layers and weights: leave out --weights and --init")
    sources = [source for source in (not is_file and options.network, options.features, options.loader) if source]
    # What the user's code prints is no part of the report.
    with contextlib.redirect_stdout(sys.stderr), importable(sources), staying_on_cpu(), keras_on_torch():
        # Whatever the weights leave unset is then the same each time.
        torch.manual_seed(0)
        network = build_network(options.network if is_file else load(options.network), dict(options.init))
        if options.weights and isinstance(network, KerasNetwork):
            load_keras_weights(network.model, options.weights)
        elif options.weights:
            load_weights(network, options.weights, options.weights_key)
        elif not is_file and list(network.parameters()):
            say(f"warning: no --weights, so the model has those that {options.network} gives it")
        return compile_model(
            network,
            options.out,
            labels=options.labels,
            sample_rate=options.sample_rate,
            window_s=options.window,
            front_end=front_end,
            features=load(options.features) if options.features else None,
            loader=load(options.loader) if options.loader else None,
            pool=options.pool,
            kind=options.kind,
            output=options.output,
            thresholds=dict(options.threshold),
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


def _is_model_file(source: str) -> bool:
    """Code is named with a colon before its NAME; a Windows path has one too."""
    return not source.endswith(".py") and (Path(source).exists() or not re.search(r":\w+$", source))


def _check_is_ours(run: Path) -> None:
    kind = kind_of(run) if run.exists() else None
    if kind and kind != SAFETENSORS:
        raise refusal(run, kind)
    if run.is_file() and run.suffix.lower() == ".onnx":
        try:
            read_card(run.read_bytes())
        except ModelError as error:
            raise ExportError(
                f"{run} is not a run of the trainer: compile an ONNX file with `laennec-export network {run}`"
            ) from error


def _front_end(options: argparse.Namespace) -> torch.nn.Module | None:
    if not options.front_end:
        if options.set:
            raise ExportError("--set changes a front end's settings, and needs --front-end")
        return None
    with _as_export_errors():
        settings = {**dict(map(parse_override, options.set)), "kind": options.front_end}
        return build_part("frontends", settings, sample_rate=options.sample_rate)


@contextlib.contextmanager
def _as_export_errors() -> Iterator[None]:
    try:
        yield
    except TrainingError as error:
        raise ExportError(str(error)) from error


def _read_calibration(path: Path) -> list[np.ndarray]:
    try:
        with np.load(path, allow_pickle=False) as arrays:
            return list(arrays.values())
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise ExportError(f"{path} is damaged: delete it, or give --audio") from error
