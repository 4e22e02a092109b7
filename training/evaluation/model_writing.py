"""Giving a model file another card."""

import json
from dataclasses import asdict

from runtime_py.errors import ModelError
from runtime_py.graphs.protobuf import field, parts
from runtime_py.model.card import METADATA_KEY, Card
from runtime_py.model.model_file import KEY_FIELD, METADATA_FIELD, VALUE_FIELD, read_card


def with_card(data: bytes, card: Card) -> bytes:
    """A model file's bytes with this card in place of its own, and all else as it was. Raises ModelError."""
    for entry in parts(memoryview(bytes(data)), METADATA_FIELD):
        if b"".join(parts(entry, KEY_FIELD)) == METADATA_KEY.encode():
            before, found, after = data.rpartition(field(METADATA_FIELD, bytes(entry)))
            if not found:
                raise ModelError(
                    "The model's card is stored in an unusual way, and can't be replaced. Export it again."
                )
            data = before + after
    text = json.dumps(asdict(card), separators=(",", ":"), allow_nan=False)
    data += field(METADATA_FIELD, field(KEY_FIELD, METADATA_KEY) + field(VALUE_FIELD, text))
    read_card(data)
    return data
