"""A label's ROC curve, precision-recall curve and calibration, as pictures."""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from runtime_py.scoring.findings import HEARD, POSSIBLE
from training.evaluation import metrics
from training.evaluation.answers import Answers

# Okabe and Ito's, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00")
_STYLE: Any = {"font.size": 10, "svg.fonttype": "none", "svg.hashsalt": "laennec", "axes.spines.top": False}
_STYLE |= {"axes.spines.right": False, "font.family": "sans-serif", "legend.fontsize": 9}
_BINS = 10
_FEWEST_IN_A_BIN = 10


class Curve(NamedTuple):
    """One model's answers, with the scores from which its findings for the label begin."""

    answers: Answers
    thresholds: dict[str, float]


def curve_pictures(label: str, curves: Sequence[Curve]) -> dict[str, bytes]:
    """Three SVG pictures by their titles, or none if the label is always or never there. They hold no user's text."""
    panels = {"ROC curve": _roc, "Precision and recall": _precision_recall, "Calibration": _calibration}
    drawn = [(curve, colour) for curve, colour in zip(curves, COLOURS, strict=False) if _has_both(curve, label)]
    pictures = {}
    for title, draw in panels.items() if drawn else ():
        with matplotlib.rc_context(_STYLE):
            figure = Figure(figsize=(3.5, 3.4))
            axes = figure.add_axes((0.17, 0.14, 0.8, 0.78), xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), title=title)
            for curve, colour in reversed(drawn):
                draw(axes, _Scored.of(curve, label), colour, colour == COLOURS[0])
            if draw is _roc and axes.get_legend_handles_labels()[0]:
                axes.legend(loc="lower right", handletextpad=0.1)
            content = io.BytesIO()
            figure.savefig(
                content, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None}
            )
        pictures[title] = content.getvalue()
    return pictures


class _Scored(NamedTuple):
    holds: np.ndarray
    scores: np.ndarray
    # As for the figures: among those with and without the label, and among all of a patient's.
    sides: np.ndarray
    weights: np.ndarray
    thresholds: dict[str, float]

    @classmethod
    def of(cls, curve: Curve, label: str) -> "_Scored":
        holds, scores, _ = curve.answers.columns[label]
        resampling = curve.answers.resampling
        kept = ~np.isnan(scores)
        return cls(
            holds[kept], scores[kept], resampling.sides(holds)[kept], resampling.weights()[kept], curve.thresholds
        )

    def totals(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weight of the positives and of the negatives that each threshold lets through, from the highest down."""
        positive, negative = metrics.by_falling_score(self.holds, self.scores, weights)
        return np.append(0, positive.cumsum()), np.append(0, negative.cumsum())


def _has_both(curve: Curve, label: str) -> bool:
    column = curve.answers.columns.get(label)
    return column is not None and len(set(column.holds[~np.isnan(column.scores)])) == 2


def _roc(axes: Any, scored: _Scored, colour: str, is_first: bool) -> None:
    positive, negative = scored.totals(scored.sides)
    axes.plot([0, 1], [0, 1], color="0.8", linewidth=1, zorder=1)
    _draw(axes, negative / negative[-1], positive / positive[-1], scored, colour, is_first)
    axes.set(xlabel="1 \N{MINUS SIGN} specificity", ylabel="Sensitivity")


def _precision_recall(axes: Any, scored: _Scored, colour: str, is_first: bool) -> None:
    positive, negative = scored.totals(scored.weights)
    precision = positive[1:] / (positive + negative)[1:]
    axes.axhline(precision[-1], color="0.8", linewidth=1, zorder=1)
    _draw(axes, positive / positive[-1], np.append(precision[0], precision), scored, colour, is_first, "steps-pre")
    axes.set(xlabel="Recall (sensitivity)", ylabel="Precision")


def _draw(
    axes: Any, across: np.ndarray, up: np.ndarray, scored: _Scored, colour: str, is_first: bool, style: str = "default"
) -> None:
    axes.plot(across, up, color=colour, drawstyle=style)
    # Where the two thresholds fall together, the dot lies inside the ring.
    for finding, fill, size in ((POSSIBLE, "white", 11), (HEARD, colour, 7)):
        if (threshold := scored.thresholds.get(finding)) is not None:
            place = len(np.unique(scored.scores[scored.scores >= threshold]))
            name = f"\u201c{finding}\u201d from {threshold:.3g}" if is_first else None
            axes.plot(across[place], up[place], "o", color=colour, markerfacecolor=fill, markersize=size, label=name)


def _calibration(axes: Any, scored: _Scored, colour: str, _: bool) -> None:
    """In groups of equal size, since a fixed grid would leave most of its bins nearly empty."""
    count = min(max(len(scored.scores) // _FEWEST_IN_A_BIN, 2), _BINS)
    edges = np.quantile(scored.scores, np.arange(1, count) / count)
    bins = np.searchsorted(edges, scored.scores)
    points = [
        [
            np.average(values[bins == one], weights=scored.weights[bins == one])
            for values in (scored.scores, scored.holds)
        ]
        for one in np.unique(bins)
    ]
    axes.plot([0, 1], [0, 1], color="0.8", linewidth=1, zorder=1)
    axes.plot(*np.transpose(points), "s-", color=colour, markersize=4)
    axes.set(xlabel="Mean score", ylabel="Share that has the label")
