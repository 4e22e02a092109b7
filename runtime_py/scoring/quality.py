"""Which parts of a recording can be judged, which are clear enough to rule a sound out, and what spoils the rest."""

from runtime_py.model.card import INTERFERENCE_KINDS
from runtime_py.scoring.judgement import Interference
from runtime_py.scoring.runs import Span, flags_of, frames_in, joined, moving_mean, runs
from runtime_py.scoring.tracks import SHORTEST_SEGMENT_S, Tracks

# A recording is judged when this share of its sound is usable, or one stretch this long.
_LEAST_USABLE_SHARE = 0.4
_AMPLE_STRETCH_S = 8.0
# About one whole breath: this much clear audio in all, of which this much is unbroken.
_LEAST_CLEAR_S = 3.0
_LEAST_CLEAR_STRETCH_S = 2.0
# Beeps or words this close together are one stretch of interference, and a stretch this short is none.
_INTERFERENCE_GAP_S = 1.0
_SHORTEST_INTERFERENCE_S = 0.25
# Any fault may sound like noise as well, so the more exact name is preferred.
_NOISE_WEIGHT = 0.5


class Quality:
    """The stretches of the tracks' sound that are `unusable`, `usable`, and `clear`: usable, with nothing masking."""

    def __init__(self, tracks: Tracks) -> None:
        self._tracks = tracks
        is_sounding = flags_of(tracks.sounding, tracks.count)
        is_unusable = self._flagged("unusable")
        is_usable = [sounding and not bad for sounding, bad in zip(is_sounding, is_unusable, strict=True)]
        self.unusable = runs(is_unusable)
        self.usable = runs(is_usable)
        self.clear = runs([usable and not bad for usable, bad in zip(is_usable, self._flagged("masked"), strict=True)])
        self._interference = {kind: self._stretches_of(kind) for kind in INTERFERENCE_KINDS if kind in tracks.other}

    @property
    def can_be_judged(self) -> bool:
        """Whether enough of the sound is usable."""
        is_mostly_usable = frames_in(self.usable) >= _LEAST_USABLE_SHARE * frames_in(self._tracks.sounding)
        return is_mostly_usable or self._longest_s(self.usable) >= _AMPLE_STRETCH_S

    @property
    def has_a_clear_breath(self) -> bool:
        """Whether a sound that was there would have been heard."""
        clear_s = frames_in(self.clear) / self._tracks.per_second
        return clear_s >= _LEAST_CLEAR_S and self._longest_s(self.clear) >= _LEAST_CLEAR_STRETCH_S

    @property
    def is_all_clear(self) -> bool:
        """Whether nothing spoils any of the sound."""
        return frames_in(self.clear) == frames_in(self._tracks.sounding)

    def has_a_heart(self, limit: float) -> bool:
        """Whether a heart is marked anywhere, or its track's mean over the usable frames reaches `limit`."""
        track = self._tracks.other.get("heart", ())
        total = sum(sum(track[start:end]) for start, end in self.usable)
        return bool(self._interference.get("heart")) or total >= limit * frames_in(self.usable)

    def interference(self) -> tuple[Interference, ...]:
        """Every stretch of every kind, in the order of their starts."""
        found = sorted((span, kind) for kind, spans in self._interference.items() for span in spans)
        return tuple(Interference(*self._tracks.times(span), kind) for span, kind in found)

    def chief_interference(self) -> str | None:
        """The kind that covers most of what is not clear; None when none covers any."""
        is_clear = flags_of(self.clear, self._tracks.count)
        covered = {
            kind: sum(is_clear[start:end].count(False) for start, end in spans)
            * (_NOISE_WEIGHT if kind == "noise" else 1)
            for kind, spans in self._interference.items()
        }
        return max((kind for kind in covered if covered[kind]), key=covered.__getitem__, default=None)

    def _flagged(self, track: str) -> list[bool]:
        """Where the track's mean over a second is above a half."""
        tracks = self._tracks
        flags = [False] * tracks.count
        reach = round(SHORTEST_SEGMENT_S * tracks.per_second)
        if max(tracks.other.get(track, [0])) > 0.5:
            for start, end in tracks.sounding:
                means = moving_mean(tracks.other[track][start:end], reach)
                flags[start:end] = _without_short_runs([mean > 0.5 for mean in means], reach)
        return flags

    def _stretches_of(self, kind: str) -> list[Span]:
        per_second = self._tracks.per_second
        values = self._tracks.other[kind]
        if max(values) <= 0.5:
            return []
        spans = joined(runs([value > 0.5 for value in values]), _INTERFERENCE_GAP_S * per_second)
        return [(start, end) for start, end in spans if end - start >= _SHORTEST_INTERFERENCE_S * per_second]

    def _longest_s(self, spans: list[Span]) -> float:
        return max((end - start for start, end in spans), default=0) / self._tracks.per_second


def _without_short_runs(flags: list[bool], shortest: int) -> list[bool]:
    """A moment of doubt is let pass, and then a moment of clarity inside noise is not trusted."""
    for kind in (True, False):
        for start, end in runs([flag == kind for flag in flags]):
            if end - start < min(shortest, len(flags)):
                flags[start:end] = [not kind] * (end - start)
    return flags
