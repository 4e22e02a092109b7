"""What is counted, alike on every processor: one synthetic recording, from a WAV file's bytes to a result.

Run as a module, under the emulator, it prints each named model's outcome as JSON.
"""

import functools
import io
import json
import os
import sys
import wave
from collections.abc import Callable
from pathlib import Path
from typing import Any

import runtime_py
from runtime_py.demo import demo_wav
from runtime_py.model.card import Card

# The environment variable that names the file in which count.c keeps its count.
COUNT_FILE = "LAENNEC_INSTRUCTIONS"
# A light model that takes the runtime through its imports, on behalf of those too heavy to be run twice.
_WARM_UP = "rdlinet"
_HEAVY = 3e8
_BREATH_S = 3.0

_demo = functools.cache(demo_wav)


def audio_s(card: Card) -> float:
    """One window; or, for a model that hears a recording whole, all of the demo."""
    with wave.open(io.BytesIO(_demo())) as demo:
        whole = demo.getnframes() / demo.getframerate()
    return min(card.windows.length_s, whole) if card.windows else whole


def step_s(card: Card) -> float:
    """How far into a long recording that much work gets: windows may overlap, and breaths are padded."""
    if not card.windows:
        return audio_s(card)
    return _BREATH_S if card.windows.breaths_s else card.windows.hop_s


def classification(model: "runtime_py.Model") -> Callable[[], "runtime_py.Result"]:
    """A function that classifies `audio_s` of the demo with `model`, from a WAV file's bytes."""
    seconds = audio_s(model.card)
    buffer = io.BytesIO()
    with wave.open(io.BytesIO(_demo())) as demo, wave.open(buffer, "wb") as cut:
        cut.setparams(demo.getparams())
        cut.writeframes(demo.readframes(round(seconds * demo.getframerate())))
    # Given its interval, a model of single breaths runs once too.
    intervals = [(0, seconds)] if model.card.windows else None
    return functools.partial(model.classify, buffer.getvalue(), intervals=intervals)


def answer(result: "runtime_py.Result") -> dict[str, Any]:
    """The label and the unrounded scores of the whole, and of each segment."""
    parts: list[Any] = [result, *result.segments]
    return {
        "labels": [part.label for part in parts],
        "scores": [score for part in parts for score in part.scores.values()],
    }


def instructions() -> int:
    """How many instructions the emulator has run so far."""
    os.getppid()
    return int.from_bytes(Path(os.environ[COUNT_FILE]).read_bytes(), "little")


def _counted(name: str) -> dict[str, Any]:
    model = runtime_py.load(name, threads=1)
    classify = classification(model)
    for _ in range(2):
        before = instructions()
        result = classify()
        count = instructions() - before
        if model.card.windows and count > _HEAVY:
            break
    return {"instructions": count, **answer(result)}


if __name__ == "__main__":
    classification(runtime_py.load(_WARM_UP, threads=1))()
    print(json.dumps({name: _counted(name) for name in sys.argv[1:]}))
