"""The loss and the optimiser."""

import copy
from collections.abc import Sequence
from typing import Any

import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn
from torch.nn import functional

from training.model import Model
from training.networks.sounds import members_of
from training.tasks.frames.settings import LABELS, Schedule
from training.tasks.frames.targets import UNKNOWN
from training.tasks.frames.twins import twin_loss

# Clinicians disagree about a good share of these labels, so none is taken as certain.
_SMOOTHING = 0.02
# The log-odds that a sound is labelled but unheard. They have far further to move than a weight has.
_UNHEARD_START = -2.0
_UNHEARD_PACE = 8.0
# Where no interference was added, the recording may still hold some.
_UNLABELLED_WEIGHT = 0.6
_UNUSABLE = len(LABELS)
_BREATH = _UNUSABLE + 1


class FramesModule(LightningModule):
    """Trains `model` on batches of `Examples`. `devices` names the stethoscopes that their `device` counts through."""

    label_weights: Tensor

    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        keep_breaths: bool = False,
        devices: Sequence[str] = ("",),
        teacher: Model | None = None,
    ) -> None:
        super().__init__()
        # Users' data has no breath labels, so a fine-tuned model is held to the breaths that it found before.
        self.earlier = copy.deepcopy(model.network).requires_grad_(False) if keep_breaths else None
        self.teacher = copy.deepcopy(teacher.network).requires_grad_(False) if teacher else None
        self.model = model
        self.schedule = schedule
        # A member shares nothing with the others, or its unseen patients would reach it.
        shape = (len(members_of(model.network)), len(devices), len(LABELS))
        self.unheard = nn.Parameter(torch.zeros(shape)) if schedule.unheard_labels else None
        weights = torch.ones(shape[1:])
        weights[:, LABELS.index("crackle")] = torch.tensor([schedule.crackle_weights.get(name, 1) for name in devices])
        self.register_buffer("label_weights", weights, persistent=False)
        model.network.to(memory_format=torch.channels_last)

    def training_step(self, batch: dict[str, Tensor], _: int) -> Tensor:
        with torch.no_grad(), torch.autocast(self.device.type, enabled=False):
            features = self.model.front_end(batch["waveform"]).contiguous(memory_format=torch.channels_last)
            breaths = batch["breath"]
            if self.earlier is not None:
                earlier = self.earlier.eval()(features)[..., _BREATH].sigmoid()
                breaths = torch.where(breaths == UNKNOWN, earlier, breaths)
            if self.teacher is not None:
                batch = batch | {"taught": self.teacher.eval()(features)[..., : len(LABELS)].sigmoid()}
        batch = batch | {"features": features, "breath": breaths}
        losses = []
        for index, member in enumerate(members_of(self.model.network)):
            rows = batch["fold"] != index
            if rows.any():
                losses.append(self._loss(member, index, batch if rows.all() else _rows_of(batch, rows)))
        return torch.stack(losses).mean()

    def _loss(self, member: nn.Module, index: int, batch: dict[str, Tensor]) -> Tensor:
        logits = member(batch["features"].contiguous(memory_format=torch.channels_last)).float()
        pooled = pool(logits[..., : len(LABELS)], batch["masks"])
        labelled = pooled
        if self.unheard is not None:
            # Otherwise the network could explain such labels only by learning whose stethoscope it hears.
            unheard = _UNHEARD_START + _UNHEARD_PACE * self.unheard[index, batch["device"], None]
            chosen = torch.tensor([label in self.schedule.unheard_labels for label in LABELS], device=self.device)
            labelled = torch.where(chosen, torch.logaddexp(pooled, unheard), pooled)
        is_trap = batch["disturbed"][..., None] & (batch["heard"] == 0)
        weights = self.label_weights[batch["device"], None] * torch.where(is_trap, self.schedule.disturbed_weight, 1.0)
        # A label can't say which of a span's tones is the wheeze, so it would teach that a beep may be one.
        is_ambiguous = batch["has_twin"][:, None, None] & (batch["heard"] == 1)
        weights = weights * torch.where(is_ambiguous, self.schedule.twin_positive_weight, 1.0)
        loss = (
            _known_loss(labelled, batch["heard"], weights)
            + self.schedule.copy_weight * _copy_loss(pooled, batch["heard"], int(batch["is_copy"].sum()))
            + self.schedule.unusable_weight * _known_loss(logits[..., _UNUSABLE], batch["unusable"])
            + self.schedule.breath_weight * _known_loss(logits[..., _BREATH], batch["breath"])
        )
        if batch["is_twin"].any():
            loss = loss + self.schedule.twin_weight * twin_loss(logits[..., : len(LABELS)], batch)
        if "taught" in batch:
            loss = loss + functional.binary_cross_entropy_with_logits(logits[..., : len(LABELS)], batch["taught"])
        if (ward := logits[..., _BREATH + 1 :]).numel():
            weights = torch.where(batch["interference"] == 0, _UNLABELLED_WEIGHT, 1.0)
            loss = loss + self.schedule.interference_weight * _known_loss(ward, batch["interference"], weights)
        return loss

    def configure_optimizers(self) -> Any:
        schedule = self.schedule
        parameters = list(self.model.parameters())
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


def _rows_of(batch: dict[str, Tensor], rows: Tensor) -> dict[str, Tensor]:
    return {key: values[rows] for key, values in batch.items() if key != "waveform"}


def _known_loss(logits: Tensor, targets: Tensor, weights: Tensor | float = 1.0) -> Tensor:
    known = (targets != UNKNOWN) * weights
    softened = targets.clamp(_SMOOTHING, 1 - _SMOOTHING)
    losses = functional.binary_cross_entropy_with_logits(logits, softened, reduction="none")
    return (losses * known).sum() / known.sum().clamp(min=1)


def _copy_loss(pooled: Tensor, targets: Tensor, copies: int) -> Tensor:
    """The last examples of a batch are copies of its first."""
    count = min(copies, len(pooled) // 2)
    known = targets[:count] != UNKNOWN
    gaps = functional.smooth_l1_loss(pooled[:count], pooled[len(pooled) - count :], reduction="none", beta=0.5)
    return (gaps * known).sum() / known.sum().clamp(min=1)
