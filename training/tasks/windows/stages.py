"""A model divided where training divides it: what is computed once for each example, and what at every step."""

from typing import Any

import torch
from torch import Tensor, nn

from training.model import Model


class Stages(nn.Module):
    """Reads the optional methods of front ends and networks, which docs/training.md lists."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model
        self.has_frozen = hasattr(model.network, "frozen")

    def once(self, waveforms: list[Tensor], bfloat16: bool = False) -> Tensor:
        """Waveforms to the batch of features that is cached.

        They pass the front end one at a time, as in the compiled graph, since they may differ in length.
        """
        front_end = self.model.front_end
        if not self.has_frozen:
            return torch.cat([getattr(front_end, "costly", front_end)(waveform[None]) for waveform in waveforms])
        features = torch.cat([front_end(waveform[None]) for waveform in waveforms])
        with torch.autocast(features.device.type, torch.bfloat16, enabled=bfloat16):
            return self.hook("frozen")(_channels_last(features)).float()

    def inputs(self, cached: Tensor) -> Tensor:
        """A batch of cached features to what the learning part of the network takes."""
        cached = cached.float()
        if self.has_frozen:
            return cached
        with torch.no_grad(), torch.autocast(cached.device.type, enabled=False):
            return _channels_last(getattr(self.model.front_end, "finish", nn.Identity())(cached))

    def forward(self, cached: Tensor) -> Tensor:
        """A batch of cached features to logits [batch, labels]."""
        return (self.hook("head") if self.has_frozen else self.model.network)(self.inputs(cached))

    def embed(self, cached: Tensor) -> Tensor:
        """A batch of cached features to the network's embeddings: by default, its last linear layer's input."""
        if embed := self.hook("embed"):
            return embed(self.inputs(cached)).flatten(1)
        seen: list[Tensor] = []
        layers = [layer for layer in self.model.network.modules() if isinstance(layer, nn.Linear)]
        handles = [layer.register_forward_pre_hook(lambda _, inputs: seen.append(inputs[0])) for layer in layers]
        logits = self(cached)
        for handle in handles:
            handle.remove()
        return (seen[-1] if seen else logits).reshape(len(cached), -1)

    def hook(self, name: str) -> Any:
        """The network's optional method of this name, or None."""
        return getattr(self.model.network, name, None)


def _channels_last(features: Tensor) -> Tensor:
    return features.contiguous(memory_format=torch.channels_last) if features.ndim == 4 else features
