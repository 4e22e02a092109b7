"""Cross-fitting: each member of a committee is kept from one fold of the patients, and is measured on them."""

from collections.abc import Sequence

from training.checkpoint import Checkpoint
from training.data.record import Record
from training.data.splits import patients_of
from training.model import Model
from training.networks.sounds import members_of

_FOLD = "kept_from_member_{}"


def fold_entries(folds: Sequence[Sequence[Record]]) -> dict[str, list[str]]:
    """For a checkpoint's `patients`."""
    return {_FOLD.format(member): patients_of(fold) for member, fold in enumerate(folds)}


def out_of_fold_models(checkpoint: Checkpoint) -> dict[str, Model]:
    """For each training patient, the member that never heard them. Empty unless the model was cross-fitted."""
    found: dict[str, Model] = {}
    for index, member in enumerate(members_of(checkpoint.model.network)):
        alone = Model(checkpoint.model.front_end, member)
        found |= dict.fromkeys(checkpoint.patients.get(_FOLD.format(index), ()), alone)
    return found
