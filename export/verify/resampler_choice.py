"""Without the author's loader: whether it matters which resampler the model was trained with."""

from collections.abc import Sequence

import numpy as np

from export.engine import Engine, Tensors
from export.errors import ExportError
from export.loading.resamplers import USUAL
from export.verify import signals
from export.verify.gate import absolute_errors, same_labels
from export.verify.recordings import LONGEST_S, read_as, survey_file
from runtime_py.model.card import Card
from runtime_py.model.loader import Filter, Loader


def resampler_warning(engine: Engine, card: Card, files: Sequence[str], tolerance: float) -> str | None:
    """A warning if any usual resampler gives other labels or scores than the runtime's, on the files that need one."""
    rates = {path: rate for path in files if (rate := survey_file(path)[0]) != card.sample_rate}

    def answers(sinc: Filter | None) -> list[Tensors]:
        loader = Loader(filter=sinc)
        recordings = [read_as(path, loader, card.sample_rate, LONGEST_S * card.sample_rate) for path in rates]
        return [engine.run({"waveform": piece.waveform}) for piece in signals.calibration(recordings, card)]

    try:
        ours = answers(None)
    except ExportError:
        # None of the files needs resampling, or none of those lasts long enough.
        return None
    found = []
    for name, sinc in USUAL.items():
        pairs = [pair for pair in zip(ours, answers(sinc), strict=False) if all(map(_is_answer, pair))]
        if pairs:
            first, second = zip(*pairs, strict=True)
            same = same_labels(card, first, second)
            found.append((int((~same).sum()), float(absolute_errors(first, second).max()), len(same), name))
    if not found or not any(changed or error > tolerance for changed, error, _, _ in found):
        return None
    changed, error, count, name = max(found)
    listed = " and ".join(f"{rate:,}" for rate in sorted(set(rates.values())))
    return (
        f"This file may not give your answers. Your recordings are at {listed} Hz and the model takes "
        f"{card.sample_rate:,}, and the choice of resampler matters to it: with {name} in place of Laennec's, "
        f"{changed} of {count} labels change, and scores move by up to {error:.2g}. "
        "Compile it again with --loader, naming the function that read your files in training."
    )


def _is_answer(tensors: Tensors) -> bool:
    return bool(np.isfinite(tensors["probabilities"]).all())
