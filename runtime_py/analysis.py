"""The core's way through: a file becomes a `Recording`, and a model turns that into a `Result`."""

from array import array
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, BinaryIO

from runtime_py.audio.formats import open_pcm
from runtime_py.audio.recording import Recording
from runtime_py.graphs.host import Job
from runtime_py.labels.intervals import Interval, check_within
from runtime_py.model.card import Card
from runtime_py.model.model_file import ModelFile
from runtime_py.report.result import AudioInfo, Result
from runtime_py.scoring.frames import judge_frames
from runtime_py.scoring.judgement import Judgement, Segment

if TYPE_CHECKING:
    from runtime_py.report.picture import Saliency

Progress = Callable[[float], None]

CHUNK_S = 40
_SHORTEST_S = 0.05


def no_progress(share: float) -> None:
    pass


def open_recording(
    file: BinaryIO, name: str | None = None, channel: int | None = None, progress: Progress = no_progress
) -> Job[Recording]:
    """`file` must be seekable, and stay open while the recording is used. Raises AudioError."""
    pcm = yield from open_pcm(file, name)
    return (yield from Recording.open(pcm, channel, progress))


def classify(
    model: ModelFile,
    recording: Recording,
    name: str | None = None,
    intervals: list[Interval] | None = None,
    *,
    breaths_s: tuple[float, float] | None = None,
    saliency: "Saliency | None" = None,
    progress: Progress = no_progress,
) -> Job[Result]:
    """Raises IntervalsError or ModelError. A `saliency` is filled in as the model runs."""
    card = model.card
    check_within(intervals or [], recording.duration_s)
    spans = None if intervals is None else [(interval.start_s, interval.end_s) for interval in intervals]
    if reason := _reason_not_to_run(card, recording):
        judgement = Judgement(None, {}, tuple(Segment(*span, None, {}) for span in spans or ()), reason)
    elif card.frames:
        probabilities = yield from _frame_probabilities(model, recording, progress)
        judgement = judge_frames(card, probabilities, recording.duration_s, spans)
    else:
        from runtime_py.scoring.windows import judge_windows

        judgement = yield from judge_windows(model, recording, spans, breaths_s, saliency, progress)
    return Result(
        name,
        "unreliable" if judgement.label is None else "ok",
        card,
        warnings=tuple(recording.warnings),
        audio=AudioInfo(recording.duration_s, recording.sample_rate, recording.channels),
        **vars(replace(judgement, segments=()) if spans == [] else judgement),
    )


def _reason_not_to_run(card: Card, recording: Recording) -> str | None:
    one_frame_s = card.frames.hop_samples / card.sample_rate if card.frames else 0
    shortest_s = max(card.min_duration_s, one_frame_s, _SHORTEST_S)
    if recording.duration_s < shortest_s:
        return (
            f"The recording is too short: {recording.duration_s:.2f} s, where this model needs {shortest_s:g} s. "
            "Record several full breaths, about 15 seconds."
        )
    if recording.is_silent:
        return "The recording is silent. Check that the stethoscope is on and chosen as the input, and record again."
    return None


def _frame_probabilities(model: ModelFile, recording: Recording, progress: Progress) -> Job["array[float]"]:
    """Each chunk is run with all the context that its frames can depend on, which is then trimmed off."""
    card = model.card
    assert card.frames
    hop, tracks = card.frames.hop_samples, len(card.frames.tracks)
    signal = recording.signal(card.sample_rate, card.level == "normalised")
    count, context = signal.length // hop, -(-card.frames.context_samples // hop)
    chunk = max(CHUNK_S * card.sample_rate // hop, 1)
    probabilities = array("f")
    for first in range(0, count, chunk):
        last, run_first = min(first + chunk, count), max(first - context, 0)
        samples = yield from signal.read(run_first * hop, (first + chunk + context) * hop)
        values = yield from model.probabilities(samples, len(samples) // hop * tracks)
        probabilities += values[(first - run_first) * tracks : (last - run_first) * tracks]
        progress(last / count)
    return probabilities
