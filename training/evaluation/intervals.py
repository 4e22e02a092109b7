"""95% intervals over patients, which stay honest when the patients are few.

A plain bootstrap of five patients who were all judged rightly says "100% (100-100)". Here each draw gives the patients
random weights, as the Bayesian bootstrap does, and gives one more to an imagined patient: all wrong for the lower end,
and all right for the upper. With one outcome for each patient, that is Clopper and Pearson's exact interval.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from training.evaluation import metrics

# A figure is marked as resting on too few with under this many patients, or under half as many in one of its classes.
FEWEST_PATIENTS = 10
# Wide intervals need many draws to place their ends, and with few patients those are cheap.
_DRAWS = 2000
_DRAWS_OF_FEW = 8000
_MANY_PATIENTS = 100
# Each draw of a ranking passes over every example, so it takes only this share of them.
_RANKED_SHARE = 0.25
# The most weights of examples that are held at once.
_MOST_CELLS = 2**19

Figure = dict[str, Any]


class Estimate(NamedTuple):
    """A figure's value, which is NaN where there is none, and its draws at their worst and at their best."""

    value: float
    lows: np.ndarray
    highs: np.ndarray
    too_few: bool

    def figure(self) -> Figure:
        """The `value`, `low`, `high` and `too_few`, for JSON."""
        if np.isnan(self.value):
            return {"value": None, "low": None, "high": None, "too_few": True}
        low = min(float(np.quantile(self.lows, 0.025)), self.value)
        high = max(float(np.quantile(self.highs, 0.975)), self.value)
        ends = {"value": self.value, "low": low, "high": high}
        # Adding 0 turns -0.0 into 0.0.
        return {name: round(float(end), 4) + 0 for name, end in ends.items()} | {"too_few": bool(self.too_few)}


_UNKNOWN = Estimate(np.nan, np.full(1, np.nan), np.full(1, np.nan), True)


def combined(rising: Callable[..., Any], *parts: Estimate) -> Estimate:
    """The estimate of a function that rises with each of the parts."""
    values, lows, highs, too_few = zip(*parts, strict=True)
    return Estimate(float(rising(*values)), rising(*lows), rising(*highs), any(too_few))


def difference(first: Estimate, second: Estimate) -> Estimate:
    """The first less the second. Both must come from one `Resampling`, which pairs their draws."""
    too_few = first.too_few or second.too_few
    return Estimate(first.value - second.value, first.lows - second.highs, first.highs - second.lows, too_few)


class Resampling:
    """Estimates for examples of which each belongs to one of the `patients`.

    `imagined` is how much the imagined patient weighs. Unless a method is given `weights`, the patients on each side
    of its figure count equally, however many examples they have.
    """

    def __init__(self, patients: Sequence[Any] | np.ndarray, imagined: float = 1.0) -> None:
        names, self._owner = np.unique(np.asarray(patients), return_inverse=True)
        self._count = len(names)
        self._imagined = imagined
        self._draws = _DRAWS if self._count > _MANY_PATIENTS else _DRAWS_OF_FEW
        self._drawn = np.random.default_rng(0).standard_exponential((self._count, self._draws), np.float32)

    def weights(self, among: np.ndarray | None = None) -> np.ndarray:
        """A weight for each example, such that each patient's add up to 1. Those outside the flags `among` get 0."""
        return metrics.patient_weights(self._owner, among)

    def sides(self, holds: np.ndarray) -> np.ndarray:
        """The `weights` among the examples that hold a label, and among those that don't."""
        return self.weights(holds) + self.weights(~holds)

    def patients(self, among: np.ndarray) -> int:
        """How many patients have an example among these."""
        return len(np.unique(self._owner[among]))

    def share(
        self, outcomes: ArrayLike, among: np.ndarray | None = None, weights: np.ndarray | None = None
    ) -> Estimate:
        """How often the outcome is true, among the flagged examples."""
        among = np.ones(len(self._owner), bool) if among is None else among
        return self._share(np.asarray(outcomes), self.weights(among) if weights is None else weights * among, 0, 1)

    def recalls(self, is_right: np.ndarray, classes: np.ndarray, weights: np.ndarray | None = None) -> list[Estimate]:
        """The `share` of each class that has examples, to be `combined`. The imagined patient is divided among them."""
        members = [classes == name for name in np.unique(classes)]
        return [
            self._share(is_right, self.weights(among) if weights is None else weights * among, index, len(members))
            for index, among in enumerate(members)
        ]

    def mean_recall(self, is_right: np.ndarray, classes: np.ndarray, weights: np.ndarray | None = None) -> Estimate:
        """The balanced accuracy."""
        recalls = self.recalls(is_right, classes, weights)
        return combined(lambda *parts: np.mean(parts, axis=0), *recalls) if recalls else _UNKNOWN

    def auroc(self, holds: np.ndarray, scores: np.ndarray, weights: np.ndarray | None = None) -> Estimate:
        """The chance that an example that holds a label outscores one that does not. NaN scores are left out."""
        weights = (self.sides(holds) if weights is None else weights) * ~np.isnan(scores)
        sides = [weights * holds, weights * ~holds]
        if not all(map(np.any, sides)):
            return _UNKNOWN
        real = self._real_share(sides[0], 0, 2) * self._real_share(sides[1], 1, 2)
        too_few = any(self._is_too_few(side, 2) for side in sides)
        return self._of_ranking(metrics.weighted_auroc, holds, scores, weights, real, too_few)

    def average_precision(self, holds: np.ndarray, scores: np.ndarray) -> Estimate:
        """The area under the precision-recall curve, with each patient counted once. NaN scores are left out."""
        weights = self.weights() * ~np.isnan(scores)
        if not (weights * holds).any() or not (weights * ~holds).any():
            return _UNKNOWN
        real = self._real_share(weights * holds, 0, 1)
        too_few = any(self._is_too_few(weights * side, 2) for side in (holds, ~holds))
        return self._of_ranking(metrics.weighted_average_precision, holds, scores, weights, real, too_few)

    def sensitivity_at(
        self, specificity: float, scores: np.ndarray, holds: np.ndarray, is_normal: np.ndarray
    ) -> Estimate:
        """The share of the examples that hold a label which outscore that share of the normal ones."""
        holds, is_normal = (flags & ~np.isnan(scores) for flags in (holds, is_normal))
        if not holds.any() or not is_normal.any():
            return _UNKNOWN
        weights = self.weights(holds) + self.weights(is_normal)

        def statistic(holds_in_order: np.ndarray, in_order: np.ndarray, drawn: np.ndarray) -> np.ndarray:
            return metrics.weighted_sensitivity_at(specificity, in_order, holds_in_order, ~holds_in_order, drawn)

        real = self._real_share(weights * holds, 0, 1)
        estimate = self._of_ranking(statistic, holds, scores, weights, real, self._is_too_few(holds, 1))
        if self.patients(is_normal) >= patients_for(specificity):
            return estimate
        # The true threshold then probably lies above all the normal scores, and nothing says how far.
        return estimate._replace(lows=np.zeros(self._draws), too_few=True)

    def _share(self, outcomes: np.ndarray, weights: np.ndarray, index: int, classes: int) -> Estimate:
        if not weights.any():
            return _UNKNOWN
        draws = (self._drawn_total(weights * outcomes) / self._drawn_total(weights)).clip(0, 1)
        real = self._real_share(weights, index, classes)
        value = float(np.average(outcomes, weights=weights))
        return Estimate(value, draws * real, draws * real + 1 - real, self._is_too_few(weights, classes))

    def _of_ranking(
        self,
        statistic: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray],
        holds: np.ndarray,
        scores: np.ndarray,
        weights: np.ndarray,
        real: np.ndarray,
        too_few: bool,
    ) -> Estimate:
        rows = np.flatnonzero(weights)
        rows = rows[scores[rows].argsort()]
        holds, scores, weights = holds[rows], scores[rows], weights[rows]
        parts = (drawn * weights.astype(np.float32) for drawn in self._drawn_in_parts(rows))
        draws = np.resize(np.concatenate([statistic(holds, scores, part) for part in parts]), self._draws).clip(0, 1)
        return Estimate(float(statistic(holds, scores, weights)), draws * real, draws * real + 1 - real, too_few)

    def _drawn_in_parts(self, rows: np.ndarray) -> Iterator[np.ndarray]:
        step = max(_MOST_CELLS // len(rows), 1)
        count = round(_RANKED_SHARE * self._draws)
        for first in range(0, count, step):
            yield self._drawn[self._owner[rows], first : min(first + step, count)].T

    def _drawn_total(self, weights: np.ndarray) -> np.ndarray:
        return (self._of_each_patient(weights).astype(np.float32) @ self._drawn).astype(float)

    def _of_each_patient(self, weights: np.ndarray) -> np.ndarray:
        return np.bincount(self._owner, weights, self._count)

    def _real_share(self, weights: np.ndarray, index: int, classes: int) -> np.ndarray:
        """In each draw, the share of one class's weight that is its real patients'."""
        sizes = self._of_each_patient(weights)
        # Where patients weigh differently, the imagined one weighs as much as the patient of a typical example.
        size = np.average(sizes, weights=sizes)
        # Errors in several classes partly cancel, so each class needs less of that patient.
        part = 1 if classes == 1 else (2 * classes) ** -0.5
        imagined = size * np.random.default_rng([1, index]).gamma(self._imagined * part, size=self._draws)
        total = self._drawn_total(weights)
        return total / (total + imagined)

    def _is_too_few(self, weights: np.ndarray, classes: int) -> bool:
        return self.patients(weights > 0) < FEWEST_PATIENTS / min(classes, 2)


def patients_for(specificity: float) -> int:
    """The fewest patients without a sound whose highest score a new one stays below with this chance."""
    return int(np.ceil(specificity / (1 - specificity) - 1e-9))


def counted_share(resampling: Resampling, outcomes: ArrayLike, among: np.ndarray) -> Figure:
    """A `share`, with how many examples it is `of`, and of how many `patients`."""
    return resampling.share(outcomes, among).figure() | {"of": int(among.sum()), "patients": resampling.patients(among)}


def share_of(outcomes: Sequence[tuple[str, bool]]) -> Figure:
    """How often a patient's outcome is true, as `counted_share` gives it."""
    resampling = Resampling([patient for patient, _ in outcomes])
    return counted_share(resampling, [outcome for _, outcome in outcomes], np.ones(len(outcomes), bool))


def with_interval(
    statistic: Callable[[np.ndarray], float], patients: Sequence[Any] | np.ndarray, draws: int = 1000, seed: int = 0
) -> Figure:
    """`statistic` of the examples' indices, and its 95% interval over patients drawn with replacement.

    This is for a figure with no worst value, such as a mean error, and is too narrow for few patients.
    """
    _, owner = np.unique(np.asarray(patients), return_inverse=True)
    groups = [np.flatnonzero(owner == patient) for patient in range(owner.max() + 1)]
    value = statistic(np.arange(len(owner)))
    if np.isnan(value):
        return _UNKNOWN.figure()
    picks = np.random.default_rng(seed).integers(len(groups), size=(draws, len(groups)))
    samples = np.array([statistic(np.concatenate([groups[patient] for patient in pick])) for pick in picks])
    samples = samples[~np.isnan(samples)]
    return Estimate(value, samples, samples, len(groups) < FEWEST_PATIENTS).figure()


def as_percent(figure: Figure) -> str:
    """A value with its interval, as "62% (53-73)" or "100% (29-100; too few)", or "-" where there is none."""
    if figure["value"] is None:
        return "-"
    few = "; too few" if figure.get("too_few") else ""
    return f"{figure['value']:.0%} ({100 * figure['low']:.0f}-{100 * figure['high']:.0f}{few})"
