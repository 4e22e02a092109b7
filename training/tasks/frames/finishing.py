"""From trained weights to a run folder: calibrated, measured and saved."""

import tempfile
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from torch import nn

from training.before_and_after import say_before_and_after
from training.checkpoint import FILE_NAME, Checkpoint, load_checkpoint, save_calibration_audio, save_checkpoint
from training.data.audio import read_audio
from training.data.splits import patients_of
from training.evaluation.accuracy import with_accuracy
from training.evaluation.comparison import comparison, comparison_text
from training.fitting import RESUME_FILE
from training.model import Model
from training.progress import say
from training.tasks.frames.calibration import calibrated
from training.tasks.frames.predictions import FramePredictions
from training.tasks.frames.settings import SAMPLE_RATE, Settings
from training.tasks.frames.splits import Split


def finish(
    checkpoint: Checkpoint,
    split: Split,
    settings: Settings,
    out: Path,
    fold_networks: Sequence[nn.Module] = (),
    seen: Collection[str] = (),
    earlier: Checkpoint | None = None,
) -> None:
    """Calibrate, measure and save to `out`. Every score that is used comes from a network that never heard its patient.

    Each of the `fold_networks` was kept from one of the split's folds, but began from a model that had `seen` some.
    The new model is compared with that `earlier` one.
    """
    has_same_weights = earlier and earlier.model is checkpoint.model
    # Saving rounds the larger weights, so it is the saved model that is calibrated.
    with tempfile.TemporaryDirectory(dir=out) as folder:
        save_checkpoint(checkpoint, Path(folder, FILE_NAME))
        checkpoint = load_checkpoint(folder)
    models = dict.fromkeys(patients_of(split.validation), checkpoint.model)
    for fold, network in zip(split.folds, fold_networks, strict=True):
        models |= dict.fromkeys(set(patients_of(fold)) - set(seen), Model(checkpoint.model.front_end, network.eval()))
    held_out = [record for record in (*split.validation, *split.train) if record.patient in models]
    title = "cross-validation" if split.folds else "validation"
    predictions = FramePredictions(models, checkpoint.card, held_out, title)
    card = calibrated(checkpoint.card, predictions, settings)
    judged = after = predictions.judged(card)
    compared = comparison(judged)
    say(comparison_text(compared))
    if settings.data.test and split.test:
        title = "test"
        judged = FramePredictions(checkpoint.model, card, split.test, title).judged(card)
    card = with_accuracy(card, judged, title)
    card = replace(card, figures=card.figures | {"sensitivity_at_95": compared})
    say(f"{card.accuracy} {card.examination_accuracy}".strip())
    save_checkpoint(replace(checkpoint, card=card), out / FILE_NAME)
    records = held_out or split.train
    spread = records[:: max(1, len(records) // 48)]
    save_calibration_audio((read_audio(record.audio, SAMPLE_RATE)[: 10 * SAMPLE_RATE] for record in spread), out)
    (out / RESUME_FILE).unlink(missing_ok=True)
    if earlier:
        before = predictions.judged(earlier.card) if has_same_weights else None
        say_before_and_after(earlier, replace(checkpoint, card=card), held_out, after, before)
