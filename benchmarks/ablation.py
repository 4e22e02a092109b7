"""`python -m benchmarks ablation`: what other choices in the `sounds` recipe are worth, above all for adults' crackles.

No test side is read. Each run is short and is kept, so the command can be stopped and resumed.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._command import Parser
from benchmarks._markdown import DOCS, table, write_section
from runtime_py.files import write_atomically
from training import metrics
from training.checkpoint import FILE_NAME, Checkpoint, load_checkpoint
from training.data.public.loaders import load_public
from training.data.splits import official_split, patients_of
from training.model import Model
from training.networks.sounds import Committee, members_of
from training.progress import say
from training.recipe import fingerprint, load_recipe, with_changes
from training.tasks.frames.calibration import capped_per_patient
from training.tasks.frames.figures import table_of
from training.tasks.frames.fit import fit
from training.tasks.frames.predictions import FramePredictions
from training.tasks.frames.settings import LABELS

# For each set, the AUROC of each sound.
Scores = dict[str, list[float]]

_PAGE = DOCS / "models.md"
_SETS = {"icbhi": "ICBHI breaths", "sprsound": "SPRSound breaths", "kauh": "KAUH recordings"}
_SEEDS = (0, 1)
_PUBLIC_SETS = {"icbhi": 0.5, "sprsound": 0.5}
# A short run has no time to learn the ward as well, and these scores are of quiet recordings.
_QUIET = ("talk", "coughs", "tones", "hum", "clicks", "noise", "denoiser", "low_pass", "codec", "hearts", "not_lung")
_SHORT = {
    "data.sets": _PUBLIC_SETS,
    "data.set_folds": {"icbhi": 3, "sprsound": 3},
    "data.test": False,
    "data.other_sounds": [],
    "schedule.batch_size": 20,
    "schedule.copies": 0,
    "schedule.unheard_labels": ["wheeze"],
    **{f"augment.{name}": 0 for name in _QUIET},
}
_CHANGES: dict[str, dict[str, Any]] = {
    "The AKG's crackle labels count a fifth": {"schedule.crackle_weights": {"AKGC417L": 0.2}},
    "Crackles may be labelled but unheard": {"schedule.unheard_labels": ["wheeze", "crackle"]},
    "PCEN in place of the logarithm": {"front_end.pcen": True},
}
# These also learn from the committee of the unchanged runs.
_TAUGHT: dict[str, dict[str, Any]] = {
    "One network distilled from that committee": {},
    "The same, with self-training on TR": {"data.sets": _PUBLIC_SETS | {"tr": 0.25}},
}


class _Runs:
    def __init__(self, data: Path, folder: Path, steps: int) -> None:
        self._data = data
        self._folder = folder
        self._steps = steps

    def trained(self, changes: dict[str, Any], seed: int = 0, teacher: Model | None = None) -> tuple[Checkpoint, Path]:
        recipe = with_changes(load_recipe("sounds"), _SHORT | changes | {"seed": seed, "schedule.steps": self._steps})
        weighty = {key: value for key, value in recipe.items() if key not in ("card", "thresholds")}
        run = self._folder / fingerprint(weighty, teacher is not None)
        if not (run / FILE_NAME).exists():
            say(f"training with seed {seed}{' and a teacher' if teacher else ''}: {changes or 'no other change'}")
            run.mkdir(parents=True, exist_ok=True)
            fit(recipe, self._data, run, teacher=teacher)
        return load_checkpoint(run), run

    def scores(self, checkpoint: Checkpoint, run: Path, name: str = "scores") -> Scores:
        if not (stored := run / f"{name}.json").exists():
            aurocs = {one: self._aurocs(checkpoint, one) for one in _SETS}
            write_atomically(stored, json.dumps({"format": 1, "aurocs": aurocs}).encode())
        return dict(json.loads(stored.read_text())["aurocs"])

    def _aurocs(self, checkpoint: Checkpoint, name: str) -> list[float]:
        records = load_public(self._data, name)
        met = {*checkpoint.patients["train"], *patients_of(official_split(records)[1])}
        unseen = [record for record in records if record.patient not in met]
        predictions = FramePredictions(checkpoint.model, checkpoint.card, unseen, name).judged(checkpoint.card)
        rows = capped_per_patient(table_of(predictions, "recordings" if name == "kauh" else "intervals"))
        return [metrics.auroc(rows.truth[:, column], rows.scores[:, column]) for column in range(len(LABELS))]


def _ablation(runs: _Runs) -> str:
    unchanged = [runs.trained({}, seed) for seed in _SEEDS]
    rows = {f"None, with seed {seed}": runs.scores(*run) for seed, run in zip(_SEEDS, unchanged, strict=True)}
    rows |= {title: runs.scores(*runs.trained(changes)) for title, changes in _CHANGES.items()}
    first, run = unchanged[0]
    members = [member for checkpoint, _ in unchanged for member in members_of(checkpoint.model.network)]
    committee = Model(first.model.front_end, Committee(members))
    rows["Both seeds as a committee"] = runs.scores(replace(first, model=committee), run, "committee")
    rows |= {title: runs.scores(*runs.trained(changes, teacher=committee)) for title, changes in _TAUGHT.items()}
    return table(
        ["Change", *_SETS.values(), "Mean of the six"],
        [
            [title, *(_pair(scores[name]) for name in _SETS), f"{np.mean(list(scores.values())):.3f}"]
            for title, scores in rows.items()
        ],
    )


def _pair(aurocs: Sequence[float]) -> str:
    return " / ".join(f"{auroc:.3f}" for auroc in aurocs)


def main(arguments: list[str]) -> int:
    """Train what is not yet in `--runs`, and print the table, or with `--write` also put it in the card."""
    parser = Parser("ablation", "Train `sounds` with each part changed, and score it.", writes=_PAGE, data=True)
    parser.add_argument("--runs", type=Path, default=Path("runs/ablation"), metavar="DIR", help="default: %(default)s")
    parser.add_argument("--steps", type=int, default=1000, help="of each run; default: %(default)s")
    options = parser.parse_args(arguments)
    text = _ablation(_Runs(options.data, options.runs, options.steps))
    print(text)
    if options.write:
        write_section(_PAGE, "ablation", text)
    return 0
