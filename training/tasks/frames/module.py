"""The loss and the optimiser."""

import copy
from typing import Any

import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn
from torch.nn import functional

from training.model import Model
from training.networks.sounds import members_of
from training.tasks.frames.settings import LABELS, Schedule
from training.tasks.frames.targets import UNKNOWN

# Clinicians disagree about a good share of these labels, so none is taken as certain.
_SMOOTHING = 0.02
# The log-odds that a sound is labelled but unheard. They have far further to move than a weight has.
_UNHEARD_START, _UNHEARD_PACE = -2.0, 8.0


class FramesModule(LightningModule):
    def __init__(self, model: Model, schedule: Schedule, keep_breaths: bool = False, devices: int = 1) -> None:
        super().__init__()
        # Users' data has no breath labels, so a fine-tuned model is held to the breaths that it found before.
        self.earlier = copy.deepcopy(model.network).requires_grad_(False) if keep_breaths else None
        self.model, self.schedule = model, schedule
        # A member shares nothing with the others, or its unseen patients would reach it.
        shape = (len(members_of(model.network)), devices, len(LABELS))
        self.unheard = nn.Parameter(torch.zeros(shape)) if schedule.unheard_labels else None
        model.network.to(memory_format=torch.channels_last)

    def training_step(self, batch: dict[str, Tensor], _: int) -> Tensor:
        with torch.no_grad(), torch.autocast(self.device.type, enabled=False):
            features = self.model.front_end(batch["waveform"]).contiguous(memory_format=torch.channels_last)
            breaths = batch["breath"]
            if self.earlier is not None:
                breaths = torch.where(breaths == UNKNOWN, self.earlier.eval()(features)[..., -1].sigmoid(), breaths)
        batch = batch | {"features": features, "breath": breaths}
        losses = []
        for index, member in enumerate(members_of(self.model.network)):
            rows = batch["fold"] != index
            if rows.any():
                losses.append(self._loss(member, index, {key: values[rows] for key, values in batch.items()}))
        return torch.stack(losses).mean()

    def _loss(self, member: nn.Module, index: int, batch: dict[str, Tensor]) -> Tensor:
        logits = member(batch["features"].contiguous(memory_format=torch.channels_last)).float()
        sounds, unusable, breath = logits[..., : len(LABELS)], logits[..., -2], logits[..., -1]
        pooled = pool(sounds, batch["masks"])
        labelled = pooled
        if self.unheard is not None:
            # Otherwise the network could explain such labels only by learning whose stethoscope it hears.
            unheard = _UNHEARD_START + _UNHEARD_PACE * self.unheard[index, batch["device"], None]
            chosen = torch.tensor([label in self.schedule.unheard_labels for label in LABELS], device=self.device)
            labelled = torch.where(chosen, torch.logaddexp(pooled, unheard), pooled)
        return (
            _known_loss(labelled, batch["heard"])
            + self.schedule.copy_weight * _copy_loss(pooled, batch["heard"], int(batch["is_copy"].sum()))
            + self.schedule.unusable_weight * _known_loss(unusable, batch["unusable"])
            + self.schedule.breath_weight * _known_loss(breath, batch["breath"])
        )

    def configure_optimizers(self) -> Any:
        schedule, parameters = self.schedule, list(self.model.parameters())
        unheard = [] if self.unheard is None else [self.unheard]
        groups = [
            {"params": [value for value in parameters if value.ndim > 1], "weight_decay": schedule.weight_decay},
            {"params": [value for value in parameters if value.ndim <= 1] + unheard, "weight_decay": 0.0},
        ]
        optimizer = torch.optim.AdamW(groups, schedule.learning_rate, fused=True)
        cycle = torch.optim.lr_scheduler.OneCycleLR(
            optimizer, schedule.learning_rate, total_steps=max(schedule.steps, 20), pct_start=0.15
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": cycle, "interval": "step"}}


def pool(logits: Tensor, masks: Tensor) -> Tensor:
    """The log of the mean odds, as the runtime pools: [batch, frames, sounds] over [batch, spans, frames]."""
    inside = logits[:, None].masked_fill(~masks[..., None], -torch.inf)
    return inside.logsumexp(2) - masks.sum(2, keepdim=True).log()


def _known_loss(logits: Tensor, targets: Tensor) -> Tensor:
    known = targets != UNKNOWN
    softened = targets.clamp(_SMOOTHING, 1 - _SMOOTHING)
    losses = functional.binary_cross_entropy_with_logits(logits, softened, reduction="none")
    return (losses * known).sum() / known.sum().clamp(min=1)


def _copy_loss(pooled: Tensor, targets: Tensor, copies: int) -> Tensor:
    """The last examples of a batch are copies of its first."""
    count = min(copies, len(pooled) // 2)
    known = targets[:count] != UNKNOWN
    gaps = functional.smooth_l1_loss(pooled[:count], pooled[len(pooled) - count :], reduction="none", beta=0.5)
    return (gaps * known).sum() / known.sum().clamp(min=1)
