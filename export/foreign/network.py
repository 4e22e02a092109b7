"""What the networks of other tools share: they say which inputs they take."""

from collections.abc import Sequence
from typing import Any

from torch import Tensor, nn

from export.errors import ExportError

# With the batch's axis. None stands for any size.
Shape = tuple[int | None, ...]


class ForeignNetwork(nn.Module):
    """Gives its tensors the axes that the `inputs` declare, and calls `run`."""

    # What the gate's comparisons are with, for the report.
    reference = ""

    def __init__(self, inputs: dict[str, Shape | None]) -> None:
        super().__init__()
        self.inputs = inputs

    def forward(self, *given: Tensor, **named: Tensor) -> Any:
        """One tensor for each input, in order or by name."""
        if named.keys() >= self.inputs.keys():
            given = tuple(named[name] for name in self.inputs)
        elif len(given) != len(self.inputs):
            raise ExportError(
                f"the model has {len(self.inputs)} inputs ({', '.join(self.inputs)}), and is given "
                f"{', '.join(named) or len(given)}: return an array for each from --features, in a tuple or a dict"
            )
        return self.run([_fitted(tensor, shape) for tensor, shape in zip(given, self.inputs.values(), strict=True)])

    def run(self, tensors: list[Tensor]) -> Any:
        """The model's outputs: one tensor, or a list or dict of them."""
        raise NotImplementedError


def _fitted(tensor: Tensor, shape: Shape | None) -> Tensor:
    """Only axes of size 1 are added or dropped: any other change could hide features that are the wrong way round."""
    if shape is None:
        return tensor
    if len(shape) == tensor.dim() and all(one in (None, size) for one, size in zip(shape, tensor.shape, strict=True)):
        return tensor
    sizes = [size for size in tensor.shape if size != 1]
    # The batch's axis is the last to be taken for something else.
    placed = _placed(sizes, (1, *shape[1:])) or (len(shape) == 1 and _placed(sizes, shape))
    if placed:
        return tensor.reshape(placed)
    wanted = ", ".join("any" if size is None else str(size) for size in shape[1:])
    cure = "give the function that made its input in training as --features, with its --sample-rate and --window"
    if _placed(sizes[::-1], (1, *shape[1:])):
        cure = "swap the axes in your --features, as in training"
    elif shape[-1] == 3 and _placed([*sizes, 3], (1, *shape[1:])):
        cure = "make the three channels in your --features, as in training"
    elif shape[0] not in (None, 1):
        cure = f"it has a fixed batch of {shape[0]}, so export it again with a batch of 1"
    raise ExportError(f"the model takes [{wanted}] for each window, and is given {list(tensor.shape[1:])}: {cure}")


def _placed(sizes: Sequence[int], shape: Shape) -> list[int] | None:
    """The sizes in order, with ones between them, so that they fit the shape."""
    if not shape:
        return None if sizes else []
    if sizes and shape[0] in (None, sizes[0]) and (rest := _placed(sizes[1:], shape[1:])) is not None:
        return [sizes[0], *rest]
    if shape[0] in (None, 1) and (rest := _placed(sizes, shape[1:])) is not None:
        return [1, *rest]
    return None
