"""Refusing a model whose tensors are in other files, which onnxruntime would read from the user's disk."""

from runtime_py.errors import ModelError
from runtime_py.graphs.protobuf import parts

DAMAGED = "The model file is damaged, cut short, or not an ONNX file. Copy or export it again."

# For each message of onnx.proto that can lead to a tensor, the numbers and kinds of the fields that do.
_LEADS_TO = {
    "model": {7: "graph", 20: "training", 25: "function"},
    "training": {1: "graph", 2: "graph"},
    "function": {7: "node", 11: "attribute"},
    "graph": {1: "node", 5: "tensor", 15: "sparse"},
    "node": {5: "attribute"},
    "attribute": {5: "tensor", 6: "graph", 10: "tensor", 11: "graph", 22: "sparse", 23: "sparse"},
    "sparse": {1: "tensor", 2: "tensor"},
    "tensor": {13: "external data"},
}


def check_self_contained(data: bytes) -> None:
    """Raise ModelError if any tensor in these bytes, in a subgraph or a function too, names another file."""
    # Such a tensor gives its file under this key, so nearly every model is cleared by one quick search.
    if b"location" not in data:
        return
    waiting = [("model", memoryview(data))]
    while waiting:
        kind, message = waiting.pop()
        if kind == "external data":
            raise ModelError(
                "The model file keeps some of its weights in another file (ONNX external data), and a model may read "
                "nothing but itself. Compile it again with `laennec-export`, which writes one file."
            )
        try:
            waiting += [(inner, part) for number, inner in _LEADS_TO[kind].items() for part in parts(message, number)]
        except ValueError:
            raise ModelError(DAMAGED) from None
