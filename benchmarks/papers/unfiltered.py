"""Whether a model leans on the filtering of our ICBHI copy: its answers on that copy and on the originals."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from training.data.file_discovery import AUDIO, find_files
from training.data.public.loaders import load_public
from training.tasks.windows.examples import cut_examples
from training.tasks.windows.experiment import Experiment
from training.tasks.windows.stages import Stages

FOLDER = "icbhi-unfiltered"
_MOST_EXAMPLES = 200


def compare_unfiltered(experiment: Experiment, stages: Stages, data: Path) -> dict[str, Any] | None:
    """How far the trained `stages`' answers move on the originals, or None where `data` has none of them."""
    originals = {path.stem: path for path, _ in find_files(data / FOLDER, r".*" + AUDIO)}
    if not originals:
        return None
    # The two answers are compared with each other, so any label will do.
    records = [replace(r, diagnosis=experiment.labels[0]) for r in load_public(data, "icbhi")]
    ungrouped = replace(experiment.settings.data, rename={}, finer_labels=())
    everything = replace(ungrouped, target="diagnosis", only={}, max_per_patient=0)
    copies = cut_examples(
        [record for record in records if originals.get(record.audio.stem, record.audio) != record.audio],
        replace(everything, max_per_label=_MOST_EXAMPLES),
    )
    if not copies:
        return None
    unfiltered = [replace(e, record=replace(e.record, audio=originals[e.record.audio.stem])) for e in copies]
    ours = experiment.predict(stages, copies)
    theirs = experiment.predict(stages, unfiltered)
    return {
        "recordings": len({example.record.audio for example in copies}),
        "examples": len(copies),
        "same_label": round(float(np.mean(ours.argmax(1) == theirs.argmax(1))), 4),
        "mean_change": round(float(np.abs(ours - theirs).max(1).mean()), 4),
    }
