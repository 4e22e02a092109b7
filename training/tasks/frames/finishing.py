"""From trained weights to a run folder: calibrated, measured and saved."""

import tempfile
from dataclasses import replace
from pathlib import Path

from training.checkpoint import FILE_NAME, Checkpoint, load_checkpoint, save_calibration_audio, save_checkpoint
from training.data.audio import read_audio
from training.fitting import RESUME_FILE
from training.progress import say
from training.tasks.frames.accuracy import with_accuracy
from training.tasks.frames.calibration import calibrated
from training.tasks.frames.committee import out_of_fold_models
from training.tasks.frames.predictions import FramePredictions
from training.tasks.frames.settings import SAMPLE_RATE, Thresholds
from training.tasks.frames.splits import Split


def finish(checkpoint: Checkpoint, split: Split, aims: Thresholds, test: bool, out: Path) -> None:
    """Calibrate on the validation patients, measure on them or with `test` on the test patients, and save to `out`."""
    # Saving rounds the larger weights, so it is the saved model that is calibrated.
    with tempfile.TemporaryDirectory(dir=out) as folder:
        save_checkpoint(checkpoint, Path(folder, FILE_NAME))
        checkpoint = load_checkpoint(folder)
    if split.folds:
        predictions = FramePredictions(out_of_fold_models(checkpoint), checkpoint.card, split.train, "cross-validation")
    else:
        predictions = FramePredictions(checkpoint.model, checkpoint.card, split.validation, "validation")
    card = calibrated(checkpoint.card, predictions, aims)
    if tested := test and bool(split.test):
        predictions = FramePredictions(checkpoint.model, card, split.test, "test")
    card = with_accuracy(card, predictions.judged(card), tested)
    say(card.accuracy)
    save_checkpoint(replace(checkpoint, card=card), out / FILE_NAME)
    records = split.validation or split.train
    spread = records[:: max(1, len(records) // 48)]
    save_calibration_audio((read_audio(record.audio, SAMPLE_RATE)[: 10 * SAMPLE_RATE] for record in spread), out)
    (out / RESUME_FILE).unlink(missing_ok=True)
