"""`--calibrate`: what the patients are enough to fit, the new model file, and its figures by cross-validation."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from runtime_py.model.card import INTERFERENCE_KINDS, Card
from runtime_py.report.wording import join, sound_name
from runtime_py.scoring import advice
from training.data.own.loader import has_patients
from training.data.splits import patient_folds
from training.errors import TrainingError
from training.evaluation.accuracy import classes_sentence, examinations_sentence, findings_sentence
from training.evaluation.answers import Answers
from training.evaluation.difference import differences
from training.evaluation.figures import figures_of_trial
from training.evaluation.intervals import FEWEST_PATIENTS, patients_for
from training.evaluation.listening import Listener, all_heard
from training.evaluation.question import is_normal
from training.evaluation.recalibration import with_classes_fitted, with_intervals_fitted, with_sound_fitted
from training.evaluation.study import Study, Trial
from training.evaluation.truth import Predictions

USUAL_SPECIFICITY = 0.95
_FOLDS = 10
# In each class, to fit a line.
_FEWEST = FEWEST_PATIENTS // 2
_REFUSALS = {advice.not_lung_sound(kind) for kind in (None, *INTERFERENCE_KINDS)}


class _Plan(NamedTuple):
    """How to fit a card to some of the predictions, and what can't be fitted until there are more patients."""

    fit: Callable[[Predictions], Card] | None
    needs: list[str]


def calibrate(study: Study, listener: Listener, specificity: float | None) -> tuple[Card, dict[str, Any]]:
    """The first model's card fitted to the study, and that card's figures by cross-validation.

    Raises TrainingError, which says how many more patients are needed, if nothing can be fitted.
    """
    trial = study.trials[0]
    if not trial.is_own_question:
        raise TrainingError(f"--calibrate needs recordings with the model's own labels: {', '.join(trial.card.labels)}")
    if not trial.question.is_exclusive:
        specificity = specificity or USUAL_SPECIFICITY
    fit, needs = _for_classes(trial, specificity) if trial.question.is_exclusive else _for_sounds(trial, specificity)
    if fit is None:
        raise TrainingError("\n  ".join(["there are too few patients to calibrate, so nothing was written:", *needs]))
    card = fit(trial.predictions)
    held_out, folds = _cross_validated(trial, fit, listener)
    figures = figures_of_trial(replace(trial, card=card, predictions=held_out), study.audio)
    card = _described(card, figures, has_patients(record.patient for record, _ in held_out))
    summary = {"specificity": specificity, "folds": folds, "cross_validation": figures}
    card = Card.from_dict(asdict(replace(card, figures={"calibration": summary})))
    after, before = (Answers.of(trial.question, one) for one in (held_out, trial.predictions))
    return card, {"name": card.name, "accuracy": card.accuracy, "needs": needs, **summary} | {
        "difference": differences(after, before)
    }


def _judged(trial: Trial, predictions: Predictions, level: str = "recordings") -> Answers:
    """A refused recording gets no finding, whatever it scores."""
    answers = Answers.of(trial.question, predictions, level)
    return answers.where(lambda row: bool(row.scores) and (bool(row.span) or row.judgement.message not in _REFUSALS))


def _counts(answers: Answers, label: str) -> tuple[int, int]:
    """The patients with the label, and those without."""
    holds = answers.columns[label].holds
    return answers.resampling.patients(holds), answers.resampling.patients(~holds)


def _for_sounds(trial: Trial, specificity: Any) -> _Plan:
    recordings, intervals = (_judged(trial, trial.predictions, level) for level in ("recordings", "intervals"))
    fewest_without = max(patients_for(specificity), _FEWEST)
    needs = []
    lines = {}
    for label in trial.card.labels:
        having, lacking = _counts(recordings, label)
        name = sound_name(label)
        if lacking < fewest_without:
            needs.append(_more_for_threshold(f"without {name}", lacking, fewest_without, specificity))
        else:
            lines[label] = having >= _FEWEST
        if having < _FEWEST:
            needs.append(f"Fitting the scores for {name} needs {_more(_FEWEST - having)} with {name}.")
        elif having < FEWEST_PATIENTS:
            needs.append(f"Saying how often it hears {name} needs {_more(FEWEST_PATIENTS - having)} with {name}.")
    marked = [label for label in lines if trial.card.frames and _counts(intervals, label)[0] >= _FEWEST]
    marked = [label for label in marked if _counts(intervals, label)[1] >= fewest_without]

    def fit(predictions: Predictions) -> Card:
        card = trial.card
        for label, fit_line in lines.items():
            card = with_sound_fitted(card, _judged(trial, predictions), label, specificity, fit_line)
        for label in marked:
            card = with_intervals_fitted(card, _judged(trial, predictions, "intervals"), label, specificity)
        return card

    if len(lines) < len(trial.card.labels) and fit(trial.predictions) == trial.card:
        return _Plan(None, needs)
    left = [sound_name(label) for label in trial.card.labels if label not in lines]
    return _Plan(fit, [*needs, *([f"Nothing was changed for {join(left)}."] if left else [])])


def _for_classes(trial: Trial, specificity: float | None) -> _Plan:
    labels = trial.card.labels
    recordings = _judged(trial, trial.predictions)
    counts = {label: _counts(recordings, label)[0] for label in labels}
    fitted = [label for label in labels if counts[label] >= _FEWEST]
    needs = [
        f"Fitting the class {label} needs {_more(_FEWEST - count)} of it."
        for label, count in counts.items()
        if count < _FEWEST
    ]
    normal = next(filter(is_normal, labels), labels[0] if len(labels) == 2 else None)
    if specificity and not normal:
        raise TrainingError(
            f"--specificity needs a class named normal or healthy, and the model's are {', '.join(labels)}"
        )
    if specificity and normal and counts[normal] < (fewest := patients_for(specificity)):
        return _Plan(None, [_more_for_threshold(f"labelled {normal}", counts[normal], fewest, specificity), *needs])
    if len(fitted) < 2:
        return _Plan(None, [*needs, "At least two classes must be fitted."])
    return _Plan(lambda some: with_classes_fitted(trial.card, _judged(trial, some), fitted, normal, specificity), needs)


def _more_for_threshold(who: str, count: int, fewest: int, specificity: float) -> str:
    sentence = f"A threshold at {100 * specificity:g}% specificity needs {_more(fewest - count)} {who}"
    if count < _FEWEST:
        return f"{sentence}."
    return f"{sentence}. The {count} here allow --specificity {100 * count // (count + 1) / 100:g}."


def _more(patients: int) -> str:
    return f"{patients} more patient{'s' * (patients > 1)}"


def _cross_validated(trial: Trial, fit: Callable[[Predictions], Card], listener: Listener) -> tuple[Predictions, int]:
    """Each recording judged again by the runtime, with a card that was fitted without its patient."""
    records = [record for record, _ in trial.predictions]
    folds = min(_FOLDS, len({record.patient for record in records}))
    cards: dict[str, Card] = {}
    for _, held_out in patient_folds(records, folds, stratum=lambda record: record.label):
        patients = {record.patient for record in held_out}
        cards |= dict.fromkeys(patients, fit([pair for pair in trial.predictions if pair[0].patient not in patients]))
    heard = all_heard(listener.hear_all(records, "cross-validating", [cards[record.patient] for record in records]))
    return [(record, one.judgements[0]) for record, one in zip(records, heard, strict=True)], folds


def _described(card: Card, figures: dict[str, Any], patients_known: bool) -> Card:
    """With a name of its own, since its results must not pass for the first model's."""
    unit = "patients" if patients_known else "recordings, perhaps several of one patient,"
    who = f"the {figures['patients']} {unit} that it was calibrated on, by cross-validation"
    examinations = ""
    if card.thresholds:
        accuracy = findings_sentence(figures["findings"], card, who)
    else:
        too_few = {label: one["with"]["patients"] < _FEWEST for label, one in figures["labels"].items()}
        accuracy = classes_sentence(figures["balanced_accuracy"], figures["chance"], too_few, who)
    if figures["examinations"] and card.frames and card.frames.examination:
        examinations = examinations_sentence(figures["examinations"], card, "those patients, by cross-validation")
    return replace(
        card,
        name=f"{card.name.removesuffix('-calibrated')}-calibrated",
        title=f"{(card.title or card.name).removesuffix(', calibrated')}, calibrated",
        credit=f"Calibrated from {card.name}. {card.credit}".strip(),
        accuracy=accuracy,
        examination_accuracy=examinations,
    )
