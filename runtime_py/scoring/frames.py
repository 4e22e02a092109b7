"""From a probability for every frame to scores for intervals, marks in time, and a verdict for the recording."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from runtime_py.model.card import Card
from runtime_py.scoring.breath_track import breath_starts, breaths_per_minute
from runtime_py.scoring.judgement import Event, Judgement, Segment

Span = tuple[int, int]

# The recording's score is the mean over its strongest windows. They are a share and not a count, and never just the
# strongest one, so that the score does not grow with the recording's length.
_WINDOW_S = 2.0
_STRONGEST_SHARE = 0.3
# A score this close to its threshold, in log-odds, is called uncertain.
_UNCERTAIN_WITHIN = 0.5
_LONGEST_SEGMENT_S = 8.0
_SHORTEST_SEGMENT_S = 0.5
_LEAST_USABLE_SHARE = 0.4
_EDGE = 1e-6
NOT_LUNG_SOUND = (
    "This does not sound like clear breathing through a stethoscope. Record again in a quiet room, "
    "with the chest piece held still on bare skin and nobody speaking, for three or more deep breaths."
)


def judge_frames(
    card: Card,
    probabilities: Sequence[float],
    duration_s: float,
    intervals: Sequence[tuple[float, float]] | None = None,
) -> Judgement:
    """`probabilities` are the whole recording's, frame after frame."""
    tracks = _Tracks(card, probabilities, duration_s)
    usable = list(_runs([not bad for bad in tracks.unusable]))
    bad_stretches = [tracks.event(span, "unusable") for span in _runs(tracks.unusable)]
    # Whoever gives intervals knows that they hold breaths, so each is scored whatever it sounds like.
    given = None if intervals is None else [tracks.segment(tracks.span(*times), times) for times in intervals]
    if sum(end - start for start, end in usable) < _LEAST_USABLE_SHARE * tracks.count:
        scores = tracks.recording_scores([(0, tracks.count)])
        return Judgement(None, scores, tuple(given or ()), NOT_LUNG_SOUND, events=tuple(bad_stretches))

    scores = tracks.recording_scores(usable)
    starts = breath_starts(tracks.values.get("breath", ()), tracks.per_second)
    starts_by_stretch = [[frame for frame in starts if start <= frame < end] for start, end in usable]
    rate = breaths_per_minute(starts_by_stretch, sum(end - start for start, end in usable), tracks.per_second)
    spans = [
        span
        for stretch, within in zip(usable, starts_by_stretch, strict=True)
        for span in _divide(stretch, within if rate else [], tracks.per_second)
    ]
    found = [tracks.segment(span, tracks.times(span)) for span in spans]
    events = bad_stretches
    share = {}
    for label in card.labels:
        threshold = tracks.interval_thresholds[label]
        holding = [span for span, segment in zip(spans, found, strict=True) if segment.scores[label] >= threshold]
        share[label] = len(holding) / len(spans)
        if not holding and scores[label] >= tracks.thresholds[label]:
            # A finding must say where to listen, even when no one segment is enough by itself.
            holding = [max(spans, key=lambda span: tracks.pooled(label, span))]
        events += tracks.marks(label, holding)
    return Judgement(
        tracks.label(scores, tracks.thresholds),
        scores,
        tuple(found if given is None else given),
        uncertain=any(
            abs(_logit(scores[label]) - _logit(tracks.thresholds[label])) < _UNCERTAIN_WITHIN for label in card.labels
        ),
        events=tuple(sorted(events, key=lambda event: event.start_s)),
        breaths_per_minute=rate,
        breath_share=share if rate else None,
    )


class _Tracks:
    def __init__(self, card: Card, probabilities: Sequence[float], duration_s: float) -> None:
        assert card.frames is not None
        self._frames, self._labels, self._duration_s = card.frames, card.labels, duration_s
        names = card.frames.tracks
        self.thresholds, self.interval_thresholds = card.frames.thresholds, card.frames.thresholds_for_intervals()
        self.per_second = card.sample_rate / card.frames.hop_samples
        self.count = len(probabilities) // len(names)
        self.values = {name: probabilities[index :: len(names)] for index, name in enumerate(names)}
        self._odds = {label: [_odds(value) for value in self.values[label]] for label in card.labels}
        doubt = self.values.get("unusable", [0.0] * self.count)
        reach = round(_SHORTEST_SEGMENT_S * self.per_second)
        self.unusable = _without_short_runs(
            [_mean(doubt, i - reach, i + reach + 1) > 0.5 for i in range(self.count)], reach
        )

    def span(self, start_s: float, end_s: float) -> Span:
        start = min(round(start_s * self.per_second), self.count - 1)
        return start, max(start + 1, min(round(end_s * self.per_second), self.count))

    def times(self, span: Span) -> tuple[float, float]:
        return span[0] / self.per_second, self._duration_s if span[1] == self.count else span[1] / self.per_second

    def pooled(self, label: str, span: Span) -> float:
        """The log of the mean odds: a short, clear sound is enough, and repeating the span changes nothing."""
        return math.log(_mean(self._odds[label], *span))

    def segment(self, span: Span, times: tuple[float, float]) -> Segment:
        calibration = self._frames.interval_calibration
        scores = {label: _calibrated(self.pooled(label, span), calibration.get(label)) for label in self._labels}
        return Segment(times[0], times[1], self.label(scores, self.interval_thresholds), scores)

    def recording_scores(self, stretches: list[Span]) -> dict[str, float]:
        width = max(1, round(_WINDOW_S * self.per_second))
        scores = {}
        for label in self._labels:
            odds = [value for start, end in stretches for value in self._odds[label][start:end]]
            # The windows wrap around, so the ends count as much as the middle.
            looped = odds + odds[:width]
            length = min(width, len(odds))
            windows = sorted((math.log(_mean(looped, i, i + length)) for i in range(len(odds))), reverse=True)
            share = self._frames.strongest_share.get(label, _STRONGEST_SHARE)
            strongest = _mean(windows, 0, math.ceil(share * len(windows)))
            scores[label] = _calibrated(strongest, self._frames.recording_calibration.get(label))
        return scores

    def label(self, scores: dict[str, float], thresholds: dict[str, float]) -> str:
        heard = [label for label in self._labels if scores[label] >= thresholds[label]]
        return "both" if len(heard) == len(self._labels) == 2 else "+".join(heard) or "normal"

    def marks(self, label: str, spans: list[Span]) -> list[Event]:
        """The frames that carry each span's score."""
        marked = [False] * self.count
        for start, end in spans:
            mean = _mean(self._odds[label], start, end)
            enough = max(min(1.0, mean), mean / 10)
            marked[start:end] = [odds >= enough for odds in self._odds[label][start:end]]
        joined: list[Span] = []
        for start, end in _runs(marked):
            if joined and start - joined[-1][1] < _SHORTEST_SEGMENT_S * self.per_second:
                start = joined.pop()[0]
            joined.append((start, end))
        # One frame is too short to tap on or to hear, so each mark takes in a neighbour on either side.
        return [self.event((max(0, start - 1), min(self.count, end + 1)), label) for start, end in joined]

    def event(self, span: Span, label: str) -> Event:
        if label == "unusable":
            return Event(*self.times(span), label, _mean(self.values[label], *span))
        score = _calibrated(self.pooled(label, span), self._frames.interval_calibration.get(label))
        return Event(*self.times(span), label, score)


def _divide(stretch: Span, starts: list[int], per_second: float) -> Iterator[Span]:
    """Cut a stretch at the starts of breaths, and into windows wherever there are none."""
    first, last = stretch
    margin = _SHORTEST_SEGMENT_S * per_second
    for start, end in pairwise([first, *(frame for frame in starts if first + margin <= frame <= last - margin), last]):
        is_breath = starts and end - start <= _LONGEST_SEGMENT_S * per_second
        pieces = 1 if is_breath else min(end - start, max(1, round((end - start) / per_second / _WINDOW_S)))
        yield from pairwise(start + (end - start) * piece // pieces for piece in range(pieces + 1))


def _runs(flags: Sequence[bool]) -> Iterator[Span]:
    edges = [i for i, (before, now) in enumerate(pairwise([False, *flags, False])) if before != now]
    return zip(edges[::2], edges[1::2], strict=True)


def _without_short_runs(unusable: list[bool], shortest: int) -> list[bool]:
    """A moment of doubt is let pass, and then a moment of clarity inside noise is not trusted."""
    for kind in (True, False):
        for start, end in list(_runs([flag == kind for flag in unusable])):
            if end - start < min(shortest, len(unusable)):
                unusable[start:end] = [not kind] * (end - start)
    return unusable


def _mean(values: Sequence[float], start: int, end: int) -> float:
    part = values[max(0, start) : end]
    return sum(part) / len(part)


def _odds(probability: float) -> float:
    bounded = min(max(probability, _EDGE), 1 - _EDGE)
    return bounded / (1 - bounded)


def _logit(probability: float) -> float:
    return math.log(_odds(probability))


def _calibrated(logit: float, line: tuple[float, float] | None) -> float:
    slope, offset = line or (1.0, 0.0)
    return (1 + math.tanh((slope * logit + offset) / 2)) / 2
