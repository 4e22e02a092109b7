"""Whether integer arithmetic would make a graph quicker in a browser, going by its layers.

The limits are from `python -m benchmarks speed layers`. In WebAssembly, wide convolutions gain 1.4 to 1.9 times,
narrow ones and dense layers little or nothing, and depthwise ones take nearly three times as long.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from export.graph import attribute
from export.quantize.weights import Layer
from export.verify.cost import Cost

# A convolution is wide when each of its outputs sums this many products.
_WIDE_TERMS = 256
_LEAST_WIDE_SHARE = 0.5
# A smaller graph takes a few hundredths of a second either way, which is not worth any rounding.
_LEAST_MULTIPLY_ADDS = 100_000_000


class BrowserGain(NamedTuple):
    """The share of all multiply-adds that each wide convolution has, by the name of its weights."""

    shares: dict[str, float]

    @classmethod
    def of(cls, costs: Sequence[Cost], layers: Collection[Layer]) -> "BrowserGain":
        """For a whole graph's `costs`, of which the network's `layers` can be quantized."""
        total = sum(cost.multiply_adds for cost in costs)
        names = {layer.name for layer in layers}
        convolutions = [cost for cost in costs if cost.node.op_type == "Conv" and cost.node.input[1] in names]
        is_grouped = any(attribute(cost.node, "group", 1) > 1 for cost in convolutions)
        wide: Counter[str] = Counter()
        if total >= _LEAST_MULTIPLY_ADDS and not is_grouped:
            for cost in convolutions:
                if cost.terms >= _WIDE_TERMS:
                    wide[cost.node.input[1]] += cost.multiply_adds
        return cls({name: count / total for name, count in wide.items()})

    def is_real(self, in_float: Collection[Layer] = ()) -> bool:
        """Whether enough of the work is wide and in integers, with these layers kept in float."""
        kept = {layer.name for layer in in_float}
        return sum(share for name, share in self.shares.items() if name not in kept) >= _LEAST_WIDE_SHARE
