"""Platt scaling: the straight line from a score's log-odds to those of the sound being there."""

import numpy as np

# A slope and an offset.
Line = tuple[float, float]


def platt_line(log_odds: np.ndarray, holds: np.ndarray, weights: np.ndarray) -> Line | None:
    """None where the line would fall, and so turn the model's answers around, or where all examples are alike."""
    from sklearn.linear_model import LogisticRegression

    if len(set(holds)) < 2:
        return None
    fitted = LogisticRegression().fit(log_odds[:, None], holds, sample_weight=weights)
    slope, offset = float(fitted.coef_[0, 0]), float(fitted.intercept_[0])
    return (slope, offset) if slope > 0 else None
