"""Time-frequency arrays as colour pictures, which is how several papers feed their networks."""

import math

import torch
from matplotlib import colormaps
from torch import Tensor, nn

# Far below the power of one 24-bit step; it only keeps digital silence finite.
_TINY = 1e-20


def decibel_levels(power: Tensor, range_db: float) -> Tensor:
    """Power [batch, rows, columns] to levels: 1 at each picture's peak, 0 from `range_db` below it. Gain cancels."""
    relative = power / power.amax(dim=(1, 2), keepdim=True).clamp(min=_TINY)
    return 1 + torch.log(relative.clamp(min=10 ** (-range_db / 10))) * (10 / math.log(10) / range_db)


class ColourMap(nn.Module):
    """Levels [batch, rows, columns] from 0 to 1, to RGB [batch, 3, rows, columns], by a Matplotlib colour map.

    Matplotlib takes the nearest of its 256 colours. This blends the two nearest, so that a rounding difference
    between runtimes can't make a colour jump.
    """

    # Each colour, and the step from it to the next.
    table: Tensor

    def __init__(self, name: str) -> None:
        super().__init__()
        if name not in colormaps:
            raise ValueError(f"Matplotlib has no colour map {name!r}; try jet, viridis, hot or hsv")
        source = colormaps[name]
        colours = torch.tensor(source(range(source.N))[:, :3], dtype=torch.float32)
        steps = torch.diff(colours, dim=0, append=colours[-1:])
        self.register_buffer("table", torch.cat([colours, steps], dim=1), persistent=False)

    def forward(self, levels: Tensor) -> Tensor:
        """Levels [batch, rows, columns] to RGB [batch, 3, rows, columns]."""
        last = len(self.table) - 1
        position = levels.float().clamp(0, 1) * last
        below = position.floor()
        # Clamped again as integers, since NaN passes the first clamp and would index outside the table.
        index = below.long().clamp(0, last)
        # With the channels moved first: onnxruntime is many times slower along a short last axis.
        colours, steps = nn.functional.embedding(index, self.table).permute(0, 3, 1, 2).chunk(2, dim=1)
        return colours + (position - below).unsqueeze(1) * steps
