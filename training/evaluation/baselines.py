"""The same question answered without listening, from what is known of the patient and the stethoscope."""

from collections.abc import Collection, Sequence
from functools import cache
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from runtime_py.examination.sites import SITES, suggest_site
from training.data.record import Record

_UNKNOWN_AGE = -1.0


def site_of(record: Record) -> str:
    """The name of the site that the data gives, or else the file's name; empty if neither does."""
    return _site_name(record.site, record.audio.name)


@cache
def _site_name(given: str, file_name: str) -> str:
    site = given or suggest_site(file_name) or ""
    return SITES[site].name if site in SITES else site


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
    readers = [read for clue, read in (("device", attrgetter("device")), ("site", site_of)) if clue in clues]
    kinds = [(read, sorted(set(map(read, known)))) for read in readers]

    def describe(record: Record) -> list[float]:
        age = record.age_years if "age" in clues else None
        flags = (own == value for read, values in kinds for own in [read(record)] for value in values)
        return [_UNKNOWN_AGE if age is None else age, *flags]

    # Classes weigh the same, since it is judged by balanced accuracy.
    tree = DecisionTreeClassifier(class_weight="balanced", max_leaf_nodes=2 * classes, random_state=0)
    tree.fit(list(map(describe, known)), targets)
    probabilities[:, tree.classes_] = tree.predict_proba(list(map(describe, asked)))
    return probabilities
