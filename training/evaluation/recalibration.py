"""A model's card with the calibration and thresholds of some recordings that it has judged. No weight changes."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import scipy.optimize
from scipy.special import expit, log_softmax, logit

from runtime_py.model.card import Card, Frames
from runtime_py.scoring.calibration import uncalibrated
from runtime_py.scoring.thresholds import with_thresholds
from training.evaluation import metrics
from training.evaluation.answers import Answers
from training.evaluation.lines import Line, platt_line

# Of the recordings with a sound, the share that "not heard" may miss.
_MISSED = 0.3
# In log-odds. A score that equals its threshold is heard, and other processors' scores differ a little.
_JUST_ABOVE = 1e-3
# Scores beyond these log-odds say no more, and must not steer a line.
_SUREST = 14
_UNCHANGED = (1.0, 0.0)


def with_sound_fitted(card: Card, answers: Answers, label: str, specificity: float, fit_line: bool) -> Card:
    """The card with the label's threshold for recordings, and with `fit_line` its scores too, fitted to the answers."""
    holds, scores, _ = answers.columns[label]
    patients = np.array(answers.patients)
    log_odds = _log_odds(card, scores)
    threshold = float(expit(lowest_threshold(log_odds[~holds], patients[~holds], specificity)))
    if not fit_line:
        # With too few who have the sound, a lower threshold would bring false findings for no gain that can be seen.
        return with_thresholds(card, {label: threshold}) if threshold > (card.thresholds or {})[label] else card
    card = with_thresholds(card, {label: threshold})
    if card.frames and label in card.frames.rule_out_thresholds:
        missed = metrics.weighted_quantile(scores[holds], metrics.patient_weights(patients[holds]), _MISSED)
        ruled_out = card.frames.rule_out_thresholds | {label: min(missed, threshold)}
        card = replace(card, frames=replace(card.frames, rule_out_thresholds=ruled_out))
    line = _line(log_odds, holds, patients)
    if card.frames:
        return replace(card, frames=_rescaled(card.frames, label, line))
    assert card.windows
    calibration = card.windows.calibration | {label: _after(card.windows.calibration.get(label), line)}
    card = with_thresholds(card, {label: _through(line, threshold)})
    return replace(card, windows=replace(card.windows, calibration=calibration))  # type: ignore[type-var]


def with_intervals_fitted(card: Card, answers: Answers, label: str, specificity: float) -> Card:
    """A frames model's card with the label's scores and threshold for intervals fitted to these answers."""
    assert card.frames
    holds, scores, _ = answers.columns[label]
    patients = np.array(answers.patients)
    log_odds = _log_odds(card, scores)
    line = _line(log_odds, holds, patients)
    threshold = _through(line, expit(lowest_threshold(log_odds[~holds], patients[~holds], specificity)))
    frames = card.frames
    calibration = frames.interval_calibration | {label: _after(frames.interval_calibration.get(label), line)}
    thresholds = frames.interval_thresholds | {label: threshold}
    return replace(card, frames=replace(frames, interval_calibration=calibration, interval_thresholds=thresholds))


def with_classes_fitted(
    card: Card, answers: Answers, fitted: Collection[str], normal: str | None, specificity: float | None
) -> Card:
    """For a model that picks one class: a temperature, and an offset for each of the `fitted` classes.

    With a `specificity`, the offset of the class `normal` then moves until that share of its recordings get it.
    """
    assert card.windows
    columns = answers.columns.values()
    logs = np.array([[uncalibrated(card, score) for score in column.scores] for column in columns]).T
    truth = np.array([column.holds for column in columns]).T
    patients = np.array(answers.patients)
    slope, offsets = _softmax_line(logs, truth, patients, np.isin(card.labels, list(fitted)))
    if specificity and normal:
        index = card.labels.index(normal)
        logits = (slope * logs + offsets)[truth[:, index]]
        leads = np.delete(logits, index, axis=1).max(1) - logits[:, index]
        offsets[index] += lowest_threshold(leads, patients[truth[:, index]], specificity)
    calibration = {
        label: _after(card.windows.calibration.get(label), (slope, offset))
        for label, offset in zip(card.labels, offsets.tolist(), strict=True)
    }
    return replace(card, windows=replace(card.windows, calibration=calibration))


def lowest_threshold(values: np.ndarray, patients: np.ndarray, specificity: float) -> float:
    """The lowest value that a new patient's recording is expected to stay below with this chance.

    That patient counts as one more who is above it, as in conformal prediction, so few patients raise it.
    """
    order = values.argsort()
    below = metrics.patient_weights(patients)[order].cumsum()
    place = np.searchsorted(below, specificity * (len(set(patients)) + 1) - 1e-9)
    return float(values[order[min(int(place), len(order) - 1)]]) + _JUST_ABOVE


def _log_odds(card: Card, scores: np.ndarray) -> np.ndarray:
    return np.array([uncalibrated(card, score) for score in scores])


def _line(log_odds: np.ndarray, holds: np.ndarray, patients: np.ndarray) -> Line:
    """Fitted in units of the scores' own spread, so that the penalty on its slope is the same for any model."""
    values = log_odds.clip(-_SUREST, _SUREST)
    unit = max(float(values.std()), 0.02) / 2
    line = platt_line(values / unit, holds, metrics.patient_weights(patients))
    return (line[0] / unit, line[1]) if line else _UNCHANGED


def _softmax_line(
    logs: np.ndarray, truth: np.ndarray, patients: np.ndarray, is_fitted: np.ndarray
) -> tuple[float, np.ndarray]:
    weights = metrics.patient_weights(patients)

    def unpacked(values: np.ndarray) -> tuple[float, np.ndarray]:
        # The classes that are not fitted keep their place beside the others' mean.
        return float(np.exp(values[0])), (values[1:] - values[1:][is_fitted].mean()) * is_fitted

    def loss(values: np.ndarray) -> float:
        slope, offsets = unpacked(values)
        # The penalty keeps the line finite where the classes lie apart.
        penalty = (values[0] ** 2 + np.sum((values[1:] / max(slope, 1)) ** 2) / 4) / 4
        return float(penalty - weights @ log_softmax(slope * logs + offsets, axis=1)[truth])

    bounds = [(-5, 4), *[(-100, 100)] * logs.shape[1]]
    return unpacked(scipy.optimize.minimize(loss, np.zeros(len(bounds)), bounds=bounds).x)


def _rescaled(frames: Frames, label: str, line: Line) -> Frames:
    """The recording's scores, and every threshold that they meet, taken through the line."""

    def through(table: dict[str, float]) -> dict[str, float]:
        return {name: _through(line, value) if name == label else value for name, value in table.items()}

    def all_through(table: dict[str, tuple[float, ...]]) -> dict[str, tuple[float, ...]]:
        return table | {label: tuple(_through(line, value) for value in table[label])}

    rule = frames.examination
    margins = dict(frames.noise_margins)
    if label in margins:
        below, above = (min(line[0] * margin, 10) for margin in margins[label])
        margins[label] = (below, above)
    calibration = frames.recording_calibration | {label: _after(frames.recording_calibration.get(label), line)}
    return replace(
        frames,
        recording_calibration=calibration,
        thresholds=through(frames.thresholds),
        rule_out_thresholds=through(frames.rule_out_thresholds),
        interval_thresholds=frames.thresholds_for_intervals(),
        noise_margins=margins,
        examination=rule
        and replace(
            rule, thresholds=all_through(rule.thresholds), rule_out_thresholds=all_through(rule.rule_out_thresholds)
        ),
    )


def _after(earlier: Line | None, line: Line) -> Line:
    """One line that does what the card's `earlier` one did, and then this."""
    slope, offset = earlier or _UNCHANGED
    return line[0] * slope, line[0] * offset + line[1]


def _through(line: Line, score: float) -> float:
    return max(float(expit(line[0] * logit(score) + line[1])), 1e-15)
