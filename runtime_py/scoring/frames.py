"""From a probability for every frame to scores for intervals, marks in time, and a verdict for the recording."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from runtime_py.graphs.host import Job
from runtime_py.model.card import Card, Frames
from runtime_py.scoring import advice
from runtime_py.scoring.breath_track import track_rhythm
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE, Findings, findings_of, label_of
from runtime_py.scoring.judgement import Event, Judgement, Rhythm, Segment
from runtime_py.scoring.marks import Marks, marks_of
from runtime_py.scoring.noise import with_noise_margins
from runtime_py.scoring.quality import Quality
from runtime_py.scoring.rhythm import spectral_rhythm
from runtime_py.scoring.runs import Span, flags_of, frames_in
from runtime_py.scoring.tracks import SHORTEST_SEGMENT_S, WINDOW_S, Tracks, logit

# A score this close to its threshold, in log-odds, is called uncertain.
_UNCERTAIN_WITHIN = 0.5
# One breath that scores this much keeps a sound from being ruled out, however many others lack it.
_TELLING_BREATH = 0.8


def judge_frames(
    card: Card,
    probabilities: Sequence[float],
    duration_s: float,
    intervals: Sequence[tuple[float, float]] | None = None,
    sounding: list[Span] | None = None,
    rhythm: Rhythm | None = None,
) -> Judgement:
    """The verdict on a recording whose `probabilities` are given frame after frame.

    `intervals`, in seconds, become the segments in place of the breaths. `sounding` leaves silent frames out. A card
    that finds its `rhythm` in the spectrum needs it given, from `find_rhythm`.
    """
    tracks = Tracks(card, probabilities, duration_s, sounding)
    return judge_tracks(card, tracks, Quality(tracks), rhythm, intervals)


def find_rhythm(card: Card, tracks: Tracks, quality: Quality, power: Sequence[float]) -> Job[Rhythm | None]:
    """The rhythm in the frames' band `power`, for a card that asks for that and a recording that can be judged."""
    assert card.frames is not None
    if card.frames.rhythm != "spectrum" or not quality.can_be_judged:
        return None
    track = tracks.other.get("breath") or [0.0] * tracks.count
    return (yield from spectral_rhythm(power, track, quality.usable, tracks.per_second))


def judge_tracks(
    card: Card,
    tracks: Tracks,
    quality: Quality,
    rhythm: Rhythm | None,
    intervals: Sequence[tuple[float, float]] | None = None,
) -> Judgement:
    """As `judge_frames`, for a caller who also needs the tracks and their quality."""
    frames = card.frames
    assert frames is not None
    left_out = [tracks.unusable_event(span) for span in quality.unusable]
    # Whoever gives intervals knows that they hold breaths, so each is scored whatever it sounds like.
    given = None if intervals is None else [tracks.segment(tracks.span(*times), times) for times in intervals]
    if not quality.can_be_judged:
        return Judgement(
            None,
            tracks.recording_scores(tracks.sounding),
            tuple(given or ()),
            advice.not_lung_sound(quality.chief_interference()),
            events=tuple(left_out),
            findings=dict.fromkeys(card.labels),
            interference=quality.interference(),
        )

    if frames.rhythm == "track":
        rhythm = track_rhythm(tracks.other.get("breath", ()), quality.usable, tracks.per_second)
    scores = tracks.recording_scores(quality.usable)
    spans = [span for stretch in quality.usable for span in _divide(stretch, rhythm, tracks.per_second)]
    breaths = {span: tracks.segment(span, tracks.times(span)) for span in spans}
    may_be_a_heart = rhythm is None and frames.heart_limit is not None and quality.has_a_heart(frames.heart_limit)
    interference = quality.interference()
    frames_here = with_noise_margins(frames, interference, tracks.times((0, tracks.count))[1])
    findings = _findings(frames_here, scores, list(breaths.values()))
    if may_be_a_heart or not quality.has_a_clear_breath:
        kept = (HEARD, POSSIBLE) if frames.possible_when_masked and not may_be_a_heart else (HEARD,)
        findings = {label: finding if finding in kept else None for label, finding in findings.items()}
    marks = {label: marks_of(frames, tracks, label, findings[label], breaths) for label in card.labels}
    events = left_out + [event for of_label in marks.values() for event in of_label.events]
    label = label_of(findings)
    return Judgement(
        label,
        scores,
        tuple(breaths.values() if given is None else given),
        None if label else _why_undecided(quality, may_be_a_heart),
        uncertain=POSSIBLE in findings.values() or any(is_borderline(frames_here, *pair) for pair in scores.items()),
        events=tuple(sorted(events, key=lambda event: event.start_s)),
        breaths_per_minute=rhythm.per_minute if rhythm else None,
        breath_share={label: one.breaths / len(spans) for label, one in marks.items()} if rhythm else None,
        time_share=_time_share(tracks, quality.usable, marks) if any(findings.values()) else None,
        findings=findings,
        interference=interference,
    )


def is_borderline(frames: Frames, label: str, score: float) -> bool:
    """Whether a recording's score is so near the label's threshold that it could well fall on the other side."""
    return abs(logit(score) - logit(frames.thresholds[label])) < _UNCERTAIN_WITHIN


def _findings(frames: Frames, scores: dict[str, float], breaths: list[Segment]) -> Findings:
    findings = findings_of(scores, frames.thresholds, frames.rule_out_thresholds)
    for label in frames.rule_out_thresholds:
        if findings[label] == NOT_HEARD and any(breath.scores[label] >= _TELLING_BREATH for breath in breaths):
            findings[label] = POSSIBLE
    return findings


def _time_share(tracks: Tracks, usable: list[Span], marks: dict[str, Marks]) -> dict[str, float]:
    is_usable = flags_of(usable, tracks.count)

    def share(events: list[Event]) -> float:
        is_marked = flags_of((tracks.span(event.start_s, event.end_s) for event in events), tracks.count)
        return sum(map(bool.__and__, is_marked, is_usable)) / frames_in(usable)

    return {label: share(one.events) if one.events else 0.0 for label, one in marks.items()}


def _why_undecided(quality: Quality, may_be_a_heart: bool) -> str:
    if quality.has_a_clear_breath:
        return advice.no_clear_breath("heart") if may_be_a_heart else advice.IN_DOUBT
    if quality.is_all_clear:
        return advice.LESS_THAN_A_BREATH
    return advice.no_clear_breath(quality.chief_interference())


def _divide(stretch: Span, rhythm: Rhythm | None, per_second: float) -> Iterator[Span]:
    """Cut a stretch at the starts of breaths, and into windows wherever there are none."""
    first, last = stretch
    starts = [frame for frame in rhythm.starts if first <= frame < last] if rhythm else []
    margin = SHORTEST_SEGMENT_S * per_second
    for start, end in pairwise([first, *(frame for frame in starts if first + margin <= frame <= last - margin), last]):
        is_breath = rhythm and starts and end - start <= rhythm.longest_s * per_second
        pieces = 1 if is_breath else min(end - start, max(1, round((end - start) / per_second / WINDOW_S)))
        yield from pairwise(start + (end - start) * piece // pieces for piece in range(pieces + 1))
