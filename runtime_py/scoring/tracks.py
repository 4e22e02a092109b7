"""A frames model's tracks, and how their frames are pooled into scores and marks."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, compress

from runtime_py.model.card import Card
from runtime_py.scoring.findings import findings_of, label_of
from runtime_py.scoring.judgement import Event, Segment
from runtime_py.scoring.runs import Span, flags_of, joined, runs, window_sums

# The recording's score is the mean over its strongest windows. They are a share and not a count, and never just the
# strongest one, so that the score does not grow with the recording's length.
WINDOW_S = 2.0
_STRONGEST_SHARE = 0.3
SHORTEST_SEGMENT_S = 0.5
_EDGE = 1e-6


class Tracks:
    """`probabilities` are a whole recording's, frame after frame. Those outside `sounding` are never read."""

    def __init__(
        self, card: Card, probabilities: Sequence[float], duration_s: float, sounding: list[Span] | None = None
    ) -> None:
        assert card.frames is not None
        self._frames = card.frames
        self._labels = card.labels
        self._duration_s = duration_s
        names = card.frames.tracks
        self.per_second = card.sample_rate / card.frames.hop_samples
        self.count = len(probabilities) // len(names)
        self.sounding = [(0, self.count)] if sounding is None else sounding
        self._is_sounding = flags_of(self.sounding, self.count)
        # The tracks that are not labels. A researcher's label may be "cough" too, and is then no interference.
        self.other = {name: probabilities[index :: len(names)] for index, name in enumerate(names)}
        self._odds = {label: _odds(self.other.pop(label)) for label in card.labels}

    def span(self, start_s: float, end_s: float) -> Span:
        """The frames between two times: at least one."""
        start = min(round(start_s * self.per_second), self.count - 1)
        return start, max(start + 1, min(round(end_s * self.per_second), self.count))

    def times(self, span: Span) -> tuple[float, float]:
        """A span's start and end in seconds. The last frame takes in the samples that are left over."""
        return span[0] / self.per_second, self._duration_s if span[1] == self.count else span[1] / self.per_second

    def pooled(self, label: str, span: Span) -> float:
        """The log of the mean odds: a short, clear sound is enough, and repeating the span changes nothing."""
        start, end = span
        return math.log(_mean([*compress(self._odds[label][start:end], self._is_sounding[start:end])]))

    def segment(self, span: Span, times: tuple[float, float]) -> Segment:
        """The span's scores and label, with these times. A span of silence has neither."""
        if not any(self._is_sounding[span[0] : span[1]]):
            return Segment(*times, None, {})
        scores = {label: self._interval_score(label, span) for label in self._labels}
        return Segment(*times, label_of(findings_of(scores, self._frames.thresholds_for_intervals())), scores)

    def recording_scores(self, stretches: list[Span]) -> dict[str, float]:
        """Each sound's score for these stretches, joined end to end."""
        width = max(1, round(WINDOW_S * self.per_second))
        scores = {}
        for label in self._labels:
            odds = [*chain.from_iterable(self._odds[label][start:end] for start, end in stretches)]
            length = min(width, len(odds))
            # The windows wrap around, so the ends count as much as the middle.
            sums = sorted(window_sums(odds + odds[: length - 1], length), reverse=True)
            share = self._frames.strongest_share.get(label, _STRONGEST_SHARE)
            strongest = _mean([math.log(total / length) for total in sums[: math.ceil(share * len(sums))]])
            scores[label] = _calibrated(strongest, self._frames.recording_calibration.get(label))
        return scores

    def marks(self, label: str, spans: list[Span]) -> list[Event]:
        """An event for each run of the frames that carry a span's score."""
        marked = [False] * self.count
        for start, end in spans:
            mean = _mean(self._odds[label][start:end])
            enough = max(min(1.0, mean), mean / 10)
            marked[start:end] = [odds >= enough for odds in self._odds[label][start:end]]
        events = []
        for start, end in joined(runs(marked), SHORTEST_SEGMENT_S * self.per_second):
            # One frame is too short to tap on or to hear, so each mark takes in a neighbour on either side.
            span = (max(0, start - 1), min(self.count, end + 1))
            events.append(Event(*self.times(span), label, self._interval_score(label, span)))
        return events

    def unusable_event(self, span: Span) -> Event:
        """The event for a stretch that is left out."""
        return Event(*self.times(span), "unusable", _mean(self.other["unusable"][span[0] : span[1]]))

    def _interval_score(self, label: str, span: Span) -> float:
        return _calibrated(self.pooled(label, span), self._frames.interval_calibration.get(label))


def logit(probability: float) -> float:
    """The log-odds, finite even at 0 and 1."""
    return math.log(_odds([probability])[0])


def moved_by(probability: float, log_odds: float) -> float:
    """The probability whose log-odds are higher by so much."""
    return 1 / (1 + math.exp(-logit(probability) - log_odds))


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def _odds(probabilities: Iterable[float]) -> list[float]:
    # This runs for every frame, and a call to `min` or `max` costs several comparisons.
    low, high = _EDGE, 1 - _EDGE
    least, most = low / (1 - low), high / (1 - high)
    return [least if one < low else most if one > high else one / (1 - one) for one in probabilities]


def _calibrated(logit: float, line: tuple[float, float] | None) -> float:
    slope, offset = line or (1.0, 0.0)
    return (1 + math.tanh((slope * logit + offset) / 2)) / 2
