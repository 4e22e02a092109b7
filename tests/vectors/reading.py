"""The published vectors, and a vector's recording as docs/format.md says to make it."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

FOLDER = Path(__file__).parents[2] / "docs/vectors"
VERDICT = [
    *("status", "label", "findings", "scores", "uncertain", "breaths_per_minute", "breath_share"),
    *("segments", "events", "interference", "time_share"),
]


def published(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def wav(card, vector):
    names = card["frames"]["tracks"] if card["frames"] else card["labels"]
    frames = np.zeros((vector["frames"], 160))
    frames[:, -1] = 0.5
    for name, stretches in vector["tracks"].items():
        for start, end, value in stretches:
            frames[start:end, -1 if name == "level" else names.index(name)] = value
    frames[:, -1] *= -1
    file = io.BytesIO()
    if vector.get("bits") == 16:
        soundfile.write(file, np.rint(frames.ravel() * 2**15).astype(np.int16), 4000, "PCM_16", format="WAV")
    else:
        soundfile.write(file, frames.ravel(), 4000, "FLOAT", format="WAV")
    return file.getvalue()


def verdict(model, card, vector):
    """What the native runtime makes of a vector."""
    result = model.classify(wav(card, vector), intervals=vector.get("intervals")).to_dict()
    return {field: result[field] for field in VERDICT}


def assert_agrees(result, vector):
    got = {field: result[field] for field in VERDICT}
    advice = "if that is meant, rewrite docs/format.md and run `python -m tests.vectors`"
    assert got == _nearly(vector["expected"]), f"the verdict on '{vector['name']}' has changed: {advice}"


def _nearly(value):
    if isinstance(value, dict):
        return {key: _nearly(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_nearly(item) for item in value]
    return pytest.approx(value, abs=1e-4) if isinstance(value, float) else value
