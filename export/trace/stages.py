"""The PyTorch side: a front end and a network as the stages that a model file has."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor, nn

from export.engine import Tensors
from export.errors import ExportError, first_line
from export.verify.signals import Signal
from runtime_py.model.card import Card


class Stages(nn.Module):
    """A waveform to the tensors in `names`: features, logits, probabilities and any saliency."""

    def __init__(self, front_end: nn.Module, network: nn.Module, card: Card) -> None:
        super().__init__()
        self.front_end = front_end
        self.network = network
        self.card = card
        # Set by `adapt`: the network ends in its own softmax; it wants an axis of channels.
        self.gives_probabilities = self.takes_channel = False
        self.names = ["features", "logits", "probabilities"]
        if card.windows and callable(getattr(network, "saliency", None)):
            self.names.append("saliency")
        elif card.windows and card.windows.saliency_hz:
            raise ExportError("the card has `saliency_hz`, but the network has no method `saliency`")

    @property
    def rounding_tolerance(self) -> float | None:
        """What a front end that magnifies rounding, or any part of it, declares that it needs."""
        declared = (getattr(part, "rounding_tolerance", None) for part in self.front_end.modules())
        return max(filter(None, declared), default=None)

    def adapt(self, signals: Sequence[Signal]) -> None:
        """Recognise two common habits of networks, which mean one thing only."""
        try:
            self.run(signals[0])
        except ExportError as error:
            self.takes_channel = True
            try:
                self.run(signals[0])
            except ExportError:
                raise error from error.__cause__
        if self.card.windows and len(self.card.labels) > 1:
            outputs = (self.run(signal)["logits"] for signal in signals)
            self.gives_probabilities = all(row.min() >= 0 and abs(row.sum() - 1) < 1e-5 for row in outputs)

    def forward(self, waveform: Tensor) -> tuple[Tensor, ...]:
        features = self.front_end(waveform)
        if not isinstance(features, Tensor) or features.dtype != torch.float32:
            raise ExportError(f"the front end must return one float32 tensor, not {_kind(features)}")
        # The copy gives `features` a name of its own when it is the waveform itself.
        features = features.clone()
        return features, *self._after(features)

    def _after(self, features: Tensor) -> tuple[Tensor, ...]:
        if self.takes_channel:
            features = features[:, None]
        # A network may work in place on what it is given.
        logits = self.network(features.clone())
        if not isinstance(logits, Tensor) or logits.dtype != torch.float32:
            raise ExportError(f"the network must return one float32 tensor of logits, not {_kind(logits)}")
        if self.gives_probabilities:
            logits = logits.clamp(min=1e-30).log()
        probabilities = logits.sigmoid() if self.card.frames else logits.softmax(-1)
        if "saliency" in self.names:
            return logits, probabilities, self.network.saliency(features.clone())  # type: ignore[operator]
        return logits, probabilities

    def run(self, signal: Signal, features: np.ndarray | None = None) -> Tensors:
        """Every stage's tensor, from the signal or else from these features of it."""
        try:
            with torch.no_grad():
                if features is None:
                    outputs = self(torch.tensor(signal.waveform))
                else:
                    outputs = (torch.tensor(features), *self._after(torch.tensor(features)))
        except ExportError:
            raise
        except Exception as error:  # The user's code can raise anything.
            given = f"{signal.name}, a waveform of shape {list(signal.waveform.shape)}"
            raise ExportError(f"the model fails in PyTorch on {given} ({first_line(error)})") from error
        tensors = {name: output.detach().numpy().copy() for name, output in zip(self.names, outputs, strict=True)}
        self._check(tensors, signal)
        return tensors

    def _check(self, tensors: Tensors, signal: Signal) -> None:
        for name, tensor in tensors.items():
            if not np.isfinite(tensor).all():
                raise ExportError(
                    f"PyTorch's `{name}` are not finite on {signal.name}: put a floor in each logarithm and division"
                )
        frames = self.card.frames
        windows = self.card.windows
        shape = list(tensors["logits"].shape)
        if frames:
            wanted = [1, signal.waveform.shape[1] // frames.hop_samples, len(frames.tracks)]
            why = "frame and track"
        else:
            wanted = [1, len(self.card.labels)]
            why = "label"
        if shape != wanted:
            raise ExportError(f"the network gives logits {shape} for {signal.name}, not {wanted}: one for each {why}")
        if windows and "saliency" in tensors:
            shape = list(tensors["saliency"].shape)
            rows = windows.saliency_hz
            if len(shape) != 3 or (rows and shape[1] != len(rows)):
                raise ExportError(f"`saliency` is {shape}, not [1, {len(rows) if rows else 'rows'}, columns]")


@contextmanager
def evaluating(front_end: nn.Module, network: nn.Module, card: Card) -> Iterator[Stages]:
    """The stages on one CPU thread and in evaluation mode. The caller's modules are left as they were."""
    stages = Stages(_on_cpu(front_end), _on_cpu(network), card)
    modes = [(part, part.training) for part in stages.modules()]
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield stages.eval()
    finally:
        torch.set_num_threads(threads)
        for part, training in modes:
            part.training = training


def _on_cpu(module: nn.Module) -> nn.Module:
    if not isinstance(module, nn.Module):
        raise ExportError(f"a torch.nn.Module is needed, not {_kind(module)}")
    if any(tensor.device.type != "cpu" for tensor in (*module.parameters(), *module.buffers())):
        module = copy.deepcopy(module).cpu()
    if any(weight.is_floating_point() and weight.dtype != torch.float32 for weight in module.parameters()):
        module = copy.deepcopy(module).float()
    return module


def _kind(value: object) -> str:
    return str(value.dtype) if isinstance(value, Tensor) else f"a {type(value).__name__}"
