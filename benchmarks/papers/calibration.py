"""The temperature at which a model's scores mean what they say for new patients. It changes no label."""

import numpy as np
import scipy.optimize
import scipy.special

from training.evaluation.metrics import patient_weights

# As the runtime takes a score's logarithm.
_LEAST = 1e-30
# A model whose scores say nothing of new patients would have them flattened without end.
_TEMPERATURES = (0.1, 200.0)


def calibration(truth: np.ndarray, patients: np.ndarray, probabilities: np.ndarray) -> dict[str, float]:
    """The `temperature` with the least log loss on these held-out examples, and what it does to the top score.

    Classes weigh the same, since a user's patients are not a data set's mix, and so do the patients of a class. `right`
    is how often the top score's label is, which is what `top_score` should come to.
    """
    weights = _weights(truth, patients)
    logarithms = np.log(probabilities.astype(float).clip(_LEAST))

    def at(temperature: float) -> np.ndarray:
        return scipy.special.log_softmax(logarithms / temperature, axis=1)

    def loss(log_temperature: float) -> float:
        return -np.average(at(np.exp(log_temperature))[np.arange(len(truth)), truth], weights=weights)

    temperature = np.exp(scipy.optimize.minimize_scalar(loss, bounds=np.log(_TEMPERATURES)).x)
    figures = {
        "temperature": temperature,
        "right": np.average(probabilities.argmax(1) == truth, weights=weights),
        "top_score_before": np.average(probabilities.max(1), weights=weights),
        "top_score": np.average(np.exp(at(temperature).max(1)), weights=weights),
    }
    return {name: round(float(value), 3) for name, value in figures.items()}


def _weights(truth: np.ndarray, patients: np.ndarray) -> np.ndarray:
    """A class of one patient is left out, if any has more: the fold that tests it never learned it."""
    weights = np.zeros(len(truth))
    is_alone = np.zeros(len(truth), bool)
    for target in np.unique(truth):
        members = truth == target
        count = len(set(patients[members]))
        weights += patient_weights(patients, members) / count
        is_alone[members] = count == 1
    return weights if is_alone.all() else weights * ~is_alone
