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
from training.tasks.frames.settings import SAMPLE_RATE
from training.tasks.frames.splits import Split


def finish(checkpoint: Checkpoint, sides: Split, test: bool, out: Path) -> None:
    # Saving rounds the larger weights, so it is the saved model that is calibrated.
    with tempfile.TemporaryDirectory(dir=out) as folder:
        save_checkpoint(checkpoint, Path(folder, FILE_NAME))
        checkpoint = load_checkpoint(folder)
    if sides.folds:
        listening = FramePredictions(out_of_fold_models(checkpoint), checkpoint.card, sides.train, "cross-validation")
    else:
        listening = FramePredictions(checkpoint.model, checkpoint.card, sides.validation, "validation")
    card = calibrated(checkpoint.card, listening)
    if tested := test and bool(sides.test):
        listening = FramePredictions(checkpoint.model, card, sides.test, "test")
    card = with_accuracy(card, listening.judged(card), tested)
    say(card.accuracy)
    save_checkpoint(replace(checkpoint, card=card), out / FILE_NAME)
    records = sides.validation or sides.train
    spread = records[:: max(1, len(records) // 48)]
    save_calibration_audio((read_audio(record.audio, SAMPLE_RATE)[: 10 * SAMPLE_RATE] for record in spread), out)
    (out / RESUME_FILE).unlink(missing_ok=True)
