"""A frozen ImageNet network from timm, under one of the three heads of Engin et al. 2026."""

from typing import Any

import numpy as np
import timm
import torch
from torch import Tensor, nn
from torch.nn import functional

from training.errors import TrainingError
from training.networks._transfer_heads import GRID, BiLstmHead, DenseHead, SvmHead


class Transfer(nn.Module):
    """RGB pictures [batch, 3, rows, columns], from 0 to 1, to logits. Only the head learns."""

    pixel_mean: Tensor
    pixel_spread: Tensor
    mean: Tensor
    spread: Tensor

    def __init__(self, name: str, backbone: nn.Module, channels: int, classifier: nn.Module, pretrained: bool) -> None:
        super().__init__()
        self.name = name
        self.pretrained = pretrained
        self.backbone = backbone.requires_grad_(False).eval()
        self.classifier = classifier
        pixels = timm.data.resolve_model_data_config(backbone)
        self.register_buffer("pixel_mean", torch.tensor(pixels["mean"])[:, None, None], persistent=False)
        self.register_buffer("pixel_spread", torch.tensor(pixels["std"])[:, None, None], persistent=False)
        self.register_buffer("mean", torch.zeros(channels, 1, 1))
        self.register_buffer("spread", torch.ones(channels, 1, 1))

    def load_pretrained(self) -> None:
        """Only training calls this, so opening a checkpoint downloads nothing."""
        if not self.pretrained:
            return
        try:
            weights = timm.create_model(self.name, pretrained=True, features_only=True).state_dict()
        except Exception as error:  # The hub's client raises many unrelated kinds.
            raise TrainingError(
                f"the pretrained weights of {self.name} could not be fetched ({error}); "
                "check the connection, or set network.pretrained=false to go on without them"
            ) from error
        self.backbone.load_state_dict({name: weights[name] for name in self.backbone.state_dict()})
        for layer in self.backbone.modules():
            if isinstance(layer, nn.Conv2d):
                _round_to_eight_bits(layer.weight)

    def train(self, mode: bool = True) -> "Transfer":
        """Set the head's mode. The backbone stays in evaluation mode, so its batch statistics never change."""
        super().train(mode)
        self.backbone.eval()
        return self

    def frozen(self, pictures: Tensor) -> Tensor:
        """The feature map's mean over each of 3 x 3 regions: [batch, channels, frequency, time]."""
        maps = self.backbone((pictures - self.pixel_mean) / self.pixel_spread)[0].float()
        # Regions overlap where the map doesn't divide by three; ONNX has no pooling with uneven windows.
        strides = [max(1, side // GRID) for side in maps.shape[2:]]
        windows = [side - (GRID - 1) * stride for side, stride in zip(maps.shape[2:], strides, strict=True)]
        return functional.avg_pool2d(maps, windows, strides)

    def prepare(self, regions: Tensor) -> None:
        """Take each channel's mean and spread from a sample of the training examples' regions."""
        spread = regions.std((0, 2, 3))
        self.mean.copy_(regions.mean((0, 2, 3))[:, None, None])
        # Without the added share, a channel that hardly fires would magnify rounding.
        self.spread.copy_((spread + 0.1 * spread.mean()).clamp(min=1e-12)[:, None, None])

    def standardised(self, regions: Tensor) -> Tensor:
        """Regions from `frozen`, with each channel brought to about zero mean and unit spread."""
        return (regions - self.mean) / self.spread

    def head(self, regions: Tensor) -> Tensor:
        """Regions from `frozen` to logits [batch, outputs]."""
        return self.classifier(self.standardised(regions))

    def forward(self, pictures: Tensor) -> Tensor:
        """Pictures [batch, 3, rows, columns] to logits [batch, outputs]."""
        return self.head(self.frozen(pictures))


class TransferSvm(Transfer):
    """Its head is fitted by scikit-learn, not by gradient steps."""

    classifier: SvmHead

    def embed(self, regions: Tensor) -> Tensor:
        """Regions from `frozen` to the vectors that the SVMs see."""
        return self.classifier.inputs(self.standardised(regions))

    def fit_last_stage(self, embeddings: np.ndarray, targets: np.ndarray, seed: int) -> None:
        """Fit the SVMs to the training examples' vectors from `embed`, and their classes."""
        self.classifier.fit(embeddings, targets, seed)


@torch.no_grad()
def _round_to_eight_bits(weight: Tensor) -> None:
    """As the compiler will, so that the head learns from the very features that the compiled file gives it."""
    step = (weight.abs().amax((1, 2, 3), keepdim=True) / 127).clamp(min=1e-30)
    weight.copy_((weight / step).round() * step)


def build(
    outputs: int,
    backbone: str,
    stage: int = -1,
    head: str = "dense",
    pretrained: bool = True,
    last_stage_c: float = 0.3,
) -> Transfer:
    """`stage` counts timm's feature maps from 0, or from the end when negative. Later layers are left out.

    `last_stage_c` is the SVM's C.
    """
    if head not in ("dense", "bilstm", "svm"):
        raise ValueError(f"head must be dense, bilstm or svm, not {head!r}")
    # timm would take "hf-hub:..." as an address, and a checkpoint's recipe must not make it fetch anything.
    if not isinstance(backbone, str) or ":" in backbone or not timm.is_model(backbone):
        raise ValueError(f"timm has no model named {backbone!r}; timm.list_models() gives the names")
    try:
        body: Any = timm.create_model(backbone, features_only=True, out_indices=(stage,))
        (channels,) = body.feature_info.channels()
    except (AssertionError, IndexError, RuntimeError) as error:
        raise ValueError(f"{backbone} gives no feature map at stage {stage} ({error})") from error
    if head == "svm":
        return TransferSvm(backbone, body, channels, SvmHead(channels, outputs, last_stage_c), pretrained)
    classifier = DenseHead(channels, outputs) if head == "dense" else BiLstmHead(channels, outputs)
    return Transfer(backbone, body, channels, classifier, pretrained)
