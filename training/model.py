"""A front end and a network, joined as a recipe describes them."""

import importlib
import inspect
import pkgutil
from typing import Any

from torch import Tensor, nn

from training.errors import TrainingError
from training.frontends._framed import COLUMNS, Framed

# What PyTorch, NumPy and SciPy raise for a setting that makes no sense.
SETTING_FAULTS = (ArithmeticError, LookupError, RuntimeError, TypeError, ValueError)


class Model(nn.Module):
    """Waveforms [batch, samples] to logits."""

    def __init__(self, front_end: nn.Module, network: nn.Module) -> None:
        super().__init__()
        self.front_end = front_end
        self.network = network

    def forward(self, waveform: Tensor) -> Tensor:
        """Waveforms [batch, samples] to the network's logits."""
        return self.network(self.front_end(waveform))


def build_model(recipe: dict[str, Any], outputs: int) -> Model:
    """The recipe's front end and network, untrained, with `outputs` logits."""
    front_end = build_part("frontends", recipe["front_end"], sample_rate=recipe["sample_rate"])
    if recipe.get("task") == "frames" and recipe["front_end"]["kind"] != "sounds":
        front_end = Framed(front_end, recipe.get("frames", {}).get("columns", COLUMNS))
    return Model(front_end, build_part("networks", recipe["network"], outputs=outputs))


def build_part(family: str, settings: dict[str, Any], **given: Any) -> nn.Module:
    """Call `build` in `training.<family>.<kind>`. A recipe can name only these, so it can't run other code."""
    package = importlib.import_module(f"training.{family}")
    kinds = sorted(module.name for module in pkgutil.iter_modules(package.__path__) if module.name[0] != "_")
    settings = dict(settings)
    kind = settings.pop("kind", None)
    if kind not in kinds:
        raise TrainingError(f"there is no kind {kind!r} among the {family}; choose from {', '.join(kinds)}")
    build = importlib.import_module(f"{package.__name__}.{kind}").build
    signature = inspect.signature(build)
    try:
        signature.bind(**given, **settings)
        return build(**given, **settings)
    except SETTING_FAULTS as error:
        valid = ", ".join(name for name in signature.parameters if name not in given) or "none"
        raise TrainingError(f"the settings of {kind} are wrong: {error} (its settings: {valid})") from error
