"""A result drawn over its spectrogram, as PNG or SVG."""

import io
import os
import textwrap
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np

from runtime_py.errors import LaennecError
from runtime_py.files import write_atomically
from runtime_py.report.picture import RANGE_DB, Picture
from runtime_py.report.result import Result
from runtime_py.report.wording import DISCLAIMER, SALIENCY_NOTE, describe, interference_name, label_name, sentence_case
from runtime_py.text import printable

_FORMATS = (".png", ".svg")
# Okabe and Ito's colours, which stay apart for colour-blind readers. Each finding also has its own named lane.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_GREY = "#767676"
_INK = "#1a1a1a"
_STYLE: Any = {"font.size": 10, "text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "laennec"}
# In inches.
_WIDTH = 11.0
_LEFT = 1.55
_RIGHT = 0.95
_SPECTROGRAM = 3.2
_LANE = 0.24
_LINE = 0.2
_LINE_CHARACTERS = 135

Lanes = dict[str, list[tuple[float, float]]]


def check_plot(path: str | os.PathLike[str]) -> None:
    """What can be known before the work is done."""
    if not os.fspath(path).lower().endswith(_FORMATS):
        raise LaennecError(f"A plot is written as .png or .svg, not as {os.path.basename(path)!r}.")
    if find_spec("matplotlib") is None:
        raise LaennecError("Plots need matplotlib, which Laennec's `plot` extra brings: pip install matplotlib")


def write_plot(path: str | os.PathLike[str], result: Result, picture: Picture) -> None:
    """Write the result over its picture, in the form that the path ends in. Raises LaennecError."""
    import matplotlib

    form = os.fspath(path)[-3:].lower()
    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # A file's name may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        _draw(result, picture).savefig(content, format=form, dpi=140, metadata={"Date": None} if form == "svg" else {})
    try:
        write_atomically(path, content.getvalue())
    except OSError as error:
        raise LaennecError(f"The plot can't be written to {os.fspath(path)}: {error.strerror}.") from error


def _draw(result: Result, picture: Picture) -> Any:
    from matplotlib.figure import Figure

    assert result.audio
    report = describe(result)
    lanes = _lanes(result)
    above = _wrapped([report.detail, *report.notes, report.accuracy, *(f"Warning: {w}" for w in report.warnings)])
    below = _wrapped([SALIENCY_NOTE if picture.saliency else "", f"Model: {result.card.name}. {DISCLAIMER}"])
    bottom = 0.7 + _LINE * len(below)
    lanes_height = _LANE * len(lanes)
    height = bottom + _SPECTROGRAM + lanes_height + 0.95 + _LINE * len(above)
    figure = Figure(figsize=(_WIDTH, height), facecolor="white")

    def write(y: float, text: str, color: str = _INK, **style: Any) -> None:
        figure.text(0.3 / _WIDTH, y / height, text, va="top", color=color, linespacing=1.4, **style)

    def add_axes(x: float, y: float, width: float, tall: float) -> Any:
        return figure.add_axes((x / _WIDTH, y / height, width / _WIDTH, tall / height))

    write(height - 0.17, printable(result.file or "")[-_LINE_CHARACTERS:], color=_GREY)
    write(height - 0.4, printable(report.headline), size=15, weight="bold")
    write(height - 0.74, "\n".join(above))
    write(0.1 + _LINE * len(below), "\n".join(below), color=_GREY, size=9)
    width = _WIDTH - _LEFT - _RIGHT
    main = add_axes(_LEFT, bottom, width, _SPECTROGRAM)
    _draw_spectrogram(main, add_axes(_WIDTH - _RIGHT + 0.1, bottom, 0.12, _SPECTROGRAM), picture)
    main.set_xlim(0, result.audio.duration_s)
    if lanes:
        _draw_lanes(add_axes(_LEFT, bottom + _SPECTROGRAM + 0.04, width, lanes_height), main, result, lanes)
    return figure


def _draw_spectrogram(axes: Any, scale_axes: Any, picture: Picture) -> None:
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable

    def shares(data: bytes) -> np.ndarray:
        return np.frombuffer(data, np.uint8).reshape(picture.rows, picture.columns) / 255

    place = {"origin": "lower", "aspect": "auto", "extent": (0, picture.duration_s, 0, picture.top_hz)}
    decibels = RANGE_DB * (shares(picture.spectrogram) - 1)
    image = axes.imshow(decibels, cmap="gray" if picture.saliency else "magma", vmin=-RANGE_DB, vmax=0, **place)
    label = "Level (dB)"
    if picture.saliency:
        weight = shares(picture.saliency)
        overlay = colormaps["plasma"](weight)
        overlay[..., 3] = 0.55 * np.minimum(2 * weight, 1)
        axes.imshow(overlay, **place)
        image = ScalarMappable(cmap="plasma")
        label = "Weight in the answer"
    axes.figure.colorbar(image, cax=scale_axes, label=label)
    axes.set(xlabel="Time (s)", ylabel="Frequency (Hz)")


def _draw_lanes(axes: Any, main: Any, result: Result, lanes: Lanes) -> None:
    labels = result.card.labels
    for lane, (label, spans) in enumerate(lanes.items()):
        colour = _COLOURS[labels.index(label) % len(_COLOURS)] if label in labels and label != "normal" else _GREY
        axes.axhspan(lane - 0.38, lane + 0.38, color="#f0f0f0", linewidth=0)
        bars = [(start_s, end_s - start_s) for start_s, end_s in spans]
        axes.broken_barh(bars, (lane - 0.38, 0.76), facecolor=colour, edgecolor="white" if len(bars) < 60 else colour)
    names = [sentence_case(printable(label_name(result.card, label)))[:20] for label in lanes]
    axes.set(
        xlim=main.get_xlim(), ylim=(len(lanes) - 0.5, -0.5), xticks=[], yticks=range(len(lanes)), yticklabels=names
    )
    axes.tick_params(length=0, labelsize=9)
    axes.spines[:].set_visible(False)


def _lanes(result: Result) -> Lanes:
    """A frames model's findings each keep a lane even when empty, since that is an answer too."""
    marks: Any = result.events if result.card.frames else result.segments
    lanes: Lanes = {label: [] for label in result.card.labels} if result.card.frames and result.label else {}
    for mark in marks:
        if mark.label is not None:
            lanes.setdefault(mark.label, []).append((mark.start_s, mark.end_s))
    for stretch in result.interference:
        lanes.setdefault(interference_name(stretch.kind), []).append((stretch.start_s, stretch.end_s))
    return lanes


def _wrapped(paragraphs: list[str]) -> list[str]:
    return [line for paragraph in paragraphs for line in textwrap.wrap(printable(paragraph), _LINE_CHARACTERS)]
