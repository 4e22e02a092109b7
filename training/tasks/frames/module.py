"""The loss and the optimiser."""

import copy
from collections.abc import Sequence
from typing import Any

import torch
from lightning.pytorch import LightningModule
from torch import Tensor, nn
from torch.nn import functional

from training.model import Model
from training.tasks.frames.consistency import consistency_loss
from training.tasks.frames.curve import ValidationCurve
from training.tasks.frames.settings import LABELS, Schedule
from training.tasks.frames.targets import UNKNOWN

# Clinicians disagree about a good share of these labels, so none is taken as certain.
_SMOOTHING = 0.02
# The log-odds that a sound is labelled but can't be heard. They have far further to move than a weight has.
_LABEL_NOISE_START = -2.0
_LABEL_NOISE_PACE = 8.0
# Where no interference was added, the recording may still hold some.
_UNLABELLED_WEIGHT = 0.6
_UNUSABLE = len(LABELS)
_BREATH = _UNUSABLE + 1


class FramesModule(LightningModule):
    """Trains `model` on batches of `Examples`, which come from so many `devices`.

    Each of the `fold_networks` learns from the same batches, less the examples of its own fold. Augmentation and the
    front end are over half of a step's work, and are so done once for them all.
    """

    def __init__(
        self,
        model: Model,
        schedule: Schedule,
        keep_breaths: bool = False,
        devices: int = 1,
        fold_networks: Sequence[nn.Module] = (),
        curve: ValidationCurve | None = None,
    ) -> None:
        super().__init__()
        # Users' data has no breath labels, so a fine-tuned model is held to the breaths that it found before.
        self.earlier = copy.deepcopy(model.network).requires_grad_(False) if keep_breaths else None
        self.model = model
        self.fold_networks = nn.ModuleList(fold_networks)
        self.schedule = schedule
        self.curve = curve
        # A fold's network shares nothing with the others, or its unseen patients would reach it.
        shape = (len(fold_networks) + 1, devices, len(LABELS))
        self.label_noise = nn.Parameter(torch.zeros(shape)) if schedule.noisy_labels else None
        for network in self._networks():
            network.to(memory_format=torch.channels_last)

    def training_step(self, batch: dict[str, Tensor], _: int) -> Tensor:
        with torch.no_grad(), torch.autocast(self.device.type, enabled=False):
            features = _channels_last(self.model.front_end(batch["waveform"]))
            breaths = batch["breath"]
            if self.earlier is not None:
                earlier = self.earlier.eval()(features)[..., _BREATH].sigmoid()
                breaths = torch.where(breaths == UNKNOWN, earlier, breaths)
        batch = batch | {"features": features, "breath": breaths}
        losses = []
        for fold, network in enumerate(self._networks()):
            rows = batch["fold"] != fold
            if rows.any():
                losses.append(self._loss(network, fold, batch if rows.all() else _rows_of(batch, rows)))
        return torch.stack(losses).mean()

    def on_train_batch_end(self, *_: Any) -> None:
        if self.curve:
            self.curve.check(self.global_step, Model(self.model.front_end, self._networks()[0]), self.device)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        # Lightning saves a step before it calls `on_train_batch_end` for it.
        self.on_train_batch_end()
        checkpoint["curve"] = self.curve.points if self.curve else []

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        if self.curve:
            self.curve.points = checkpoint.get("curve", [])
        weights = checkpoint["state_dict"]
        if "unheard" in weights:
            weights["label_noise"] = weights.pop("unheard")

    def _networks(self) -> list[nn.Module]:
        """The model's own is last, and no fold has its number."""
        return [*self.fold_networks, self.model.network]

    def _loss(self, network: nn.Module, fold: int, batch: dict[str, Tensor]) -> Tensor:
        schedule = self.schedule
        logits = network(_channels_last(batch["features"])).float()
        pooled = pool(logits[..., : len(LABELS)], batch["masks"])
        labelled = pooled
        if self.label_noise is not None:
            # Otherwise the network could explain such labels only by learning whose stethoscope it hears.
            noise = _LABEL_NOISE_START + _LABEL_NOISE_PACE * self.label_noise[fold, batch["device"], None]
            labelled = torch.where(self._among(schedule.noisy_labels), torch.logaddexp(pooled, noise), pooled)
        is_hard_negative = batch["disturbed"][..., None] & (batch["heard"] == 0)
        weights = torch.where(is_hard_negative, schedule.hard_negative_weight, 1.0)
        # A label can't say which of a span's tones is the wheeze, so it would teach that a beep may be one.
        is_ambiguous = batch["has_pair"][:, None, None] & (batch["heard"] == 1) & self._among(schedule.ambiguous_labels)
        weights = weights * torch.where(is_ambiguous, schedule.noisy_positive_weight, 1.0)
        loss = (
            _known_loss(labelled, batch["heard"], weights)
            + schedule.copy_weight * _copy_loss(pooled, batch["heard"], int(batch["is_copy"].sum()))
            + schedule.unusable_weight * _known_loss(logits[..., _UNUSABLE], batch["unusable"])
            + schedule.breath_weight * _known_loss(logits[..., _BREATH], batch["breath"])
        )
        if batch["is_pair"].any():
            loss = loss + schedule.consistency_weight * consistency_loss(logits[..., : len(LABELS)], batch)
        if (interference := logits[..., _BREATH + 1 :]).numel():
            weights = torch.where(batch["interference"] == 0, _UNLABELLED_WEIGHT, 1.0)
            loss = loss + schedule.interference_weight * _known_loss(interference, batch["interference"], weights)
        return loss

    def _among(self, labels: Sequence[str]) -> Tensor:
        return torch.tensor([label in labels for label in LABELS], device=self.device)

    def configure_optimizers(self) -> Any:
        schedule = self.schedule
        parameters = [*self.model.parameters(), *self.fold_networks.parameters()]
        label_noise = [] if self.label_noise is None else [self.label_noise]
        groups = [
            {"params": [value for value in parameters if value.ndim > 1], "weight_decay": schedule.weight_decay},
            {"params": [value for value in parameters if value.ndim <= 1] + label_noise, "weight_decay": 0.0},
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


def _channels_last(features: Tensor) -> Tensor:
    return features.contiguous(memory_format=torch.channels_last) if features.ndim == 4 else features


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
