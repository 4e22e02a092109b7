"""One picture for each model: a row for each split, with its learning curve, confusion matrix, ROC curves and t-SNE."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image
from sklearn.manifold import TSNE
from sklearn.metrics import roc_curve

from runtime_py.files import write_atomically
from training.evaluation import metrics
from training.tasks.windows.curve import Curve

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000", "#b8ad1f")


@dataclass(frozen=True)
class Panel:
    """One row of the picture: a split's predictions, the embeddings of some of its examples, and its learning curve."""

    title: str
    truth: np.ndarray
    probabilities: np.ndarray
    embeddings: np.ndarray
    embedded_truth: np.ndarray
    curve: Curve


def draw(panels: Sequence[Panel], labels: Sequence[str], path: Path) -> None:
    """Write the panels, one above the other, to the PNG file `path`."""
    drawers: list[Callable[[Axes, Panel, Sequence[str]], None]] = [_confusion, _roc, _map]
    if all(panel.curve for panel in panels):
        drawers.insert(0, _learning)
    with matplotlib.rc_context({"font.size": 9, "text.parse_math": False}):
        figure = Figure(figsize=(4.15 * len(drawers), 4.1 * len(panels)), layout="constrained")
        for row, panel in zip(figure.subfigures(len(panels), squeeze=False)[:, 0], panels, strict=True):
            row.suptitle(panel.title, fontweight="bold", fontsize=11)
            for drawer, axes in zip(drawers, row.subplots(1, len(drawers)), strict=True):
                drawer(axes, panel, labels)
        full = io.BytesIO()
        small = io.BytesIO()
        figure.savefig(full, format="png", dpi=90)
    # A palette makes the file a third of the size.
    Image.open(full).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(small, "png", optimize=True)
    write_atomically(path, small.getvalue())


def _learning(axes: Axes, panel: Panel, _: Sequence[str]) -> None:
    lines = {"training_accuracy": "accuracy, training batches", "test_accuracy": "accuracy, test sample"}
    steps = panel.curve["step"]
    for (key, name), colour in zip(lines.items(), _COLOURS, strict=False):
        axes.plot(steps, panel.curve[key], ".-", c=colour, label=name)
    axes.plot(steps, panel.curve["loss"], ":", c="grey", label="training loss")
    axes.legend(loc="best", fontsize=8)
    axes.grid(alpha=0.3)
    axes.set(title="Learning curve", xlabel="step", xlim=(0, None), ylim=(0, None))


def _confusion(axes: Axes, panel: Panel, labels: Sequence[str]) -> None:
    counts = metrics.confusion(panel.truth, panel.probabilities.argmax(1), len(labels))
    shares = counts / counts.sum(1, keepdims=True).clip(1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(counts):
        axes.text(column, row, str(count), ha="center", va="center", c="white" if shares[row, column] > 0.5 else "k")
    axes.set_xticks(range(len(labels)), labels, rotation=35, ha="right")
    axes.set_yticks(range(len(labels)), labels)
    axes.set(title="Examples, shaded by share of the row", xlabel="answer", ylabel="truth")


def _roc(axes: Axes, panel: Panel, labels: Sequence[str]) -> None:
    axes.plot([0, 1], [0, 1], ":", c="grey")
    for target, label in enumerate(labels):
        positive = panel.truth == target
        scores = panel.probabilities[:, target]
        if positive.any() and not positive.all():
            name = f"{label} {metrics.auroc(positive, scores):.2f}"
            axes.plot(*roc_curve(positive, scores)[:2], c=_COLOURS[target % len(_COLOURS)], label=name)
    axes.legend(loc="lower right", fontsize=8)
    axes.set(title="ROC and area, one class against the rest", xlabel="false positives", ylabel="true positives")


def _map(axes: Axes, panel: Panel, labels: Sequence[str]) -> None:
    axes.set(title="t-SNE of one test side's features", xticks=[], yticks=[])
    if min(panel.embeddings.shape) < 2 or not np.ptp(panel.embeddings, axis=0).any():
        return
    perplexity = min(25, (len(panel.embeddings) - 1) / 3)
    points = TSNE(perplexity=perplexity, max_iter=500, random_state=0).fit_transform(panel.embeddings)
    for target, label in enumerate(labels):
        chosen = points[panel.embedded_truth == target]
        axes.scatter(chosen[:, 0], chosen[:, 1], s=10, c=_COLOURS[target % len(_COLOURS)], label=label)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8, frameon=False)
