"""Two models on the same patients: by how much the first is better, with an interval on that."""

from typing import Any

import numpy as np

from training.evaluation.answers import Answers, Column
from training.evaluation.intervals import Estimate, Figure, Resampling, combined, difference
from training.evaluation.question import shared_labels

# The imagined patient is wrong for one model and right for the other, which is twice as far as for one model alone.
_IMAGINED = 0.5


def differences(first: Answers, second: Answers) -> dict[str, Any]:
    """The first's figures less the second's, for each label that both have, and their `mean` over those labels."""
    labels = shared_labels(first.question, second.question)
    shared = set.intersection(*({(row.record.audio, row.span) for row in one.rows} for one in (first, second)))
    first, second = (one.where(lambda row: (row.record.audio, row.span) in shared) for one in (first, second))
    resampling = Resampling(first.patients, _IMAGINED)
    estimates = {label: _of_label(resampling, first.columns[label], second.columns[label]) for label in labels}
    means = {name: _mean([one[name] for one in estimates.values()]) for name in ("auroc", "balanced_accuracy")}
    return {
        "labels": {label: {name: one.figure() for name, one in some.items()} for label, some in estimates.items()},
        "mean": {name: one.figure() for name, one in means.items()},
    }


def verdict_on(mean_auroc: Figure, first: str, second: str) -> str:
    """A sentence on which model ranks the recordings better."""
    if mean_auroc["value"] is None:
        return "No label is both present and absent here, so the models' AUROC can't be compared."
    amount = "mean AUROC {value:+.2f}, 95% interval {low:+.2f} to {high:+.2f}".format(**mean_auroc)
    if mean_auroc["low"] == mean_auroc["high"] == 0:
        return f"These recordings are ranked alike by {first} and {second}."
    if mean_auroc["low"] <= 0 <= mean_auroc["high"]:
        return f"These patients can't show whether {first} is better or worse than {second} ({amount})."
    return f"On these patients, {first} is {'better' if mean_auroc['low'] > 0 else 'worse'} than {second} ({amount})."


def _of_label(resampling: Resampling, first: Column, second: Column) -> dict[str, Estimate]:
    holds = first.holds
    # A recording that one model did not score is left out of both AUROCs.
    is_scored = ~np.isnan(first.scores + second.scores)

    def figures(column: Column) -> dict[str, Estimate]:
        has_both = holds.any() and not holds.all()
        balanced = resampling.mean_recall(column.is_heard == holds, holds)
        return {
            "auroc": resampling.auroc(holds, np.where(is_scored, column.scores, np.nan)),
            "sensitivity": resampling.share(column.is_heard, holds),
            "specificity": resampling.share(~column.is_heard, ~holds),
            "balanced_accuracy": balanced if has_both else balanced._replace(value=np.nan),
        }

    ours, theirs = figures(first), figures(second)
    estimates = {name: difference(ours[name], theirs[name]) for name in ours}
    # One network, however it is calibrated, ranks every patient alike, and so would rank an imagined one alike.
    if np.array_equal(first.scores, second.scores, equal_nan=True) and (first.is_heard == second.is_heard).all():
        return {name: _exact(one) for name, one in estimates.items()}
    if _is_one_curve(first.scores[is_scored], second.scores[is_scored]):
        estimates["auroc"] = _exact(estimates["auroc"])
    return estimates


def _is_one_curve(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether the ranks agree, on more recordings than would by chance."""
    return len(set(first)) >= 10 and bool((np.diff(second[first.argsort()]) >= 0).all()) and len(set(second)) >= 10


def _exact(estimate: Estimate) -> Estimate:
    return estimate._replace(
        lows=np.full_like(estimate.lows, estimate.value), highs=np.full_like(estimate.highs, estimate.value)
    )


def _mean(estimates: list[Estimate]) -> Estimate:
    known = [one for one in estimates if not np.isnan(one.value)]
    return combined(lambda *parts: np.mean(parts, axis=0), *known) if known else estimates[0]
