"""Finding the recordings that an earlier model takes for wheezy, so that further training dwells on them."""

from collections.abc import Sequence

from training.checkpoint import Checkpoint
from training.data.record import Record
from training.tasks.frames.predictions import FramePredictions


def false_wheeze_emphasis(earlier: Checkpoint, records: Sequence[Record], weight: float) -> dict[Record, float]:
    """For each recording without a wheeze, how many times as often to draw it: from 1 to 1 + `weight`.

    Those that score highly, as with a child's own voice, are too few to be learnt at their natural share.
    Missed wheezes get no such emphasis, since many of them leave no trace in the audio.
    """
    without = [record for record in records if record.label in ("normal", "crackle")]
    predictions = FramePredictions(earlier.model.eval(), earlier.card, without, "looking for false wheezes")
    judged = predictions.judged(earlier.card)
    return {record: 1 + weight * judgement.scores["wheeze"] ** 2 for record, judgement in judged}
