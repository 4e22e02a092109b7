"""The same question answered without listening, from what is known of the patient and the stethoscope."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import ArrayLike

from training.data.record import Record

_UNKNOWN_AGE = -1.0


def guessed(
    known: Sequence[Record], targets: ArrayLike, asked: Sequence[Record], clues: Collection[str], classes: int
) -> np.ndarray:
    """Probabilities [asked, classes] from a small tree, which learns the `known` records' `targets`.

    `clues` are any of "age", "device" and "site". With none, the commonest class gets everything.
    """
    from sklearn.tree import DecisionTreeClassifier

    probabilities = np.zeros((len(asked), classes))
    if not clues:
        probabilities[:, np.bincount(targets).argmax()] = 1
        return probabilities
    names = [clue for clue in ("device", "site") if clue in clues]
    kinds = [(clue, value) for clue in names for value in sorted({getattr(record, clue) for record in known})]

    def describe(record: Record) -> list[float]:
        age = record.age_years if "age" in clues else None
        return [_UNKNOWN_AGE if age is None else age, *(getattr(record, clue) == value for clue, value in kinds)]

    # Classes weigh the same, since it is judged by balanced accuracy.
    tree = DecisionTreeClassifier(class_weight="balanced", max_leaf_nodes=2 * classes, random_state=0)
    tree.fit(list(map(describe, known)), targets)
    probabilities[:, tree.classes_] = tree.predict_proba(list(map(describe, asked)))
    return probabilities
