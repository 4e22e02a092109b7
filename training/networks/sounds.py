"""A logit every 64 ms for each sound, for audio that can't be judged, for the start of a breath, and for noises."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.frontends import _steadiness
from training.frontends.sounds import CHANNELS

# A wheeze or a crackle is told from the half second on either side, so that it is marked where it is.
_NEAR_DILATIONS = (1, 2, 4)
# Rhythm takes whole breaths to hear.
_FAR_DILATIONS = (2, 4, 8, 16, 16)
REACH_FRAMES = 4 + sum(_NEAR_DILATIONS) + sum(_FAR_DILATIONS)
CONTEXT_TRACKS = ("unusable", "breath")
# What an `InterferenceNetwork` also marks: where a lung sound could go unheard, and each kind of interference.
INTERFERENCE_TRACKS = ("masked", "voice", "cough", "tone", "hum", "clicks", "heart", "noise", "filter")
_OTHER_TRACKS = (*CONTEXT_TRACKS, *INTERFERENCE_TRACKS)
# The far layers' say about a sound is averaged over this many frames, so that it can't move a mark.
_SMOOTHED_FRAMES = 17
INTERFERENCE_REACH_FRAMES = REACH_FRAMES + _SMOOTHED_FRAMES // 2
_OUTLINE_BANDS = 8
# Log-odds have further to move than a weight has.
_GATE_PACE = 2.0
_MOST_MEMBERS = 16


class Residual(nn.Module):
    def __init__(self, channels: int, dilation: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Conv2d(channels, channels, (1, 3), padding=(0, dilation), dilation=(1, dilation), bias=False),
            nn.BatchNorm2d(channels),
            nn.ReLU(),
        )

    def forward(self, values: Tensor) -> Tensor:
        return values + self.layers(values)


class EarlyLayers(nn.Module):
    """What is heard in each frame and its near neighbours. Without `shape`, the spectrum's outline goes unheard."""

    def __init__(self, widths: list[int], shape: bool, ward: bool = False) -> None:
        super().__init__()
        first, second, third, fourth, temporal = widths
        self.shape = shape
        self.ward = ward
        channels = (_steadiness.CHANNELS if ward else CHANNELS) - (not shape)
        self.spectral = nn.Sequential(
            _convolution(channels, first, (4, 4), (2, 2)) if ward else _convolution(channels, first, (3, 4), (1, 2)),
            _convolution(first, second, (4, 3), (2, 1)) if ward else _convolution(first, second, (4, 4), (2, 2)),
            _convolution(second, third, (4, 3), (2, 1)),
            _convolution(third, fourth, (3, 3), (1, 1)),
        )
        self.near = nn.Sequential(
            _convolution(2 * fourth, temporal, (1, 1), (1, 1)),
            *(Residual(temporal, dilation) for dilation in _NEAR_DILATIONS),
        )

    def encode(self, features: Tensor) -> Tensor:
        """[batch, channels, bands, columns] to [batch, channels, 1, frames]."""
        if not self.shape:
            features = features[:, :-1] if self.ward else features[:, ::2]
        maps = self.spectral(features)
        # Pooling has a far quicker gradient than `amax`.
        bands = (maps.shape[2], 1)
        return self.near(torch.cat([functional.avg_pool2d(maps, bands), functional.max_pool2d(maps, bands)], dim=1))


class SoundsNetwork(EarlyLayers):
    """[batch, channels, bands, 4 * frames] to [batch, frames, sounds + 2]."""

    def __init__(self, outputs: int, widths: list[int], shape: bool = True, ward: bool = False) -> None:
        super().__init__(widths, shape, ward)
        temporal = widths[-1]
        self.far = nn.Sequential(*(Residual(temporal, dilation) for dilation in _FAR_DILATIONS))
        self.sounds = nn.Conv2d(temporal, outputs - len(CONTEXT_TRACKS), 1)
        self.context = nn.Conv2d(temporal, len(CONTEXT_TRACKS), 1)

    def forward(self, features: Tensor) -> Tensor:
        near = self.encode(features)
        return torch.cat([self.sounds(near), self.context(self.far(near))], dim=1)[:, :, 0].transpose(1, 2)

    def embedding_of(self, features: Tensor) -> Tensor:
        """[batch, frames, size]: what the near layers hear in each frame, and then the far ones."""
        near = self.encode(features)
        return torch.cat([near, self.far(near)], dim=1)[:, :, 0].transpose(1, 2)

    def silence_breaths(self) -> None:
        """Make the breath track flat, for a network that had no breath labels to learn from."""
        self.context.weight.data[CONTEXT_TRACKS.index("breath")] = 0


class InterferenceNetwork(SoundsNetwork):
    """[batch, channels, bands, 2 * frames] to [batch, frames, sounds + 2 + interference].

    The sounds also hear the far layers, which know that someone is talking. The spectrum's outline feeds only the
    other tracks: it tells a room from a chest, but says more about the stethoscope than about the lungs.

    Some checkpoints also have a fixed gate: each track's probability times its `caution` is taken from the first
    sound's log-odds.
    """

    fixed_gate: Tensor

    def __init__(self, outputs: int, widths: list[int], shape: bool, caution: dict[str, float]) -> None:
        super().__init__(outputs - len(INTERFERENCE_TRACKS), widths, shape, ward=True)
        weights = torch.zeros(self.sounds.out_channels, len(_OTHER_TRACKS), 1, 1)
        weights[0, :, 0, 0] = torch.tensor([caution.get(track, 0.0) for track in _OTHER_TRACKS])
        self.register_buffer("fixed_gate", weights, persistent=False)
        temporal = widths[-1]
        self.surroundings = nn.Conv2d(temporal, self.sounds.out_channels, 1, bias=False)
        # How far each kind of interference speaks against each sound. It starts high, since a tone looks like a wheeze.
        self.interference_gate = nn.Conv2d(len(INTERFERENCE_TRACKS), self.sounds.out_channels, 1, bias=False)
        nn.init.constant_(self.interference_gate.weight, 0.4)
        self.register_load_state_dict_pre_hook(_rename_the_gate)
        self.with_outline = _convolution(temporal + _OUTLINE_BANDS, temporal, (1, 1), (1, 1))
        self.context = nn.Conv2d(temporal, len(_OTHER_TRACKS), 1)

    def forward(self, features: Tensor) -> Tensor:
        near = self.encode(features)
        far = self.far(near)
        surroundings = functional.avg_pool2d(
            self.surroundings(far), (1, _SMOOTHED_FRAMES), 1, (0, _SMOOTHED_FRAMES // 2), count_include_pad=False
        )
        bands = features.shape[2] // _OUTLINE_BANDS
        outline = features[:, -1, : bands * _OUTLINE_BANDS, ::2].unflatten(1, (_OUTLINE_BANDS, -1)).mean(2, True)
        context = self.context(self.with_outline(torch.cat([far, outline], dim=1)))
        interference = context[:, len(CONTEXT_TRACKS) :].detach().sigmoid()
        sounds = self.sounds(near) + surroundings - _GATE_PACE * self.interference_gate(interference)
        if not self.training:
            sounds = sounds - functional.conv2d(context.sigmoid(), self.fixed_gate)
        return torch.cat([sounds, context], dim=1)[:, :, 0].transpose(1, 2)


def _rename_the_gate(_: nn.Module, weights: dict[str, Tensor], prefix: str, *others: object) -> None:
    """Some checkpoints hold it under another name."""
    if f"{prefix}doubt.weight" in weights:
        weights[f"{prefix}interference_gate.weight"] = weights.pop(f"{prefix}doubt.weight")


class Committee(nn.Module):
    """The mean of several networks' logits."""

    def __init__(self, members: list[SoundsNetwork]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)

    def forward(self, features: Tensor) -> Tensor:
        return torch.stack([member(features) for member in self.members]).mean(0)

    def embedding_of(self, features: Tensor) -> Tensor:
        """The members' embeddings, end to end."""
        return torch.cat([member.embedding_of(features) for member in members_of(self)], dim=2)


def check_members(members: int) -> None:
    """Raises ValueError for a committee of no sensible size."""
    if not 1 <= members <= _MOST_MEMBERS:
        raise ValueError(f"members must be from 1 to {_MOST_MEMBERS}")


def members_of(network: nn.Module) -> list[SoundsNetwork]:
    """A committee's networks, or a single network alone."""
    return [module for module in network.modules() if isinstance(module, SoundsNetwork)]


def _convolution(inputs: int, outputs: int, kernel: tuple[int, int], stride: tuple[int, int]) -> nn.Module:
    padding = ((kernel[0] - 1) // 2, (kernel[1] - 1) // 2)
    layer = nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def build(
    outputs: int,
    widths: list[int],
    members: int = 1,
    shape: bool = True,
    ward: bool = False,
    caution: dict[str, float] | None = None,
) -> nn.Module:
    """One network, or the mean of `members`. With `ward` it marks interference, from the front end's like setting."""
    check_members(members)
    if unknown := set(caution or ()) - set(_OTHER_TRACKS):
        raise ValueError(f"caution names {', '.join(sorted(unknown))}, but the tracks are {', '.join(_OTHER_TRACKS)}")
    networks = [
        InterferenceNetwork(outputs, widths, shape, caution or {}) if ward else SoundsNetwork(outputs, widths, shape)
        for _ in range(members)
    ]
    return Committee(networks) if members > 1 else networks[0]
