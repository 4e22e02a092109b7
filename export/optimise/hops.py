"""A signal cut into hops, and long filters that read it a hop at a time."""

from onnx import NodeProto

from export.graph import attribute
from export.optimise.editor import Editor

# The processor's vectors hold up to this many channels.
_VECTOR = 16
# With fewer hops in the filter, cutting the signal costs what is saved.
_FEWEST_HOPS = 4


def strided_filter(graph: Editor, node: NodeProto) -> str | None:
    """Rewrite a long, strided convolution of one channel. Gives the result's name, or None for any other node.

    onnxruntime would first copy out every frame. With each hop's samples as channels it needs no copies.
    """
    if node.op_type != "Conv":
        return None
    settings = {entry.name: list(entry.ints) for entry in node.attribute}
    hop = settings.get("strides", [1])[0]
    is_padded = any(settings.get("pads", ())) or any(entry.s.startswith(b"SAME") for entry in node.attribute)
    if hop % _VECTOR or is_padded or settings.get("dilations", [1]) != [1] or attribute(node, "group", 1) != 1:
        return None
    weights = graph.value(node, 1)
    if weights is None or weights.ndim != 3 or weights.shape[1] != 1 or weights.shape[2] < _FEWEST_HOPS * hop:
        return None
    spare = -weights.shape[2] % hop
    # onnxruntime rearranges the weights as it loads the file.
    by_hop = graph.add("Reshape", graph.add("Pad", node.input[1], [0, spare], "", [2]), [0, 1, -1, hop])
    kernel = graph.add("Transpose", by_hop, perm=[0, 3, 1, 2])
    hops = graph.add("Unsqueeze", in_hops(graph, node.input[0], 2, hop, 0, spare), [2])
    return graph.add("Squeeze", graph.add("Conv", hops, kernel, *node.input[2:]), [2])


def in_hops(graph: Editor, signal: str, axis: int, hop: int, dropped: int, added: int) -> str:
    """Whole hops [batch, hop, hops] of a signal along `axis`, less samples at its start and with zeros at its end."""
    pads: str | list[int]
    if samples := graph.size(signal, axis):
        pads = [-dropped, added - (samples + added - dropped) % hop]
    else:
        padded = graph.add("Add", graph.add("Shape", signal, start=axis, end=axis + 1), [added - dropped])
        pads = graph.add("Sub", [-dropped, added], graph.add("Mod", padded, [1, hop]))
    # Pad copies along the last axis, so any last axis of 1 must go first.
    whole = graph.add("Pad", graph.add("Flatten", signal), pads, "", [1])
    return graph.add("Transpose", graph.add("Reshape", whole, [0, -1, hop]), perm=[0, 2, 1])
