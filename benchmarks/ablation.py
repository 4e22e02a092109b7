"""`python -m benchmarks ablation`: what each part of the `sounds` recipe is worth, and what a missing data set costs.

No test side is read. Each run is short, of one network, and kept, so the command can be stopped and resumed.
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
from runtime_py.model.card import Card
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
_SHORT = {
    "augment.voices": 0,
    "network.members": 1,
    "data.folds": 3,
    "data.test": False,
    "schedule.batch_size": 21,
    "schedule.copies": 3,
}
_WHOLE = "None"
_CHANGES: dict[str, dict[str, Any]] = {
    _WHOLE: {},
    "Coughs and voices added, as shipped": {"augment.voices": 0.15},
    "A floor from the plain mean level": {"front_end.floor_power": 1, "front_end.floor_db": -38},
    "The spectrum's outline as a third view": {"network.shape": True},
    "Every labelled wheeze taken as audible": {"schedule.unheard_labels": []},
    "No synthetic wheezes and crackles": {"augment.added_sounds": 0},
    "No random stethoscopes, speeds or backgrounds": {"augment.device": 0, "augment.speed": 0, "augment.background": 0},
}


class _Runs:
    def __init__(self, data: Path, folder: Path, steps: int) -> None:
        self._data, self._folder, self._steps = data, folder, steps

    def trained(self, changes: dict[str, Any], seed: int, left_out: str = "kauh") -> tuple[Checkpoint, Path]:
        recipe = load_recipe("sounds")
        sets = {name: share for name, share in recipe["data"]["sets"].items() if name != left_out}
        recipe = with_changes(
            recipe, _SHORT | changes | {"seed": seed, "data.sets": sets, "schedule.steps": self._steps}
        )
        run = self._folder / fingerprint({key: value for key, value in recipe.items() if key != "card"})
        if not (run / FILE_NAME).exists():
            say(f"training without {left_out}, with seed {seed}: {changes or 'no other change'}")
            run.mkdir(parents=True, exist_ok=True)
            fit(recipe, self._data, run)
        return load_checkpoint(run), run

    def scores(
        self, checkpoint: Checkpoint, run: Path, name: str = "scores", sets: Sequence[str] = (*_SETS,)
    ) -> Scores:
        if not (stored := run / f"{name}.json").exists():
            aurocs = {one: self._aurocs(checkpoint, one) for one in sets}
            write_atomically(stored, json.dumps({"format": 1, "aurocs": aurocs}).encode())
        return dict(json.loads(stored.read_text())["aurocs"])

    def _aurocs(self, checkpoint: Checkpoint, name: str) -> list[float]:
        records = load_public(self._data, name)
        met = {*checkpoint.patients["train"], *patients_of(official_split(records)[1])}
        listening = FramePredictions(
            checkpoint.model, checkpoint.card, [r for r in records if r.patient not in met], name
        )
        rows = capped_per_patient(
            table_of(listening.judged(checkpoint.card), "recordings" if name == "kauh" else "intervals")
        )
        return [metrics.auroc(rows.truth[:, column], rows.scores[:, column]) for column in range(len(LABELS))]


def _ablation(runs: _Runs) -> str:
    rows = {
        title: [runs.scores(*runs.trained(changes, seed)) for seed in _SEEDS] for title, changes in _CHANGES.items()
    }
    whole = [runs.trained({}, seed) for seed in _SEEDS]
    rows["Crackles pooled as wheezes are"] = [
        runs.scores(one, run) | runs.scores(replace(one, card=_usual_pooling(one.card)), run, "pooling", ["kauh"])
        for one, run in whole
    ]
    first, run = whole[0]
    committee = Committee([member for one, _ in whole for member in members_of(one.model.network)])
    together = replace(first, model=Model(first.model.front_end, committee))
    rows["Both seeds as a committee"] = [runs.scores(together, run, "committee")]
    return table(
        ["Change", *_SETS.values(), "Mean of the six, by seed"],
        [
            [
                title,
                *(_pair(np.mean([seed[name] for seed in seeds], axis=0)) for name in _SETS),
                ", ".join(f"{np.mean(list(seed.values())):.3f}" for seed in seeds),
            ]
            for title, seeds in rows.items()
        ],
    )


def _left_out(runs: _Runs) -> str:
    rows = []
    for name, title in _SETS.items():
        checkpoint, run = runs.trained({}, _SEEDS[0], left_out=name)
        rows.append([title, _pair(runs.scores(checkpoint, run, "left-out", [name])[name])])
    return table(["Left out of training", "AUROC, wheeze / crackle"], rows)


def _usual_pooling(card: Card) -> Card:
    assert card.frames is not None
    return replace(card, frames=replace(card.frames, strongest_share={}))


def _pair(aurocs: Sequence[float]) -> str:
    return " / ".join(f"{auroc:.3f}" for auroc in aurocs)


def main(arguments: list[str]) -> int:
    parser = Parser("ablation", "Train `sounds` with each part changed, and score it.", writes=_PAGE, data=True)
    parser.add_argument("--runs", type=Path, default=Path("runs/ablation"), metavar="DIR", help="default: %(default)s")
    parser.add_argument("--steps", type=int, default=1400, help="of each run; default: %(default)s")
    options = parser.parse_args(arguments)
    runs = _Runs(options.data, options.runs, options.steps)
    for name, measure in (("ablation", _ablation), ("left-out", _left_out)):
        print(text := measure(runs))
        if options.write:
            write_section(_PAGE, name, text)
    return 0
