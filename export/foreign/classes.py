"""Holding the labels, and the likeliest of the scores, to what a scikit-learn classifier itself says."""

from collections.abc import Sequence

from export.errors import ExportError
from export.foreign.onnx_network import OnnxNetwork
from export.trace.stages import Stages
from export.verify.signals import Signal


def check_classes(stages: Stages, pieces: Sequence[Signal]) -> str | None:
    """A warning if `predict` would name other classes than the scores do. Raises ExportError for a wrong order."""
    network = stages.network
    if not isinstance(network, OnnxNetwork) or not network.classes:
        return None
    classes = [name.casefold() for name in network.classes]
    labels = [label.casefold() for label in stages.card.labels]
    if any(label in classes and classes.index(label) != index for index, label in enumerate(labels)):
        raise ExportError(f"the model's classes are in the order {','.join(network.classes)}: give --labels so")
    differing = 0
    for piece in pieces if stages.reading.kind == "single-label" else ():
        likeliest = stages.run(piece)["probabilities"].argmax()
        differing += network.own_label not in (None, likeliest)
    is_raw = stages.reading.scale == "logits"
    if differing == len(pieces) and len(labels) == 2 and is_raw:
        # skl2onnx gives an SVM of two classes the score of each in the other's place.
        network.is_negated = True
        return None
    if differing > 0.5 * len(pieces) and is_raw:
        raise ExportError(
            f"the model's highest score is not its own label on {differing} of {len(pieces)} pieces: "
            "train it to give probabilities, as with CalibratedClassifierCV"
        )
    if not differing:
        return None
    return (
        f"The file's label is that of the highest score, and on {differing} of {len(pieces)} pieces the model's own "
        "`predict` gives another, as an SVM's may. With CalibratedClassifierCV(SVC()) the two agree."
    )
