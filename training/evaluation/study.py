"""From `--data` to the recordings that count, what each model said of them, and why the others are left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from runtime_py.model.card import Card
from runtime_py.report.result import AudioInfo
from training.data.own.loader import DATASET, LAYOUTS, Sound, has_patients, is_own_data, load_own
from training.data.public.loaders import load_all_public
from training.data.record import Record
from training.errors import TrainingError
from training.evaluation.listening import Heard, Listener, all_heard
from training.evaluation.question import Question, questions_for, shared_labels
from training.evaluation.seen import Seen, public_patients, seen_by
from training.evaluation.truth import Predictions

_UNKNOWN_PATIENTS = (
    "A model file does not say whose recordings it learned from. If {} was trained or calibrated on these patients, "
    "its figures are too good."
)


@dataclass(frozen=True)
class Trial:
    """One model on the recordings that count. Their labels and its answers are in the terms of the `question`."""

    card: Card
    sha256: str
    question: Question
    predictions: Predictions

    @property
    def is_own_question(self) -> bool:
        """Whether the labels are the model's own."""
        return (self.question.labels, self.question.is_exclusive) == (self.card.labels, not self.card.thresholds)


@dataclass(frozen=True)
class Study:
    """Each model's trial, on the same recordings."""

    trials: list[Trial]
    audio: dict[Path, AudioInfo]
    # Each with the reason.
    left_out: dict[Record, str]
    warnings: list[str]


def study_of(listener: Listener, data: Path) -> Study:
    """The listener's models on `data`, which is anything that `fit` takes. Raises TrainingError, as that does."""
    cards = [model.card for model in listener.models]
    own = [Question.of(card, {a: b for seen in seen_by(card) for a, b in seen.renamed.items()}) for card in cards]
    if len(own) > 1 and not shared_labels(*questions_for(own, [])):
        first, second = (f"{card.name} tells {', '.join(card.labels)}" for card in cards)
        raise TrainingError(f"--against: the models can't be compared, since {first}, and {second}")
    records, heard = _own(listener, data) if is_own_data(data) else (_public(data), {})
    questions = questions_for(own, records)
    left_out, warnings = _seen(records, heard, [seen for card in cards for seen in seen_by(card)])
    left_out |= _outside_test_sides([record for record in records if record not in left_out])
    relabelled = [{record: one.relabelled(record) for record in records if record not in left_out} for one in questions]
    for question, spelled in zip(questions, relabelled, strict=True):
        left_out = dict(_unlabelled(question, spelled)) | left_out
    kept = [record for record in records if record not in left_out]
    if kept and not heard:
        outcomes = all_heard(listener.hear_all(kept, "listening"))
        heard = {record.audio: one for record, one in zip(kept, outcomes, strict=True)}

    trials = []
    for index, (model, question) in enumerate(zip(listener.models, questions, strict=True)):
        answers = (question.answered(heard[record.audio].judgements[index], model.card) for record in kept)
        predictions = [(relabelled[index][record], answer) for record, answer in zip(kept, answers, strict=True)]
        trials.append(Trial(model.card, model.sha256, question, predictions))
        warnings += model._warnings
    warnings += _warnings(trials, kept)
    audio = {record.audio: heard[record.audio].audio for record in kept}
    return Study(trials, audio, {record: left_out[record] for record in records if record in left_out}, warnings)


def _own(listener: Listener, data: Path) -> tuple[list[Record], dict[Path, Heard]]:
    heard = {}

    def sounds_of(drafts: list[Record]) -> Iterator[Sound | TrainingError]:
        for draft, outcome in zip(drafts, listener.hear_all(drafts, "listening"), strict=True):
            if isinstance(outcome, Heard):
                heard[draft.audio] = outcome
            yield Sound(outcome.audio.duration_s, outcome.digest) if isinstance(outcome, Heard) else outcome

    return load_own(data, sounds_of), heard


def _public(data: Path) -> list[Record]:
    try:
        return [record for records in load_all_public(data).values() for record in records]
    except TrainingError as error:
        raise TrainingError(f"{error}\n{LAYOUTS}" if "holds none" in str(error) else str(error)) from error


def _seen(
    records: list[Record], heard: dict[Path, Heard], models: Sequence[Seen]
) -> tuple[dict[Record, str], list[str]]:
    """The recordings of patients whom a model has met, and a warning if some of them must serve all the same."""
    trained: dict[Record, str] = {}
    tuned: dict[Record, str] = {}
    for record in records if models else ():
        origins = public_patients(record, heard[record.audio].fingerprint if heard else b"")
        for (patient, how), seen in ((origin, seen) for origin in origins.items() for seen in models):
            if patient in seen.train:
                trained.setdefault(record, f"{seen.name} was trained on {how}")
            elif patient in seen.validation:
                tuned.setdefault(record, f"{seen.name} was tuned on {how}")
    for reasons, verb in ((trained, "trained"), (tuned, "tuned")):
        patients = {record.patient: reason.partition(" was ")[0] for record, reason in reasons.items()}
        for record in (record for record in records if record.patient in patients):
            reasons.setdefault(record, f"{patients[record.patient]} was {verb} on another recording of this patient")
    if len(tuned | trained) < len(records) or tuned.keys() <= trained.keys():
        return tuned | trained, []
    return trained, ["Nobody here is new to the model. These patients helped to tune it, which flatters its figures."]


def _outside_test_sides(records: list[Record]) -> dict[Record, str]:
    """Where a public set's test side is at hand, only that gives figures which can be compared with others'."""
    tested = {record.dataset for record in records if record.side == "test"}
    others = (record for record in records if record.dataset in tested and record.side != "test")
    return dict.fromkeys(others, "it is not on its set's test side")


def _unlabelled(question: Question, spelled: dict[Record, Record]) -> Iterator[tuple[Record, str]]:
    for given, record in spelled.items():
        if not record.label and not any(question.held(one.label) is not None for one in record.intervals):
            texts = (given.label, *(one.label for one in given.intervals))
            by_diagnosis = question.is_of_disease and given.dataset != DATASET
            label = given.diagnosis if by_diagnosis else next(filter(None, texts), None)
            known = ", ".join(question.labels)
            yield given, f"the model has no label {label!r}, only {known}" if label else "it has no label"


def _warnings(trials: list[Trial], records: list[Record]) -> Iterator[str]:
    if not has_patients(record.patient for record in records):
        yield "No patients are given, so each recording counts as one, and the intervals may be too narrow."
    for trial in trials:
        if all(seen.name != trial.card.name for seen in seen_by(trial.card)):
            yield _UNKNOWN_PATIENTS.format(trial.card.name)
        if not trial.is_own_question:
            yield f"The answers of {trial.card.name} are counted as {' and '.join(trial.question.labels)}."
    taken = defaultdict(set)
    for given, (record, _) in zip(records, trials[0].predictions, strict=True):
        if given.label and record.label and given.label.casefold() != record.label.casefold() and not given.diagnosis:
            taken[record.label].add(repr(given.label))
    for label, texts in taken.items():
        yield f"Recordings labelled {' or '.join(sorted(texts))} count as {label}."
    if unknown := sum(not one.label for record, _ in trials[0].predictions for one in record.intervals):
        yield f"{unknown:,} marked interval(s) have a label that the model lacks, and are left out."
