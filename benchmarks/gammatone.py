"""`python -m benchmarks gammatone`: the bundled file on whole recordings, with no annotations to guide it."""

import random
from collections.abc import Callable, Sequence

import numpy as np

import runtime_py
from benchmarks._command import Parser
from benchmarks._markdown import DOCS, table, write_section
from runtime_py.native.model import Model
from training.checkpoint import load_checkpoint
from training.data.audio import read_audio
from training.data.public.loaders import load_public
from training.data.record import Record
from training.progress import Progress

_PAGE = DOCS / "papers" / "gammatone.md"
_MOST_OF_A_SOUND = 60
_CHANGED_RECORDINGS = 30
_RATE = 8000
_STEP = 2.0**-15
_CHANGES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "a tenth of the gain": lambda samples: samples / 10,
    "16-bit dither added": lambda samples: (
        samples + np.random.default_rng(0).triangular(-_STEP, 0, _STEP, len(samples))
    ),
    "a quarter of the gain, saved in 16 bits": lambda samples: np.round(samples / 4 / _STEP) * _STEP,
    "110 Hz hum, 10 dB louder than the recording": lambda samples: (
        samples + np.sqrt(20) * samples.std() * np.sin(2 * np.pi * 110 / _RATE * np.arange(len(samples)))
    ),
}


def sound_of(record: Record) -> str | None:
    """Its one abnormal sound, or "normal"; None when it has several or no annotation."""
    sounds = {interval.detail or interval.label for interval in record.intervals}
    sounds = sounds - {"normal"} or sounds
    return sounds.pop() if len(sounds) == 1 else None


def whole_recordings(model: Model, sets: dict[str, list[Record]]) -> str:
    """A Markdown table of what `model` calls each set's recordings, by the one sound that they hold."""
    labels = model.card.labels
    rows = []
    for title, records in sets.items():
        for label in labels:
            chosen = [record for record in records if sound_of(record) == label][:_MOST_OF_A_SOUND]
            progress = Progress(f"{title}, {label}", len(chosen))
            answers = []
            for record in chosen:
                answers.append(model.classify(record.audio).label)
                progress.advance(1)
            rows.append([title, label, len(chosen), *map(answers.count, labels)])
    return table(["Set", "Holds", "Recordings", *(f"Called {label}" for label in labels)], rows)


def steadiness(model: Model, records: Sequence[Record]) -> str:
    """A Markdown table of how far changes of gain and noise move the scores of the records' first two events."""

    def scores(change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        rows = []
        for record in records:
            samples = change(read_audio(record.audio, _RATE)).astype(np.float32)
            spans = [(interval.start_s, interval.end_s) for interval in record.intervals[:2]]
            result = model.classify(samples, sample_rate=_RATE, intervals=spans)
            rows += [list(segment.scores.values()) for segment in result.segments]
        return np.array(rows)

    before = scores(lambda samples: samples)
    rows = []
    for title, change in _CHANGES.items():
        after = scores(change)
        same = f"{np.sum(after.argmax(1) == before.argmax(1))} of {len(before)}"
        rows.append([title, same, f"{np.abs(after - before).max(1).mean():.3f}"])
    return table(["Change", "Events that keep their label", "Mean shift of the score that moves most"], rows)


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks gammatone`, and return its exit status."""
    description = "The bundled gammatone model on whole recordings, and under changes of gain and noise."
    options = Parser("gammatone", description, writes=_PAGE, data=True).parse_args(arguments)
    model = runtime_py.load("gammatone")
    trained_on = load_checkpoint("gammatone").patients["train"]
    children, manikin = (load_public(options.data, name) for name in ("sprsound", "manikin"))
    unseen = [record for record in children if record.patient not in trained_on and sound_of(record)]
    random.Random(0).shuffle(unseen)
    sections = {
        "whole": whole_recordings(model, {"SPRSound": unseen, "manikin": manikin}),
        "steadiness": steadiness(model, unseen[:_CHANGED_RECORDINGS]),
    }
    print("\n".join(sections.values()), end="")
    if options.write:
        for name, text in sections.items():
            write_section(_PAGE, name, text)
    return 0
