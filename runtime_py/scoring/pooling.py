"""Making one score for each label out of those of several windows."""

import math
from collections.abc import Sequence

from runtime_py.model.card import Card, pooled_share


def pooled(card: Card, rows: Sequence[Sequence[float]]) -> list[float]:
    """For each label, the mean of its strongest windows: all of them, unless the card says fewer. Empty for none."""
    assert card.windows
    share = pooled_share(card.windows.pool)
    assert share is not None
    # Without the margin, 0.28 of 25 would be 8.
    count = max(math.ceil(share * len(rows) - 1e-9), 1)
    columns = zip(*rows, strict=True)
    scores = [sum(column if count == len(rows) else sorted(column)[-count:]) / count for column in columns]
    if scores and card.windows.pools_second:
        scores[0] = 1 - scores[1]
    return scores
