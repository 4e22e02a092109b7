"""What `laennec-evaluate` does, from its options to the files that it writes."""

import argparse
import json
import os
from collections import Counter
from pathlib import Path

from runtime_py.files import write_atomically
from runtime_py.model.bundled import bundled_models
from runtime_py.report.result import plain
from training.errors import TrainingError
from training.evaluation.listening import Listener
from training.evaluation.predictions_file import predictions_csv
from training.evaluation.study import Study, study_of
from training.evaluation.summary import summary_of
from training.evaluation.text import summary_text
from training.progress import say
from training.report import show

_OUTPUTS = {
    "report": (".html", ".htm"),
    "predictions": (".csv",),
    "interval_predictions": (".csv",),
    "calibrate": (".onnx",),
}


def run(options: argparse.Namespace) -> None:
    """Measure, print and write. Raises TrainingError or a LaennecError, after doing as much as can be done."""
    if not options.data.exists():
        raise TrainingError(f"--data: there is no file or folder {options.data}")
    names = [options.model, *([options.against] if options.against is not None else [])]
    _check_outputs(options, names)
    listener = Listener(names, dict(options.threshold or ()), options.jobs)
    study = study_of(listener, options.data)
    summary = summary_of(study)
    files: dict[Path, bytes] = {}
    failure = None if summary["recordings"] else _nothing_left(study, options.data)
    if options.calibrate and not failure:
        from training.evaluation.calibration import calibrate
        from training.evaluation.model_writing import with_card

        try:
            card, summary["calibration"] = calibrate(study, listener, options.specificity)
            files[options.calibrate] = with_card(listener.models[0]._file.graph.data, card)
        except TrainingError as error:
            failure = error
    for path, level in ((options.predictions, "recordings"), (options.interval_predictions, "intervals")):
        if path:
            files[path] = predictions_csv(study, level).encode()
    if options.report and summary["recordings"]:
        from training.evaluation.report.page import report_html

        files[options.report] = report_html(study, summary, options.audio).encode()
    for path, content in files.items():
        _write(path, content)
    if options.json or summary["recordings"]:
        show(json.dumps(plain(summary), indent=2, allow_nan=False) if options.json else summary_text(summary))
    for path in files:
        say(f"Wrote {path}")
    if failure:
        raise failure


def _check_outputs(options: argparse.Namespace, models: list[str]) -> None:
    """Before the work, and so that no file of the user's own is lost."""
    inputs = [options.data, options.data / "manifest.csv", *(bundled_models().get(name, name) for name in models)]
    taken = {os.path.realpath(path) for path in inputs}
    for name, endings in _OUTPUTS.items():
        path, flag = getattr(options, name), f"--{name.replace('_', '-')}"
        if path is None:
            continue
        if path.is_dir():
            raise TrainingError(f"{flag}: {path} is a folder")
        if path.suffix.lower() not in endings and (path.is_file() or not path.exists()):
            raise TrainingError(f"{flag}: {path} must end in {endings[0]}")
        if os.path.realpath(path) in taken:
            raise TrainingError(f"{flag}: {path} is already in use in this command, and would be overwritten")
        taken.add(os.path.realpath(path))
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        if not path.exists() and not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise TrainingError(f"{flag}: {path} can't be written, since {nearest} is no folder that you may write to")


def _write(path: Path, content: bytes) -> None:
    try:
        write_atomically(path, content)
    except OSError as error:
        raise TrainingError(f"{path} can't be written ({error.strerror})") from error


def _nothing_left(study: Study, data: Path) -> TrainingError:
    reasons = (f"{count:,} because {why}" for why, count in Counter(study.left_out.values()).most_common(10))
    return TrainingError("\n  ".join([f"every recording in {data} is left out:", *reasons]))
