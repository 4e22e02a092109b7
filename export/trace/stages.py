"""The PyTorch side: a front end and a network as the stages that a model file has."""

import contextlib
import copy
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from export.engine import Tensors
from export.errors import ExportError, at, blame, first_line, place_of, place_of_function
from export.outputs.reading import Reading
from export.patching import replaced
from export.trace.python_values import Script, replaying
from export.trace.substitutes import substituting
from export.translate.calls import translating
from export.translate.feature_function import FeatureFunction
from export.verify.signals import Signal
from runtime_py.model.card import Card


class Stages(nn.Module):
    """A waveform to the tensors in `names`: features, logits, probabilities, and any saliency and embedding.

    `run` is the author's code as it is, and `forward` is what is traced. The gate holds one to the other.
    """

    def __init__(self, front_end: nn.Module, network: nn.Module, card: Card) -> None:
        super().__init__()
        self.front_end = front_end
        self.network = network
        self.card = card
        # `adapt` sets these for a user's network. The defaults suit Laennec's own.
        self.reading = Reading("frames", exclusive=False, width=len(card.frames.tracks)) if card.frames else Reading()
        self.is_users = False
        self.takes_channel = False
        # The features come with a batch's axis of their own.
        self.has_batch = False
        # The last bit of one number can move the answer by a whole step, as in a forest or a colour map.
        self.is_stepwise = False
        self.calls_numpy = False
        self.script = Script()
        # For each of PyTorch's operators, the user's line at which it first runs.
        self.places: dict[str, str | None] = {}
        # The gate sets this where it finds that the model magnifies the rounding of a feature function.
        self.magnifies = False
        self.names = ["features", "logits", "probabilities"]
        if card.windows and callable(getattr(network, "saliency", None)):
            self.names.append("saliency")
        elif card.windows and card.windows.saliency_hz:
            raise ExportError("the card has `saliency_hz`, but the network has no method `saliency`")
        if callable(getattr(network, "embedding_of", None)):
            self.names.append("embedding")

    @property
    def rounding_tolerance(self) -> float | None:
        """What a front end that magnifies rounding, or any part of it, declares that it needs."""
        declared = (getattr(part, "rounding_tolerance", None) for part in self.front_end.modules())
        return math.inf if self.magnifies else max(filter(None, declared), default=None)

    @property
    def place(self) -> str | None:
        """Where the user's `forward` begins, for a fault that no one line is to blame for."""
        parts = (*self.network.modules(), *self.front_end.modules())
        return next(filter(None, (place_of_function(type(part).forward) for part in parts)), None)

    def forward(self, waveform: Tensor) -> tuple[Tensor, ...]:
        """Each stage's tensor, as the graph is to compute it."""
        with replaying(self.script) as conditions, self.translated(), substituting(self.places):
            features = self.features(waveform)
            logits = self.reading.logits(self.reading.scores(self.returned(features)))
            others = self._others(features)
        probabilities = self.reading.probabilities(logits)
        if conditions:
            # Where the author's code would have taken another branch, the graph gives no answer.
            probabilities = torch.where(torch.cat(conditions).all(), probabilities, torch.nan)
        return features, logits, probabilities, *others

    def translated(self) -> contextlib.AbstractContextManager[None]:
        """The context in which the model's calls to numpy and librosa, if it makes any, stay in PyTorch."""
        return translating() if self.calls_numpy else contextlib.nullcontext()

    def features(self, waveform: Tensor) -> Tensor:
        """What the front end makes of a waveform [1, samples]."""
        features = self.front_end(waveform)
        if not isinstance(features, Tensor) or features.dtype != waveform.dtype:
            raise ExportError(f"the front end must return one float32 tensor, not {_kind(features)}")
        # The copy gives `features` a name of its own when it is the waveform itself.
        return features.clone()

    def returned(self, features: Tensor) -> Any:
        """Whatever the network returns for these features."""
        parts = self.front_end.apart(features) if isinstance(self.front_end, FeatureFunction) else {0: features}
        if 0 in parts:
            return self.network(*map(self._fed, parts.values()))
        return self.network(**{str(name): self._fed(part) for name, part in parts.items()})

    def run(self, signal: Signal, features: np.ndarray | None = None) -> Tensors:
        """Every stage's tensor as the author's code gives it, from the signal or else from these features of it."""
        with failing_on(signal), torch.no_grad():
            given = self.features(torch.tensor(signal.waveform)) if features is None else torch.tensor(features)
            scores = self.reading.scores(self.returned(given))
            probabilities = self.reading.authors_probabilities(scores)
            outputs = (given, self.reading.logits(scores), probabilities, *self._others(given))
        tensors = {name: output.detach().numpy().copy() for name, output in zip(self.names, outputs, strict=True)}
        self._check(tensors, signal)
        return tensors

    def _fed(self, features: Tensor) -> Tensor:
        if self.has_batch:
            features = features.squeeze(1)
        # A network may work in place on what it is given.
        return (features[:, None] if self.takes_channel else features).clone()

    def _others(self, features: Tensor) -> list[Any]:
        """What these repeat of the network's work is computed once in the graph."""
        methods = {"saliency": "saliency", "embedding": "embedding_of"}
        return [getattr(self.network, methods[name])(self._fed(features)) for name in self.names if name in methods]

    def _check(self, tensors: Tensors, signal: Signal) -> None:
        frames = self.card.frames
        windows = self.card.windows
        shape = list(tensors["probabilities"].shape)
        wanted = [1, *shape[1:-1], len(self.card.labels)]
        if frames:
            wanted = [1, signal.waveform.shape[1] // frames.hop_samples, len(frames.tracks)]
        if shape != wanted:
            each = "frame and track" if frames else "label"
            raise ExportError(f"the network gives logits {shape} for {signal.name}, not {wanted}: one for each {each}")
        if "embedding" in tensors and list((found := tensors["embedding"].shape)[:-1]) != shape[:-1]:
            raise ExportError(f"`embedding_of` gives {list(found)}, not [{', '.join(map(str, shape[:-1]))}, size]")
        if windows and "saliency" in tensors:
            shape = list(tensors["saliency"].shape)
            rows = windows.saliency_hz
            if len(shape) != 3 or (rows and shape[1] != len(rows)):
                raise ExportError(f"`saliency` is {shape}, not [1, {len(rows) if rows else 'rows'}, columns]")


@contextlib.contextmanager
def failing_on(signal: Signal) -> Iterator[None]:
    """Turns whatever the user's code raises on this signal into an ExportError that names their line."""
    try:
        yield
    except ExportError as error:
        raise ExportError(blame(error)) from error
    except (Exception, SystemExit) as error:  # The user's code can raise anything.
        given = f"{signal.name}, a waveform of shape {list(signal.waveform.shape)}"
        cure = (
            "check that --sample-rate, --window and --fit are as in training, "
            "and if the network takes features, give --features or --front-end"
        )
        if isinstance(error, TypeError) and "required positional argument" in str(error):
            cure = "`forward` is given one tensor, so give its other arguments defaults, or wrap it in a module"
        message = f"the model fails in PyTorch on {given} ({first_line(error)}): {cure}"
        raise ExportError(at(place_of(error), message)) from error


@contextlib.contextmanager
def evaluating(front_end: nn.Module, network: nn.Module, card: Card) -> Iterator[Stages]:
    """The stages on one CPU thread and in evaluation mode. The caller's modules are left as they were."""
    stages = Stages(_on_cpu(front_end), _on_cpu(network), card)
    modes = [(part, part.training) for part in stages.modules()]
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with staying_on_cpu():
            yield stages.eval()
    finally:
        torch.set_num_threads(threads)
        for part, training in modes:
            part.training = training


def staying_on_cpu() -> contextlib.AbstractContextManager[None]:
    """The context in which `.cuda()` does nothing, for code that was written with a GPU in mind."""
    return replaced(Tensor, "cuda", lambda tensor, *_, **__: tensor)


def _on_cpu(module: nn.Module) -> nn.Module:
    if not isinstance(module, nn.Module):
        raise ExportError(f"a torch.nn.Module is needed, not {_kind(module)}")
    if any(isinstance(part, torch.jit.ScriptModule) for part in module.modules()):
        raise ExportError("the model holds TorchScript, which PyTorch can't export: give the original module")
    if any(tensor.device.type != "cpu" for tensor in (*module.parameters(), *module.buffers())):
        module = copy.deepcopy(module).cpu()
    if any(weight.is_floating_point() and weight.dtype != torch.float32 for weight in module.parameters()):
        module = copy.deepcopy(module).float()
    return module


def _kind(value: object) -> str:
    return str(value.dtype) if isinstance(value, Tensor) else f"a {type(value).__name__}"
