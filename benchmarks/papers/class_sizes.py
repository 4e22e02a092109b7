"""What balanced batches cost in plain accuracy, which is most papers' measure."""

from collections.abc import Sequence

import numpy as np

from training.tasks.windows.figures import Predictions
from training.tasks.windows.splits import Split


def weighed_by_class_size(predictions: Predictions, splits: Sequence[Split], balance: float) -> Predictions:
    """`predictions` on the test sets of `splits`, with the odds that `schedule.balanced` = `balance` took away.

    This is Bayes' rule for a change of priors. It has nothing to tune, and counts the training sets alone.
    """
    classes = predictions.probabilities.shape[1]
    sizes = [np.bincount([example.target for example in split.train], minlength=classes) for split in splits]
    weights = np.repeat(sizes, [len(split.test) for split in splits], axis=0) ** balance
    weighed = predictions.probabilities * weights
    return Predictions(predictions.examples, weighed / weighed.sum(1, keepdims=True))
