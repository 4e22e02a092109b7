"""The answers that are furthest from their labels, each with its spectrogram. Many will be wrong labels."""

import io
import wave
from collections import Counter
from itertools import chain, zip_longest
from typing import NamedTuple

import matplotlib.image
import numpy as np

from runtime_py.audio.recording import Recording
from runtime_py.native.host import drive
from runtime_py.native.sources import opened
from runtime_py.report.picture import make_picture
from runtime_py.scoring.findings import HEARD
from training.evaluation.answers import Answer, Answers

_MOST_OF_A_PATIENT = 2
_AUDIO_RATE = 8000
_LONGEST_AUDIO_S = 60
_MOST_COLUMNS = 1000


class Mistake(NamedTuple):
    """A wrong answer for one label."""

    answer: Answer
    label: str
    is_missed: bool


class Exhibit(NamedTuple):
    """A mistake's recording, to look at and perhaps to hear."""

    png: bytes
    duration_s: float
    top_hz: float
    wav: bytes | None
    audio_from_s: float


def worst_mistakes(answers: Answers, most: int) -> list[Mistake]:
    """Each label's highest false scores and lowest true ones, in turn, and no more than two of a patient."""
    kinds = []
    for label, (holds, scores, _) in answers.columns.items():
        order = [index for index in scores.argsort() if not np.isnan(scores[index])]
        for is_missed, indices in ((False, order[::-1]), (True, order)):
            rows = (answers.rows[index] for index in indices if holds[index] == is_missed)
            wrong = (row for row in rows if row.findings[label] and (row.findings[label] == HEARD) != is_missed)
            kinds.append([Mistake(row, label, is_missed) for row in wrong])
    chosen: dict[object, Mistake] = {}
    of_patient: Counter[str] = Counter()
    for mistake in filter(None, chain.from_iterable(zip_longest(*kinds))):
        record = mistake.answer.record
        if len(chosen) < most and record.audio not in chosen and of_patient[record.patient] < _MOST_OF_A_PATIENT:
            chosen[record.audio] = mistake
            of_patient[record.patient] += 1
    return list(chosen.values())


def exhibit_of(answer: Answer, with_audio: bool) -> Exhibit:
    """Raises AudioError. The audio is at most a minute, which begins just before the answer's interval if need be."""
    with opened(answer.record.audio) as recording:
        picture = drive(make_picture(recording))
        start_s = max(answer.span[0] - 5, 0) if answer.span and answer.span[1] > _LONGEST_AUDIO_S else 0
        wav = _wav(recording, start_s) if with_audio else None
    shades = np.frombuffer(picture.spectrogram, np.uint8).reshape(picture.rows, picture.columns)
    # The loudest of neighbouring columns, so that no crackle is lost.
    shades = np.maximum.reduceat(shades, np.arange(0, picture.columns, -(-picture.columns // _MOST_COLUMNS)), axis=1)
    png = io.BytesIO()
    # Fewer shades make a far smaller file.
    matplotlib.image.imsave(png, shades[::-1] // 8, 0, 31, "magma", "png")
    return Exhibit(png.getvalue(), picture.duration_s, picture.top_hz, wav, start_s)


def _wav(recording: Recording, start_s: float) -> bytes:
    first = round(start_s * _AUDIO_RATE)
    samples = np.asarray(drive(recording.signal(_AUDIO_RATE).read(first, first + _LONGEST_AUDIO_S * _AUDIO_RATE)))
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, 2, _AUDIO_RATE, 0, "NONE", ""))
        file.writeframes((samples * 0.9 * 32767).clip(-32767, 32767).astype("<i2").tobytes())
    return content.getvalue()
