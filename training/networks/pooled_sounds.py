"""The early layers of `sounds`, pooled over a window, for labels of the user's own."""

import torch
from torch import Tensor, nn

from training.networks.sounds import CONTEXT_TRACKS, EarlyLayers, SoundsNetwork, check_members


class PooledSounds(SoundsNetwork):
    """Its layers keep the names that they have in `sounds`, so that they can start from its weights."""

    def __init__(self, outputs: int, widths: list[int], shape: bool = True) -> None:
        super().__init__(1 + len(CONTEXT_TRACKS), widths, shape)
        del self.far, self.sounds, self.context
        self.dropout, self.classifier = nn.Dropout(0.2), _classifier(widths[-1], outputs)

    def forward(self, features: Tensor) -> Tensor:
        return self.classifier(self.dropout(_over_time(self.hear(features))))


class _PooledCommittee(nn.Module):
    """One classifier over what all the members hear."""

    def __init__(self, outputs: int, widths: list[int], members: int, shape: bool) -> None:
        super().__init__()
        self.members = nn.ModuleList(EarlyLayers(widths, shape) for _ in range(members))
        self.dropout, self.classifier = nn.Dropout(0.2), _classifier(members * widths[-1], outputs)

    def forward(self, features: Tensor) -> Tensor:
        heard = [member.hear(features) for member in self.members if isinstance(member, EarlyLayers)]
        return self.classifier(self.dropout(_over_time(torch.cat(heard, dim=1))))


def _classifier(channels: int, outputs: int) -> nn.Linear:
    classifier = nn.Linear(2 * channels, outputs)
    # A new classifier's confident mistakes would undo what the layers below have learned.
    nn.init.normal_(classifier.weight, std=1e-3)
    return classifier


def _over_time(heard: Tensor) -> Tensor:
    """The mean hears what lasts, and the maximum what is brief."""
    frames = heard[:, :, 0]
    return torch.cat([frames.mean(2), frames.amax(2)], dim=1)


def build(outputs: int, widths: list[int], members: int = 1, shape: bool = True) -> nn.Module:
    check_members(members)
    return _PooledCommittee(outputs, widths, members, shape) if members > 1 else PooledSounds(outputs, widths, shape)
