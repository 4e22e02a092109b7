"""The early layers of `sounds`, pooled over a window, for labels of the user's own."""

import torch
from torch import Tensor, nn

from training.networks.sounds import CONTEXT_TRACKS, EarlyLayers, SoundsNetwork, check_members


class PooledSounds(SoundsNetwork):
    """Its layers keep the names that they have in `sounds`, so that they can start from its weights."""

    def __init__(self, outputs: int, widths: list[int], shape: bool = True, ward: bool = False) -> None:
        super().__init__(1 + len(CONTEXT_TRACKS), widths, shape, ward)
        del self.far, self.sounds, self.context
        self.dropout = nn.Dropout(0.2)
        self.classifier = _classifier(widths[-1], outputs)

    def forward(self, features: Tensor) -> Tensor:
        return self.classifier(self.dropout(self.embedding_of(features)))

    def embedding_of(self, features: Tensor) -> Tensor:
        """[batch, size]: what the classifier is given."""
        return _over_time(self.encode(features))


class _PooledCommittee(nn.Module):
    """One classifier over what all the members hear."""

    def __init__(self, outputs: int, widths: list[int], members: int, shape: bool, ward: bool) -> None:
        super().__init__()
        self.members = nn.ModuleList(EarlyLayers(widths, shape, ward) for _ in range(members))
        self.dropout = nn.Dropout(0.2)
        self.classifier = _classifier(members * widths[-1], outputs)

    def forward(self, features: Tensor) -> Tensor:
        return self.classifier(self.dropout(self.embedding_of(features)))

    def embedding_of(self, features: Tensor) -> Tensor:
        """[batch, size]: what the classifier is given."""
        heard = [member.encode(features) for member in self.members if isinstance(member, EarlyLayers)]
        return _over_time(torch.cat(heard, dim=1))


def _classifier(channels: int, outputs: int) -> nn.Linear:
    classifier = nn.Linear(2 * channels, outputs)
    # A new classifier's confident mistakes would undo what the layers below have learned.
    nn.init.normal_(classifier.weight, std=1e-3)
    return classifier


def _over_time(heard: Tensor) -> Tensor:
    """The mean hears what lasts, and the maximum what is brief."""
    frames = heard[:, :, 0]
    return torch.cat([frames.mean(2), frames.amax(2)], dim=1)


def build(outputs: int, widths: list[int], members: int = 1, shape: bool = True, ward: bool = False) -> nn.Module:
    """A classifier of `outputs` labels, with the settings of `training.networks.sounds`."""
    check_members(members)
    if members > 1:
        return _PooledCommittee(outputs, widths, members, shape, ward)
    return PooledSounds(outputs, widths, shape, ward)
