"""Whether `fit --from` helped: the starting model and the new one, on patients whom neither has learned from."""

from array import array
from collections.abc import Sequence

import torch

from runtime_py.graphs.host import Job
from runtime_py.model.card import Card
from runtime_py.model.model_file import ModelFile
from runtime_py.native.sources import opened
from training.checkpoint import Checkpoint
from training.data.record import Record
from training.evaluation.answers import Answers
from training.evaluation.difference import differences, verdict_on
from training.evaluation.figures import figures_of_answers
from training.evaluation.listening import judgement_of
from training.evaluation.met import patients_met
from training.evaluation.question import Question, questions_for, shared_labels
from training.evaluation.tables import counted, difference_table
from training.evaluation.text import table_text
from training.evaluation.truth import Predictions
from training.progress import Progress, say

# Each figure's name, and the least fall in it.
_WORTH_A_WARNING = {"auroc": ("AUROC", 0.01), "balanced_accuracy": ("balanced accuracy", 0.05)}


class _InPyTorch(ModelFile):
    """A checkpoint in the place of a compiled file, so that the runtime judges with it."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self.card = checkpoint.card
        self.sha256 = ""
        self._model = checkpoint.model.eval()

    def probabilities(self, samples: "array[float]", expected: int) -> Job["array[float]"]:
        with torch.inference_mode():
            logits = self._model(torch.frombuffer(samples, dtype=torch.float32)[None]).float()
        yield from ()
        return array("f", (logits.sigmoid() if self.card.thresholds else logits.softmax(-1)).flatten().tolist())


def _judged_by(checkpoint: Checkpoint, records: Sequence[Record], title: str) -> Predictions:
    """The records with the verdicts that the compiled model would give."""
    model = _InPyTorch(checkpoint)
    progress = Progress(title, len(records))
    judged = []
    for record in records:
        with opened(record.audio) as recording:
            judged.append((record, judgement_of(model, recording, record)))
        progress.advance()
    return judged


def say_before_and_after(
    earlier: Checkpoint,
    later: Checkpoint,
    held_out: Sequence[Record],
    after: Predictions | None = None,
    before: Predictions | None = None,
) -> None:
    """Print both models' figures on the records that `later` was kept from, and warn if it is the worse.

    `after` and `before` are the models' verdicts on those, where they are already known.
    """
    name = earlier.card.name
    met = patients_met(held_out, earlier.patients).trained
    records = [record for record in held_out if record.patient not in met]
    renamed = later.recipe["data"].get("rename", {})
    questions = questions_for([Question.of(one.card, renamed) for one in (later, earlier)], records)
    if not shared_labels(*questions):
        say(f"{name} has other labels, so there is no figure from before to compare with.")
        return
    if not records:
        say(f"No patient was kept from both this model and {name}, so they can't be compared.")
        return
    after = [pair for pair in after or () if pair[0].patient not in met] or _judged_by(later, records, "the new model")
    before = before or _judged_by(earlier, records, "the starting model")
    new = _answers(questions[0], later.card, after)
    shared = {row.record.audio for row in new.rows}
    old = _answers(questions[1], earlier.card, before).where(lambda row: row.record.audio in shared)
    apart = differences(new, old)
    title = f"Before and after, on {counted(len(set(new.patients)), 'held-out patient')}"
    title += (
        ", who also set the new thresholds" if later.card.frames != earlier.card.frames and later.card.frames else ""
    )
    first, second = (figures_of_answers(one, {}) for one in (new, old))
    table = difference_table(title, ("After", "Before"), first, second, apart)
    say(table_text(table._replace(note=verdict_on(apart["mean"]["auroc"], "the new model", name))))
    falls = [
        f"{words} fell by {-fall:.2f}"
        for key, (words, least) in _WORTH_A_WARNING.items()
        if (fall := apart["mean"][key]["value"] or 0) <= -least
    ]
    if falls:
        say(
            f"warning: the new model did worse than {name} on these patients: {' and '.join(falls)}. "
            "Measure both on more of them with `laennec-evaluate --against` before you use it."
        )


def _answers(question: Question, card: Card, predictions: Predictions) -> Answers:
    return Answers.of(
        question, [(question.relabelled(one), question.answered(said, card)) for one, said in predictions]
    )
