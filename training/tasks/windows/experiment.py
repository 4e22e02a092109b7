"""One recipe on one body of data. It trains on any split, and never on the same one twice."""

import copy
import hashlib
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import safetensors.torch
import torch
from torch import Tensor

from runtime_py.files import write_atomically
from training.checkpoint import RESUME_FILE
from training.errors import TrainingError
from training.identity import weights_digest
from training.model import SETTING_FAULTS, Model, build_model
from training.precision import has_bfloat16
from training.progress import Progress, is_leader, say
from training.recipe import Recipe, fingerprint, require, with_changes
from training.tasks.windows.cache import folder_for
from training.tasks.windows.curve import Curve
from training.tasks.windows.examples import Example
from training.tasks.windows.features import Features
from training.tasks.windows.settings import read_settings
from training.tasks.windows.splits import Split, Splitter
from training.tasks.windows.stages import Stages

_WEIGHTS = "weights.safetensors"
_CURVE = "curve.json"
_LAST_STAGE = "last_stage"
_BATCH = 32
_PREPARE_ON = 512


class Experiment:
    """Trains and runs a recipe's model on splits of `examples`, keeping weights and predictions in the cache."""

    def __init__(self, recipe: Recipe, examples: list[Example], start: Model | None = None) -> None:
        """`start` is a model of this recipe to begin from, in place of a new one."""
        self.recipe = recipe
        self.settings = read_settings(recipe)
        self.seed = recipe.get("seed", 0)
        self.labels = self.settings.data.labels
        self._is_new = start is None
        # In memory only: nothing would tell a stored one that its code had changed.
        self._last_stages: dict[Path, dict[str, Tensor]] = {}
        self.untrained = Stages(start or new_model(recipe, len(self.labels))).eval()
        self.untrained.model.network.to(memory_format=torch.channels_last)
        self.features = Features(self.untrained, recipe, self.settings)
        self.splitter = Splitter(examples, self.features.waveforms, self.settings.schedule.validation, self.seed)
        network = {key: value for key, value in recipe["network"].items() if not key.startswith(_LAST_STAGE)}
        schedule = asdict(replace(self.settings.schedule, validation=0.0))
        del schedule["own_data_steps"]  # Where it applies, it is in `steps` by now.
        self._runs = folder_for("runs", (recipe["front_end"], network, schedule, self.seed), self._probe())

    @cached_property
    def _finer(self) -> "Experiment | None":
        """The experiment on `data.finer_labels`, which takes the gradient steps for this one."""
        labels = self.settings.data.finer_labels
        if not labels or not self._is_new:
            return None
        require(bool(self.untrained.hook("fit_last_stage")), "data.finer_labels", "go with a network with a last stage")
        # It is given its splits, with their augmented copies.
        changes = {"data.labels": [*labels], "data.rename": {}, "data.finer_labels": [], "augment.labels": [*labels]}
        return Experiment(with_changes(self.recipe, changes), _by_finer_label(self.splitter.examples))

    def is_trained(self, split: Split) -> bool:
        """Whether the cache holds a finished training on this split."""
        if self._finer:
            return self._finer.is_trained(_finer_split(split))
        return (self._folder(split) / _WEIGHTS).exists()

    def train(self, split: Split, title: str, resume_in: Path | None = None) -> Stages:
        """The model trained on `split`, or taken from the cache.

        `title` names it in the progress. An unfinished run is kept in `resume_in`, or else in the cache.
        """
        stages = self._after_gradient_steps(split, title, resume_in)
        folder = self._folder(split)
        if fit_last_stage := stages.hook("fit_last_stage"):
            if folder not in self._last_stages:
                targets = np.array([example.target for example in split.train])
                fit_last_stage(self.embed(stages, split.train), targets, self.seed)
                fitted = {name: value for name, value in stages.state_dict().items() if f".{_LAST_STAGE}" in name}
                self._last_stages[folder] = copy.deepcopy(fitted)
            stages.load_state_dict(self._last_stages[folder], strict=False)
        return stages.eval()

    def curve(self, split: Split) -> Curve:
        """The learning curve of the finished training on `split`. It is empty if that took no gradient steps."""
        path = self._folder(split) / _CURVE
        return json.loads(path.read_bytes()) if path.exists() else {}

    def predict(self, stages: Stages, examples: Sequence[Example]) -> np.ndarray:
        """The trained `stages`' probabilities [examples, labels]."""
        if not examples:
            return np.empty((0, len(self.labels)), np.float32)
        # Half precision would blur a last stage's large, nearly cancelling weights.
        exact = bool(stages.hook("fit_last_stage"))
        mark = ("predict", self.recipe["network"], weights_digest(stages.state_dict()))
        return self._remembered(mark, lambda cached: stages(cached).float().softmax(1), examples, exact)

    def embed(self, stages: Stages, examples: Sequence[Example]) -> np.ndarray:
        """The trained `stages`' embeddings [examples, features]."""
        if self._finer:
            return self._finer.embed(stages, _by_finer_label(examples))
        return self._remembered(("embed", weights_digest(_before_last_stage(stages))), stages.embed, examples, False)

    def _after_gradient_steps(self, split: Split, title: str, resume_in: Path | None) -> Stages:
        stages = copy.deepcopy(self.untrained)
        folder = self._folder(split)
        if self._finer:
            finer = self._finer._after_gradient_steps(_finer_split(split), title, resume_in)
            stages.load_state_dict(_before_last_stage(finer), strict=False)
        elif self.is_trained(split):
            say(f"{title}: already trained, taken from {folder}")
            stages.load_state_dict(safetensors.torch.load_file(folder / _WEIGHTS), strict=False)
        else:
            self._train_network(stages, split, title, folder, resume_in or folder)
        return stages

    def _train_network(self, stages: Stages, split: Split, title: str, folder: Path, resume_in: Path) -> None:
        torch.manual_seed(self.seed)
        if self._is_new and (prepare := stages.hook("prepare")):
            chosen = np.random.default_rng(self.seed).permutation(len(split.train))[:_PREPARE_ON]
            with torch.no_grad():
                prepare(stages.inputs(self.features.read(self.features.locate(split.train)[chosen])))
        curve: Curve = {}
        if self.settings.schedule.steps:
            # Lightning takes seconds to import, and stored runs don't need it.
            from training.tasks.windows.module import train_by_gradient

            curve = train_by_gradient(
                stages,
                self.features,
                split,
                self.settings.schedule,
                seed=self.seed,
                folder=resume_in,
                identity=[self._runs.parts[-2:], self._start()],
                data=fingerprint(self._data(split), self.labels),
                title=title,
            )
        elif stages.hook("fit_last_stage"):
            say(f"{title}: no gradient steps; the last stage is fitted on the CPU")
        else:
            say("warning: schedule.steps is 0 and the network has no last stage, so nothing is learned")
        if is_leader():
            before = self.untrained.state_dict()
            changed = {name: value for name, value in stages.state_dict().items() if not value.equal(before[name])}
            content = safetensors.torch.save({name: value.contiguous().clone() for name, value in changed.items()})
            write_atomically(folder / _CURVE, json.dumps(curve).encode())
            write_atomically(folder / _WEIGHTS, content)
            (resume_in / RESUME_FILE).unlink(missing_ok=True)

    def _folder(self, split: Split) -> Path:
        return self._runs / fingerprint(self._data(split), self._start())

    def _start(self) -> str | None:
        return None if self._is_new else weights_digest(_before_last_stage(self.untrained))

    def _data(self, split: Split) -> str:
        return fingerprint(self._name(split.train), self._name(split.validation))

    def _name(self, examples: Sequence[Example]) -> str:
        keys = hashlib.sha256(b"".join(self.features.keys(examples))).hexdigest()
        return fingerprint(keys, [example.target for example in examples])

    def _probe(self) -> np.ndarray:
        """What the untrained model makes of a fixed signal, to tell when its code has changed."""
        torch.manual_seed(0)
        cached = torch.cat([self.features.probe, self.features.probe.flip(-1)])
        try:
            with torch.no_grad():
                logits = self.untrained(cached)
                answers = [cached, logits, copy.deepcopy(self.untrained).train()(cached)]
        except SETTING_FAULTS as error:
            raise TrainingError(f"the recipe's network doesn't fit its front end and length: {error}") from error
        if logits.shape != (2, len(self.labels)):
            raise TrainingError(f"the network must give one logit a label, but gives {list(logits.shape[1:])}")
        parts = [answer.flatten()[:: 1 + answer.numel() // 4096].float() for answer in answers]
        return torch.cat([part / part.abs().max().clamp(min=1e-20) for part in parts]).numpy()

    def _remembered(
        self, mark: object, function: Callable[[Tensor], Tensor], examples: Sequence[Example], exact: bool
    ) -> np.ndarray:
        path = self._runs / "answers" / f"{fingerprint(mark, self._name(examples))}.npy"
        if path.exists():
            return np.load(path)
        rows = self.features.locate(examples)
        answers = []
        bfloat16 = self.settings.schedule.inference_precision == "auto" and has_bfloat16()
        progress = Progress("scoring", len(rows)) if len(rows) > 2000 else None
        with torch.no_grad(), torch.autocast("cpu", enabled=bfloat16 and not exact and not self.untrained.has_frozen):
            for first in range(0, len(rows), _BATCH):
                answers.append(function(self.features.read(rows[first : first + _BATCH])).float().numpy())
                if progress:
                    progress.advance(len(answers[-1]))
        result = np.concatenate(answers)
        buffer = io.BytesIO()
        np.save(buffer, result)
        write_atomically(path, buffer.getvalue())
        return result


def new_model(recipe: Recipe, labels: int, pretrained: bool = True) -> Model:
    """The recipe's model for `labels` classes, seeded, with any pretrained weights unless `pretrained` is false."""
    torch.manual_seed(recipe.get("seed", 0))
    model = build_model(recipe, labels)
    if pretrained and (load_pretrained := getattr(model.network, "load_pretrained", None)):
        load_pretrained()
    return model


def _before_last_stage(stages: Stages) -> dict[str, Tensor]:
    return {name: value for name, value in stages.state_dict().items() if f".{_LAST_STAGE}" not in name}


def _by_finer_label(examples: Sequence[Example]) -> list[Example]:
    is_whole = all(example.finer_target is not None for example in examples)
    require(is_whole, "data.finer_labels", "name every label that data.rename and data.labels take")
    return [replace(example, target=example.stratum) for example in examples]


def _finer_split(split: Split) -> Split:
    return Split(*map(_by_finer_label, (split.train, split.validation, split.test)))
