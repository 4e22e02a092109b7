"""Power spectra as matrix products, which use the vector unit. The STFT operator takes one number at a time."""

import math

import numpy as np
from onnx import NodeProto

from export.graph import attribute
from export.optimise.editor import Editor
from export.optimise.hops import in_hops

# The transform's two steps need a length with small factors.
_SIZES = range(256, 4097, 16)
# A frame is put together from one slice for each hop in it.
_MOST_HOPS = 32
_END = np.iinfo(np.int64).max


def square(graph: Editor, node: NodeProto) -> str | None:
    """Rewrite a power of 2 as a product. Gives the result's name, or None for any other node."""
    return graph.add("Mul", node.input[0], node.input[0]) if _is_square(graph, node) else None


def power_spectra(graph: Editor, node: NodeProto) -> str | None:
    """Rewrite the power of an STFT as matrix products. Gives the result's name, or None for any other node."""
    stft = _squared_transform(graph, node)
    if not stft:
        return None
    step = graph.value(stft, 1)
    window = graph.value(stft, 2)
    if step is None or window is None or window.dtype != np.float32 or len(window) not in _SIZES or not window.any():
        return None
    # Leaving out the zeros around a short window moves only the phases.
    hop = int(step.item())
    size = len(window)
    taper = np.trim_zeros(window)
    count = -(-len(taper) // hop)
    lead = int(np.flatnonzero(window)[0])
    if count > _MOST_HOPS:
        return None
    hops = in_hops(graph, stft.input[0], 1, hop, lead, count * hop - (size - lead))
    shifted = [graph.add("Slice", hops, [index], [index + 1 - count or _END], [2]) for index in range(count)]
    return _power(graph, graph.add("Concat", *shifted, axis=1), count * hop, taper, size)


def _is_square(graph: Editor, node: NodeProto) -> bool:
    exponent = graph.value(node, 1) if node.op_type == "Pow" else None
    return exponent is not None and np.array_equal(exponent, 2)


def _squared_transform(graph: Editor, node: NodeProto) -> NodeProto | None:
    """The STFT of which this node is `view_as_real(stft(x)).square().sum(-1)`."""
    if node.op_type != "ReduceSum" or attribute(node, "keepdims", 1):
        return None
    squares = graph.maker(node.input[0], "Pow")
    turned = squares and graph.maker(squares.input[0], "Transpose")
    stft = turned and graph.maker(turned.input[0], "STFT")
    if not (squares and turned and stft and _is_square(graph, squares) and attribute(stft, "onesided", 1)):
        return None
    axes = graph.value(node, 1)
    order = [list(entry.ints) for entry in turned.attribute]
    return stft if axes is not None and axes.tolist() in ([-1], [3]) and order == [[0, 2, 1, 3]] else None


def _power(graph: Editor, frames: str, rows: int, taper: np.ndarray, size: int) -> str:
    """Frames [batch, rows, frames] to power [batch, size // 2 + 1, frames], by one step of Cooley and Tukey's.

    With sample n = inner n1 + n2 and bin k = k1 + outer k2, the first product sums over n1, and the second over n2.
    A real signal needs only half of the k1: each other bin mirrors one of theirs.
    """
    inner = max(factor for factor in range(1, math.isqrt(size // 2) + 1) if size % factor == 0)
    outer = size // inner
    taper = np.pad(taper, (0, -len(taper) % inner))
    n1 = np.arange(len(taper) // inner)
    n2 = np.arange(inner)
    k1 = np.arange(outer // 2 + 1)
    circle = graph.constant(np.cos(2 * np.pi * np.arange(size) / size).astype(np.float32))

    def cosines(bins: np.ndarray, samples: np.ndarray, quarters: np.ndarray, shape: list[int]) -> str:
        # onnxruntime makes the table as it loads the file. Stored, it would be larger than a small network.
        steps = graph.add("Add", graph.add("Mul", bins, samples), quarters % 4 * (size // 4))
        return graph.add("Reshape", graph.add("Gather", circle, graph.add("Mod", steps, [size])), shape)

    # An imaginary part is the cosine a quarter turn on. The axes: k1, part, n1; and k1, part, k2, given part, n2.
    parts = np.arange(2)
    bins = k1[:, None] + outer * n2
    first = cosines(k1[:, None, None], inner * n1, parts[:, None], [-1, len(n1)])
    turns = (parts[:, None] - parts)[:, None, :, None]
    second = cosines(bins[:, None, :, None, None], n2, turns, [len(k1), 2 * inner, -1])

    if rows != len(taper):
        frames = graph.add("Pad", frames, [0, len(taper) - rows], "", [1])
    tapered = graph.add("Reshape", graph.add("Mul", frames, taper[:, None]), [0, len(n1), -1])
    partial = graph.add("Reshape", graph.add("MatMul", first, tapered), [0, len(k1), 2 * inner, -1])
    spectra = graph.add("MatMul", second, partial)
    squares = graph.add("Reshape", graph.add("Mul", spectra, spectra), [0, 2 * bins.size, -1])
    wanted = np.arange(size // 2 + 1)
    wanted = np.where(wanted % outer < len(k1), wanted, size - wanted)
    real = (wanted % outer * 2 * inner + wanted // outer).astype(np.int32)
    return graph.add("Add", *(graph.add("Gather", squares, places, axis=1) for places in (real, real + inner)))
