"""A model file's card, for people and scripts alike."""

import json
import re
from dataclasses import asdict

import runtime_py


def card_json(source: str) -> str:
    """The card of a model file, or of a bundled model by name, as indented JSON."""
    text = json.dumps(asdict(runtime_py.load(source).card), indent=2)
    # A list of numbers goes on one line: a known answer has a hundred.
    return re.sub(r"\[\n[-+\d.e,\s]+\]", lambda match: json.dumps(json.loads(match[0])), text)
