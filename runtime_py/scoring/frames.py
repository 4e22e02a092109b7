"""From a probability for every frame to scores for intervals, marks in time, and a verdict for the recording."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from runtime_py.model.card import Card, Frames
from runtime_py.scoring import advice
from runtime_py.scoring.breath_track import breath_starts, breaths_per_minute
from runtime_py.scoring.findings import HEARD, NOT_HEARD, POSSIBLE, Findings, findings_of, label_of
from runtime_py.scoring.judgement import Event, Judgement, Segment
from runtime_py.scoring.quality import Quality
from runtime_py.scoring.runs import Span, frames_in
from runtime_py.scoring.tracks import SHORTEST_SEGMENT_S, WINDOW_S, Tracks, logit

# A score this close to its threshold, in log-odds, is called uncertain.
_UNCERTAIN_WITHIN = 0.5
# One breath that scores this much keeps a sound from being ruled out, however many others lack it.
_TELLING_BREATH = 0.8
_LONGEST_SEGMENT_S = 8.0


def judge_frames(
    card: Card,
    probabilities: Sequence[float],
    duration_s: float,
    intervals: Sequence[tuple[float, float]] | None = None,
    sounding: list[Span] | None = None,
) -> Judgement:
    """The verdict on a recording whose `probabilities` are given frame after frame.

    `intervals`, in seconds, become the segments in place of the breaths. `sounding` leaves silent frames out.
    """
    tracks = Tracks(card, probabilities, duration_s, sounding)
    return judge_tracks(card, tracks, Quality(tracks), intervals)


def judge_tracks(
    card: Card, tracks: Tracks, quality: Quality, intervals: Sequence[tuple[float, float]] | None = None
) -> Judgement:
    """As `judge_frames`, for a caller who also needs the tracks and their quality."""
    assert card.frames is not None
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

    scores = tracks.recording_scores(quality.usable)
    spans, rate = _breaths(tracks, quality.usable)
    breaths = {span: tracks.segment(span, tracks.times(span)) for span in spans}
    findings = _findings(card.frames, scores, list(breaths.values()), quality.has_a_clear_breath)
    holding = {
        label: [span for span, breath in breaths.items() if breath.scores[label] >= threshold]
        for label, threshold in card.frames.thresholds_for_intervals().items()
        if label in card.labels
    }
    events = left_out + [
        event for label in card.labels for event in _marks(card.frames, tracks, label, findings, holding[label], spans)
    ]
    label = label_of(findings)
    return Judgement(
        label,
        scores,
        tuple(breaths.values() if given is None else given),
        None if label else _why_undecided(quality),
        uncertain=POSSIBLE in findings.values() or any(is_borderline(card.frames, *pair) for pair in scores.items()),
        events=tuple(sorted(events, key=lambda event: event.start_s)),
        breaths_per_minute=rate,
        breath_share={label: len(holding[label]) / len(spans) for label in card.labels} if rate else None,
        findings=findings,
        interference=quality.interference(),
    )


def is_borderline(frames: Frames, label: str, score: float) -> bool:
    """Whether a recording's score is so near the label's threshold that it could well fall on the other side."""
    return abs(logit(score) - logit(frames.thresholds[label])) < _UNCERTAIN_WITHIN


def _findings(frames: Frames, scores: dict[str, float], breaths: list[Segment], can_rule_out: bool) -> Findings:
    findings = findings_of(scores, frames.thresholds, frames.rule_out_thresholds, can_rule_out)
    for label in frames.rule_out_thresholds:
        if findings[label] == NOT_HEARD and any(breath.scores[label] >= _TELLING_BREATH for breath in breaths):
            findings[label] = POSSIBLE
    return findings


def _marks(
    frames: Frames, tracks: Tracks, label: str, findings: Findings, holding: list[Span], spans: list[Span]
) -> list[Event]:
    if findings[label] == NOT_HEARD and label in frames.rule_out_thresholds:
        return []
    if not holding and findings[label] in (HEARD, POSSIBLE):
        # A finding must say where to listen, even when no one segment is enough by itself.
        holding = [max(spans, key=partial(tracks.pooled, label))]
    return tracks.marks(label, holding)


def _why_undecided(quality: Quality) -> str:
    if quality.has_a_clear_breath:
        return advice.IN_DOUBT
    if quality.is_all_clear:
        return advice.LESS_THAN_A_BREATH
    return advice.no_clear_breath(quality.chief_interference())


def _breaths(tracks: Tracks, usable: list[Span]) -> tuple[list[Span], float | None]:
    """The usable stretches cut into breaths, and their rate; without a rhythm, cut into windows, and None."""
    starts = breath_starts(tracks.other.get("breath", ()), tracks.per_second)
    starts_by_stretch = [[frame for frame in starts if start <= frame < end] for start, end in usable]
    rate = breaths_per_minute(starts_by_stretch, frames_in(usable), tracks.per_second)
    spans = [
        span
        for stretch, within in zip(usable, starts_by_stretch, strict=True)
        for span in _divide(stretch, within if rate else [], tracks.per_second)
    ]
    return spans, rate


def _divide(stretch: Span, starts: list[int], per_second: float) -> Iterator[Span]:
    """Cut a stretch at the starts of breaths, and into windows wherever there are none."""
    first, last = stretch
    margin = SHORTEST_SEGMENT_S * per_second
    for start, end in pairwise([first, *(frame for frame in starts if first + margin <= frame <= last - margin), last]):
        is_breath = starts and end - start <= _LONGEST_SEGMENT_S * per_second
        pieces = 1 if is_breath else min(end - start, max(1, round((end - start) / per_second / WINDOW_S)))
        yield from pairwise(start + (end - start) * piece // pieces for piece in range(pieces + 1))
