"""The measure that tells versions apart: the sensitivity at 95% specificity, for each data set and stethoscope.

Networks of the same AUROC can differ severalfold at this end of the curve, which is where "heard" is decided.
"""

from typing import Any

from training.data.record import SOUNDS
from training.evaluation import metrics
from training.evaluation.challenges import Table, table_of
from training.evaluation.intervals import Figure, Resampling, as_percent
from training.evaluation.truth import Predictions

_EVERYONE = "all"


def comparison(predictions: Predictions) -> dict[str, dict[str, Any]]:
    """For everyone, each set, and each stethoscope of a set that has several: its patients, and each sound's figure."""
    groups: dict[str, Predictions] = {_EVERYONE: predictions}
    for dataset in sorted({record.dataset for record, _ in predictions}):
        groups[dataset] = [pair for pair in predictions if pair[0].dataset == dataset]
        if len(devices := sorted({record.device for record, _ in groups[dataset]})) > 1:
            for device in devices:
                groups[f"{dataset}, {device}"] = [pair for pair in groups[dataset] if pair[0].device == device]
    if len(groups) == 2:
        del groups[_EVERYONE]
    tables = {name: table_of(group, "recordings") for name, group in groups.items()}
    return {
        name: {"patients": len(set(table.patients))} | {label: _figure(table, label) for label in SOUNDS}
        for name, table in tables.items()
        if table.truth.any()
    }


def comparison_text(compared: dict[str, dict[str, Any]]) -> str:
    """The figures of `comparison`, with a line for each group."""
    lines = ["Sensitivity at 95% specificity, with patients weighed equally, and its 95% interval:"]
    for name, row in compared.items():
        cells = (f"{label} {as_percent(row[label])}" for label in SOUNDS)
        lines.append(f"  {name} ({row['patients']} patients): {', '.join(cells)}")
    return "\n".join(lines) if compared else "No held-out recording holds a sound, so sensitivity is not known."


def _figure(table: Table, label: str) -> Figure:
    column = SOUNDS.index(label)
    holds = table.truth[:, column] == 1
    is_normal = table.truth.sum(1) == 0
    resampling = Resampling(table.patients)
    return resampling.sensitivity_at(metrics.COMPARED_AT, table.scores[:, column], holds, is_normal).figure()
