"""The core's way through: a model turns an opened `Recording` into a `Result`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from runtime_py.audio.opening import Progress, no_progress
from runtime_py.audio.recording import Recording
from runtime_py.graphs.host import Job
from runtime_py.labels.intervals import Interval, check_within
from runtime_py.model.card import Card
from runtime_py.model.model_file import ModelFile
from runtime_py.report.result import AudioInfo, Result
from runtime_py.scoring import advice
from runtime_py.scoring.frame_runner import run_frames
from runtime_py.scoring.frames import find_rhythm, judge_tracks
from runtime_py.scoring.judgement import Judgement, Segment
from runtime_py.scoring.pitch import with_pitches
from runtime_py.scoring.quality import Quality
from runtime_py.scoring.runs import frames_in
from runtime_py.scoring.screen import refusal_by
from runtime_py.scoring.tracks import Tracks

if TYPE_CHECKING:
    from runtime_py.report.picture import Saliency

Times = list[tuple[float, float]]

_SHORTEST_S = 0.05


def classify(
    model: ModelFile,
    recording: Recording,
    name: str | None = None,
    intervals: list[Interval] | None = None,
    *,
    breaths_s: tuple[float, float] | None = None,
    saliency: "Saliency | None" = None,
    progress: Progress = no_progress,
    screen: ModelFile | None = None,
) -> Job[Result]:
    """The model's result for the recording, under this `name`, with `intervals` as its segments if any are given.

    Raises IntervalsError or ModelError. A `saliency` is filled in as the model runs. What the model `screen` refuses
    is not judged, unless intervals say where its breaths are.
    """
    card = model.card
    check_within(intervals or [], recording.duration_s)
    times = None if intervals is None else [(interval.start_s, interval.end_s) for interval in intervals]
    if recording.duration_s < _shortest_s(card):
        judgement = _not_run(times, advice.too_short(recording.duration_s, _shortest_s(card)))
    elif recording.is_silent:
        judgement = _not_run(times, advice.SILENT)
    elif screen and not times and (refusal := (yield from refusal_by(screen, recording))):
        judgement = refusal
    elif card.frames:
        judgement = yield from _judge_by_frames(model, recording, times, progress)
    else:
        from runtime_py.scoring.windows import judge_windows

        judgement = yield from judge_windows(model, recording, times, breaths_s, saliency, progress)
    if not recording.can_rule_out:
        from runtime_py.scoring.no_all_clear import without_all_clear

        judgement = without_all_clear(judgement, card)
    if times == []:
        judgement = replace(judgement, segments=())
    return result_of(judgement, model, recording, name)


def result_of(judgement: Judgement, model: ModelFile, recording: Recording, name: str | None = None) -> Result:
    """A model's judgement as a `Result`, with what is known of the recording itself."""
    if model.card.is_demonstration and judgement.label is not None:
        judgement = replace(judgement, uncertain=True)
    return Result(
        name,
        "unreliable" if judgement.label is None else "ok",
        model.card,
        sha256=model.sha256,
        warnings=tuple(recording.warnings),
        audio=AudioInfo(recording.duration_s, recording.sample_rate, recording.channels),
        channel=recording.channel + 1,
        **vars(judgement),
    )


def _judge_by_frames(model: ModelFile, recording: Recording, times: Times | None, progress: Progress) -> Job[Judgement]:
    card = model.card
    assert card.frames
    probabilities, power, sounding = yield from run_frames(model, recording, progress)
    hop_s = card.frames.hop_samples / card.sample_rate
    silent_s = (len(probabilities) // len(card.frames.tracks) - frames_in(sounding)) * hop_s
    if not sounding or recording.duration_s - silent_s < _shortest_s(card):
        return _not_run(times, advice.SILENT_BUT_FOR_A_MOMENT)
    tracks = Tracks(card, probabilities, recording.duration_s, sounding)
    quality = Quality(tracks)
    rhythm = yield from find_rhythm(card, tracks, quality, power)
    judgement = judge_tracks(card, tracks, quality, rhythm, times)
    return replace(judgement, events=(yield from with_pitches(judgement.events, recording)))


def _shortest_s(card: Card) -> float:
    one_frame_s = card.frames.hop_samples / card.sample_rate if card.frames else 0
    return max(card.min_duration_s, one_frame_s, _SHORTEST_S)


def _not_run(times: Times | None, reason: str) -> Judgement:
    return Judgement(None, {}, tuple(Segment(*pair, None, {}) for pair in times or ()), reason)
