"""The spectrogram and the saliency that both the page and --plot draw."""

import math
import operator
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from runtime_py.audio.band_power import FRAMES_PER_SECOND, SPECTRA_RATE, Bands, band_power
from runtime_py.audio.recording import Recording
from runtime_py.audio.signal import zeros
from runtime_py.errors import ModelError
from runtime_py.graphs.builder import END, GraphBuilder
from runtime_py.graphs.host import Graph, Job, Tensor, number, run, vector
from runtime_py.model.card import Card

ROWS = 128
TOP_HZ = SPECTRA_RATE / 2
RANGE_DB = 60.0
_MAX_COLUMNS = 2000
# Heart sounds and handling are far louder than breaths, and below this; they must not set the brightness.
_BREATH_FROM_HZ = 125


class Picture(NamedTuple):
    """Bytes are [rows, columns], row by row. Row 0 is the lowest, and the rows divide 0 to `top_hz` equally."""

    rows: int
    columns: int
    top_hz: float
    # What the columns cover: up to one column more than the recording.
    duration_s: float
    # 255 is the loudest breath sound, and 0 is RANGE_DB below it.
    spectrogram: bytes
    # 255 is what counted most for its own window's answer. None unless the model gives saliency.
    saliency: bytes | None


class Saliency:
    """Gathers a model's saliency, window by window, on the picture's own grid."""

    def __init__(self, centres_hz: Sequence[float], duration_s: float) -> None:
        self._pool, self._columns = _layout(duration_s)
        self._grid_rows = len(centres_hz)
        self._rows = [_place(centres_hz, (row + 0.5) * TOP_HZ / ROWS) for row in range(ROWS)]
        self._windows: list[tuple[Tensor, float, float, float]] = []

    @classmethod
    def of(cls, card: Card, recording: Recording) -> "Saliency | None":
        """An empty one for the recording; None for a model that gives no saliency."""
        centres_hz = card.windows and card.windows.saliency_hz
        return cls(centres_hz, recording.duration_s) if centres_hz else None

    def add(self, grid: Sequence[float], start_s: float, end_s: float, window_s: float) -> None:
        """`grid` spans the `window_s` that the model saw, of which only the start may be this recording."""
        width, misfit = divmod(len(grid), self._grid_rows)
        if misfit or not width or not math.isfinite(sum(grid)):
            raise ModelError("The model's saliency does not match its card.")
        scale = 1 / max(max(grid), 1e-30)
        # A last row of ones comes out as the weight that the window had in each column.
        scaled = array("f", [value * scale for value in grid] + [1.0] * width)
        self._windows.append((Tensor("float32", (self._grid_rows + 1, width), scaled), start_s, end_s, window_s))

    def render(self) -> Job[bytes]:
        """What has been gathered, as `Picture.saliency`."""
        column_s = self._pool / FRAMES_PER_SECOND
        depth = self._grid_rows + 1
        sums = zeros(self._columns * depth)
        for grid, start_s, end_s, window_s in self._windows:
            first = round(start_s / column_s)
            last = min(round(end_s / column_s), self._columns)
            if first < last:
                along = array("f", [((column + 0.5) * column_s - start_s) / window_s for column in range(first, last)])
                [part] = yield from run(_spread_graph(grid.shape[1]), grid=grid, along=vector(along))
                covered = slice(first * depth, last * depth)
                sums[covered] = array("f", map(operator.add, sums[covered], part.floats()))
        stretch = array("f", [share for row in self._rows for share in row])
        [image] = yield from run(
            _saliency_graph(),
            stretch=Tensor("float32", (ROWS, self._grid_rows), stretch),
            sums=Tensor("float32", (self._columns, depth), sums),
        )
        return bytes(image.data)


def make_picture(recording: Recording, saliency: Saliency | None = None) -> Job[Picture]:
    """The whole recording's spectrogram, with what the `saliency` has gathered if there is one."""
    pool, columns = _layout(recording.duration_s)
    power = yield from picture_power(recording, pool)
    # Rounding in the resampler can leave the signal a column off.
    picture = yield from shade((power + zeros(ROWS))[: columns * ROWS], pool)
    return picture._replace(saliency=(yield from saliency.render())) if saliency else picture


def picture_power(recording: Recording, pool: int, normalised: bool = True) -> Job["array[float]"]:
    """The power in each of a picture's cells, as [columns, ROWS], flattened. A column is `pool` frames."""
    return band_power(recording.signal(SPECTRA_RATE, normalised), Bands(0, TOP_HZ, ROWS, points=1), pool)


def shade(power: "array[float]", pool: int) -> Job[Picture]:
    """The picture of what `picture_power` gave."""
    columns = len(power) // ROWS
    lowest = round(_BREATH_FROM_HZ / TOP_HZ * ROWS)
    some = sorted(x for row in range(lowest, ROWS, 3) for x in power[row :: ROWS * (columns // 200 + 1)])
    loudest = max(some[int(0.998 * len(some))], 1e-14)
    [image] = yield from run(_shade_graph(), power=Tensor("float32", (columns, ROWS), power), loudest=number(loudest))
    return Picture(ROWS, columns, TOP_HZ, columns * pool / FRAMES_PER_SECOND, bytes(image.data), None)


def _layout(duration_s: float) -> tuple[int, int]:
    """The frames in a column, and the number of columns."""
    frames = max(math.ceil(duration_s * FRAMES_PER_SECOND), 1)
    pool = -(-frames // _MAX_COLUMNS)
    return pool, -(-frames // pool)


def _place(centres_hz: Sequence[float], hertz: float) -> list[float]:
    """Each saliency row's share in the value at this frequency. Nothing is shown well beyond the outer rows."""
    shares = [0.0] * len(centres_hz)
    above = bisect_left(centres_hz, hertz)
    if 0 < above < len(centres_hz):
        mix = (hertz - centres_hz[above - 1]) / (centres_hz[above] - centres_hz[above - 1])
        shares[above - 1 : above + 1] = 1 - mix, mix
    elif len(centres_hz) == 1:
        shares[0] = 1.0
    else:
        outer, inner = (0, 1) if above == 0 else (-1, -2)
        shares[outer] = float(abs(hertz - centres_hz[outer]) <= abs(centres_hz[inner] - centres_hz[outer]) / 2)
    return shares


def _as_bytes(graph: GraphBuilder, shares: str) -> Graph:
    return graph.build(graph.cast(graph.op("Mul", graph.op("Clip", shares, 0.0, 1.0), 255.49), "uint8"), dtype="uint8")


@cache
def _shade_graph() -> Graph:
    graph = GraphBuilder()
    relative = graph.op("Max", graph.op("Div", graph.input("power", rank=2), graph.input("loudest")), 1e-12)
    shade = graph.op("Add", graph.op("Mul", graph.op("Log", relative), 10 / math.log(10) / RANGE_DB), 1.0)
    return _as_bytes(graph, graph.op("Transpose", shade))


@lru_cache(16)
def _spread_graph(width: int) -> Graph:
    """A window's `grid` [rows, width], read at each share `along` it: [columns, rows]."""
    graph = GraphBuilder()
    along = graph.op("Clip", graph.op("Reshape", graph.input("along"), [-1, 1]), 1e-3, 1 - 1e-3)
    place = graph.op("Clip", graph.op("Sub", graph.op("Mul", along, float(width)), 0.5), 0.0, width - 1.0)
    distance = graph.op("Abs", graph.op("Sub", place, graph.count(width, [1, -1])))
    # Overlapping windows fade into each other.
    fade = graph.op("Min", along, graph.op("Sub", 1.0, along))
    shares = graph.op("Mul", graph.op("Relu", graph.op("Sub", 1.0, distance)), fade)
    return graph.build(graph.op("MatMul", shares, graph.op("Transpose", graph.input("grid", rank=2))))


@cache
def _saliency_graph() -> Graph:
    graph = GraphBuilder()
    sums = graph.op("Transpose", graph.input("sums", rank=2))
    weights = graph.op("Max", graph.op("Slice", sums, [-1], [END]), 1e-30)
    means = graph.op("Div", graph.op("Slice", sums, [0], [-1]), weights)
    return _as_bytes(graph, graph.op("MatMul", graph.input("stretch", rank=2), means))
