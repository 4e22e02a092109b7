"""The gradient stage: a LightningModule over cached features, which keeps its best step."""

from dataclasses import asdict
from functools import cache, partial
from typing import Any

import numpy as np
import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn
from torch.optim.lr_scheduler import CosineAnnealingLR, LinearLR, LRScheduler, SequentialLR

from training.evaluation import metrics
from training.fitting import Draw, run_fitting
from training.progress import say
from training.tasks.windows.batches import plan_batches
from training.tasks.windows.curve import Curve, Recorder, evenly_spaced, watched
from training.tasks.windows.features import Features
from training.tasks.windows.settings import Schedule
from training.tasks.windows.splits import Split
from training.tasks.windows.stages import Stages

_OPTIMIZERS: dict[str, Any] = {
    "adam": partial(torch.optim.Adam, fused=True),
    "adamw": partial(torch.optim.AdamW, fused=True),
    "nadam": torch.optim.NAdam,
    "sgd": partial(torch.optim.SGD, momentum=0.9),
}
_WARM_UP = 0.15


def train_by_gradient(
    stages: Stages, features: Features, split: Split, schedule: Schedule, *, seed: int, **run: Any
) -> Curve:
    """Train `stages` in place on the split's training set, and leave it at its best step if any are validated.

    `run` holds the `folder`, `identity`, `data` and `title` that `run_fitting` takes. Returns the learning curve.
    """
    rows = features.locate(split.train)
    targets = np.array([example.target for example in split.train])
    plan = cache(partial(plan_batches, targets, schedule.steps, schedule.batch_size, float(schedule.balanced), seed))

    def make_batch(draw: Draw) -> tuple[Tensor, Tensor]:
        chosen = plan(draw.rank, draw.processes)[draw.step]
        return features.read(rows[chosen]), torch.from_numpy(targets[chosen])

    module = Classifier(stages, features, split, schedule)
    bfloat16 = schedule.precision == "auto"
    run_fitting(module, make_batch, steps=schedule.steps, seed=seed, bfloat16=bfloat16, **run)
    if module.best:
        stages.load_state_dict(module.best["weights"])
    return module.recorder.curve


class Classifier(LightningModule):
    """Cross-entropy on cached features. `best` holds the weights and score of the best validated step."""

    def __init__(self, stages: Stages, features: Features, split: Split, schedule: Schedule) -> None:
        super().__init__()
        self.stages = stages
        self._features = features
        self._schedule = schedule
        validation = split.validation if schedule.checks else []
        self._rows = features.locate(validation)
        self._targets = np.array([example.target for example in validation])
        checks = schedule.checks if validation else 0
        self._check_at = evenly_spaced(schedule.steps, checks)
        self.best: dict[str, Any] = {}
        sample = watched(split.test, schedule)
        self._watched_rows = features.locate(sample)
        self._watched_targets = np.array([example.target for example in sample])
        self._record_at = evenly_spaced(schedule.steps)
        self.recorder = Recorder()

    def training_step(self, batch: tuple[Tensor, Tensor]) -> Tensor:
        """The loss on a batch of features and classes."""
        features, targets = batch
        logits = self.stages(features).float()
        loss = nn.functional.cross_entropy(logits, targets)
        self.recorder.add_batch(loss.item(), (logits.argmax(1) == targets).float().mean().item())
        return loss

    def optimizer_step(self, *arguments: Any, **options: Any) -> None:
        """Take a step, and after some steps validate, or add a point to the learning curve."""
        # Checked here because this comes before the run is saved, so a resumed run misses no check.
        step = self.global_step + 1
        super().optimizer_step(*arguments, **options)
        if step in self._check_at:
            self._check(step)
        if step in self._record_at:
            self._record(step)

    def configure_optimizers(self) -> Any:
        """The schedule's optimizer, and for one cycle a learning rate that changes at every step."""
        schedule = self._schedule
        learning = [parameter for parameter in self.parameters() if parameter.requires_grad]
        optimizer = _OPTIMIZERS[schedule.optimizer](
            learning, schedule.learning_rate, weight_decay=schedule.weight_decay
        )
        if schedule.decay == "constant":
            return optimizer
        scheduler = one_cycle(optimizer, schedule.steps)
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": scheduler, "interval": "step"}}

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Add the best step and the curve so far to what a resumed run gets."""
        checkpoint["recorder"] = asdict(self.recorder)
        checkpoint["best"] = self.best

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Take the best step and the curve so far from an interrupted run."""
        if "recorder" in checkpoint:
            self.recorder = Recorder(**checkpoint["recorder"])
        else:
            # An earlier release began this run, and half a curve would mislead.
            self._record_at = set()
        self.best = checkpoint["best"]

    @torch.no_grad()
    def _answers(self, rows: np.ndarray) -> np.ndarray:
        """The likeliest class for each row. Each process scores its share, and the shares are put together."""
        self.stages.eval()
        share = np.arange(self.global_rank, len(rows), self.trainer.world_size)
        predicted = torch.zeros(len(rows), dtype=torch.int64, device=self.device)
        for first in range(0, len(share), self._schedule.batch_size):
            chosen = share[first : first + self._schedule.batch_size]
            with self.trainer.precision_plugin.forward_context():
                predicted[chosen] = 1 + self.stages(self._features.read(rows[chosen]).to(self.device)).argmax(1)
        self.stages.train()
        return self.trainer.strategy.reduce(predicted, reduce_op="sum").cpu().numpy() - 1

    def _record(self, step: int) -> None:
        accuracy = None
        if len(self._watched_rows):
            accuracy = float(np.mean(self._answers(self._watched_rows) == self._watched_targets))
        self.recorder.add_point(step, accuracy)

    def _check(self, step: int) -> None:
        answers = self._answers(self._rows)
        matrix = metrics.confusion(self._targets, answers, 1 + max(self._targets.max(), answers.max()))
        score = metrics.balanced_accuracy(matrix)
        say(f"step {step}: balanced accuracy {score:.3f} on {matrix.sum()} validation examples")
        if score >= self.best.get("score", 0.0):
            weights = {name: value.to("cpu", copy=True) for name, value in self.stages.state_dict().items()}
            self.best = {"score": score, "weights": weights}


def one_cycle(optimizer: torch.optim.Optimizer, steps: int) -> LRScheduler:
    """A learning rate that rises in a straight line, and then falls along half a cosine to the last of `steps`.

    OneCycleLR gives both parts one shape, so it would not reproduce the bundled models.
    """
    rise = max(1, round(_WARM_UP * steps))
    warm_up = LinearLR(optimizer, start_factor=1 / rise, total_iters=max(1, rise - 1))
    decay = CosineAnnealingLR(optimizer, max(1, steps - rise))
    return SequentialLR(optimizer, [warm_up, decay], milestones=[rise])
