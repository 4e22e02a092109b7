"""A model's bytes, its card, and running it on one waveform."""

import hashlib
import json
import math
from array import array

from runtime_py.errors import ModelError
from runtime_py.graphs.host import Graph, Job, Run, Tensor
from runtime_py.graphs.protobuf import parts
from runtime_py.model.card import METADATA_KEY, Card
from runtime_py.model.external_data import DAMAGED, check_self_contained

# Field numbers in onnx.proto.
METADATA_FIELD = 14
KEY_FIELD = 1
VALUE_FIELD = 2


class NoAnswerError(ModelError):
    """The graph gave NaN, as one may for a window with digital silence in it."""


class ModelFile:
    """A model's `card`, `graph` and `sha256`. Raises ModelError unless the bytes are a whole ONNX file with a card."""

    def __init__(self, data: bytes) -> None:
        self.card = read_card(data)
        check_self_contained(data)
        self.sha256 = hashlib.sha256(data).hexdigest()
        self.graph = Graph(data, ("probabilities",), is_model=True)

    def with_card(self, card: Card) -> "ModelFile":
        """The same graph, read by another card."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), card=card)
        return other

    def probabilities(self, samples: "array[float]", expected: int) -> Job["array[float]"]:
        """The graph's flattened probabilities for these samples. Raises ModelError unless there are `expected`."""
        [output] = yield from self._run(samples, "probabilities")
        return self._checked(output, expected)

    def probabilities_and_saliency(self, samples: "array[float]") -> Job[tuple["array[float]", "array[float]"]]:
        """One window's probabilities, and its flattened saliency map."""
        output, saliency = yield from self._run(samples, "probabilities", "saliency")
        return self._checked(output, len(self.card.labels)), saliency.floats()

    def check_known_answer(self) -> Job[None]:
        """Raises ModelError when this device does not compute what PyTorch did."""
        from runtime_py.model.known_answer import known_answer_error, known_signal

        known = self.card.known_answer
        if known is None:
            return
        [output] = yield from self._run(known_signal(known.samples, self.card.sample_rate, known.seed), "probabilities")
        error = known_answer_error(known, output.floats())
        if error > known.tolerance:
            raise ModelError(
                f"The model {self.card.name} fails its self-test here (off by {error:.2g}, where {known.tolerance:.2g} "
                "is allowed). Either the file is damaged or this device computes wrongly."
            )

    def _run(self, samples: "array[float]", *outputs: str) -> Job[list[Tensor]]:
        return (yield Run(self.graph, {"waveform": Tensor("float32", (1, len(samples)), samples)}, outputs))

    def _checked(self, output: Tensor, expected: int) -> "array[float]":
        values = output.floats() if output.dtype == "float32" else array("f")
        if len(values) != expected:
            raise ModelError(
                f"The model {self.card.name} does not match its card: it gave {len(values)} scores, not {expected}."
            )
        # A sum is NaN if any term is, which min and max may miss.
        if not (sum(values) >= 0 and min(values) >= -1e-3 and max(values) <= 1.001):
            error = NoAnswerError if math.isnan(sum(values)) else ModelError
            raise error(f"The model {self.card.name} gave scores that are not probabilities, so it can't be used.")
        return values


def read_card(data: bytes) -> Card:
    """The card in a model's bytes, or ModelError. onnxruntime-web does not give metadata, so it is read here."""
    try:
        cards = [
            b"".join(parts(entry, VALUE_FIELD))
            for entry in parts(memoryview(data), METADATA_FIELD)
            if b"".join(parts(entry, KEY_FIELD)) == METADATA_KEY.encode()
        ]
    except ValueError:
        raise ModelError(_foreign(data) or DAMAGED) from None
    if not data:
        raise ModelError("The model file is empty. Copy or export it again.")
    if not cards:
        raise ModelError(
            _foreign(data) or "The model file has no Laennec card. Compile it with `laennec-export network FILE`."
        )
    try:
        return Card.from_dict(json.loads(cards[-1]))
    except (ValueError, RecursionError):
        raise ModelError("The model's card is damaged: it is not valid JSON. Copy or export the model again.") from None


def _foreign(data: bytes) -> str | None:
    from runtime_py.model.foreign import ROUTES, foreign_kind

    kind = foreign_kind(data)
    return kind and f"The model file is {kind}, and not an ONNX file: {ROUTES[kind]}."
