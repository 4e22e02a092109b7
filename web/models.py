"""The models that a site offers: the bundled ones, the default first, then any that the builder adds."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from runtime_py.errors import ModelError
from runtime_py.model.bundled import bundled_models
from runtime_py.model.card import Card
from runtime_py.model.model_file import read_card
from web.assets import Asset, digest
from web.errors import BuildError


class OfferedModel(NamedTuple):
    """A model's card, and its file within the site."""

    card: Card
    asset: Asset
    file_name: str
    sha256: str


def offered_models(extra: Sequence[Path]) -> list[OfferedModel]:
    """The bundled models, then those in the `extra` files. Raises BuildError for a bad file or a repeated name."""
    models: dict[str, OfferedModel] = {}
    for path in [*map(Path, bundled_models().values()), *extra]:
        content = path.read_bytes()
        try:
            card = read_card(content)
        except ModelError as error:
            raise BuildError(f"{path}: {error}") from error
        if card.name in models:
            raise BuildError(f"{path}: the site already has a model named {card.name!r}.")
        # The folder stays when the model changes, by which an update knows that it was kept offline.
        asset = Asset(f"models/{digest([card.name.encode()])}/{digest([content])}.onnx", content)
        models[card.name] = OfferedModel(card, asset, path.name, hashlib.sha256(content).hexdigest())
    if not models:
        raise BuildError("no model is bundled. Give one with --model.")
    return list(models.values())
