"""Reliability plots: how often a score is right."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from runtime_py.files import write_atomically
from training.evaluation.challenges import table_of
from training.evaluation.truth import Predictions
from training.tasks.frames.settings import LABELS

_SETS = {
    "icbhi": ("ICBHI test", "o"),
    "sprsound": ("SPRSound test", "s"),
    "kauh_validation": ("KAUH validation", "^"),
}
_BINS = 7
_FEWEST_IN_A_BIN = 8


def reliability(heard: dict[str, Predictions], path: Path) -> None:
    """Draw a panel for each sound and level, with a line for each set's predictions, as a PNG."""
    figure = Figure(figsize=(11, 3.1), layout="constrained")
    panels = [(level, column) for level in ("intervals", "recordings") for column in range(len(LABELS))]
    for axes, (level, column) in zip(figure.subplots(1, len(panels), sharey=True), panels, strict=True):
        axes.plot([0, 1], [0, 1], color="0.7", linewidth=1)
        for name, (title, marker) in _SETS.items():
            table = table_of(heard.get(name, []), level)
            scores = table.scores[:, column]
            truth = table.truth[:, column]
            which = np.minimum((scores * _BINS).astype(int), _BINS - 1)
            full = [which == index for index in range(_BINS) if (which == index).sum() >= _FEWEST_IN_A_BIN]
            axes.plot(
                [scores[rows].mean() for rows in full],
                [truth[rows].mean() for rows in full],
                marker=marker,
                label=title,
            )
        unit = "breaths" if level == "intervals" else level
        axes.set(title=f"{LABELS[column].capitalize()}, {unit}", xlabel="Score", aspect="equal")
    figure.axes[0].set_ylabel("Share that hold the sound")
    figure.axes[0].legend(frameon=False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=90, metadata={"Software": None})
    write_atomically(path, buffer.getvalue())
