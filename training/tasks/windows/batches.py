"""Which examples each step sees."""

import numpy as np


def plan_batches(
    targets: np.ndarray, steps: int, size: int, balance: float, seed: int, rank: int = 0, processes: int = 1
) -> np.ndarray:
    """Indices [steps, this process's part of `size`], from this process's own share of each class.

    Classes come in proportion to count ** (1 - balance), evenly spread, and none repeats an example before it must.
    """
    random = np.random.default_rng([seed, rank])
    size = max(2, size // processes)
    classes, counts = np.unique(targets, return_counts=True)
    weights = counts ** (1.0 - balance)
    edges = np.round(np.cumsum(weights) / weights.sum() * steps * size).astype(int)
    indices = []
    places = []
    for target, wanted in zip(classes, np.diff(edges, prepend=0), strict=True):
        members = np.flatnonzero(targets == target)
        members = members[rank % len(members) :: processes]
        passes = [random.permutation(members) for _ in range(wanted // len(members) + 1)]
        indices.append(np.concatenate(passes)[:wanted])
        places.append((np.arange(wanted) + random.random(wanted)) / max(1, wanted))
    return np.concatenate(indices)[np.argsort(np.concatenate(places))].reshape(steps, size)
