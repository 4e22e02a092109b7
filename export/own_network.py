"""The compiler's public function."""

import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from torch import nn

from export.compiler import Audio, compile_card
from export.errors import ExportError
from export.options import TOLERANCE, Options
from export.report import Report
from export.verify.recordings import Source, read_recordings
from runtime_py.errors import ModelError
from runtime_py.model.card import Card


def compile_model(
    network: nn.Module,
    out: str | os.PathLike[str],
    *,
    labels: Sequence[str],
    sample_rate: int,
    window_s: float,
    front_end: nn.Module | None = None,
    audio: Source | Iterable[Source] | None = None,
    hop_s: float | None = None,
    fit: str = "repeat",
    level: str = "recorded",
    precision: str = "auto",
    target: str = "web",
    tolerance: float = TOLERANCE,
    name: str | None = None,
    version: str = "1",
    title: str = "",
    description: str = "",
    subject: str = "other",
    accuracy: str = "",
    credit: str = "",
    progress: Callable[[str], None] = lambda _: None,
) -> Report:
    """Write `network` to `out` as a model file, or raise ExportError and write nothing.

    The network maps waveforms [1, samples], or what `front_end` makes of them, to logits [1, labels].
    docs/compiler.md describes each argument.
    """
    if isinstance(labels, str):
        raise ExportError("`labels` must be a list of names, not one string")
    if len(labels) < 2:
        raise ExportError("a model needs at least two labels, and one logit for each")
    if not isinstance(window_s, int | float):
        raise ExportError(f"`window_s` must be a number of seconds, not {window_s!r}")
    fields = {
        "name": name or Path(out).stem,
        "labels": list(labels),
        "sample_rate": sample_rate,
        "windows": {"length_s": float(window_s), "hop_s": window_s / 2 if hop_s is None else hop_s, "fit": fit},
        "min_duration_s": min(Card.min_duration_s, abs(window_s)),
        "level": level,
        "version": version,
        "title": title,
        "description": description,
        "subject": subject,
        "accuracy": accuracy,
        "credit": credit,
    }
    try:
        card = Card.from_dict(fields)
    except ModelError as error:
        raise ExportError(str(error)) from error
    options = Options(precision, target, tolerance)
    recordings = None if audio is None else Audio(read_recordings(audio, card), "the given audio")
    front_end = nn.Identity() if front_end is None else front_end
    return compile_card(front_end, network, card, out, recordings, options, progress)
