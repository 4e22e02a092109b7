"""The verdict on a recording that is not over: a sound may be heard, but none is ruled out."""

from dataclasses import replace

from runtime_py.graphs.host import Job
from runtime_py.model.card import Card
from runtime_py.scoring import advice
from runtime_py.scoring.findings import label_of, none_ruled_out
from runtime_py.scoring.frame_runner import Heard
from runtime_py.scoring.frames import find_rhythm, judge_tracks
from runtime_py.scoring.judgement import Judgement
from runtime_py.scoring.quality import Quality
from runtime_py.scoring.runs import flags_of
from runtime_py.scoring.tracks import Tracks

# Interference that ended longer ago than this calls for no advice.
LATELY_S = 2.0
# Of the usual length. A shorter segment is a window, or a part of a breath.
_LEAST_OF_A_BREATH = 0.65


class ClearBreaths:
    """The whole breaths that nothing masked. One that was counted stays so, though the rhythm may be lost again."""

    def __init__(self) -> None:
        self.count = 0
        self._until_s = 0.0

    def add(self, start_s: float, end_s: float) -> None:
        """Count a breath, unless most of it lies before the end of the last one."""
        if (start_s + end_s) / 2 > self._until_s:
            self.count += 1
            # Where breaths start may shift between updates, and no time may count twice.
            self._until_s = max(start_s, self._until_s) + end_s - start_s


def judge_so_far(card: Card, heard: Heard, offset_s: float, duration_s: float, clear: ClearBreaths) -> Job[Judgement]:
    """As `judge_frames` would give, but with no all-clear, of the `duration_s` from `offset_s` on. Adds to `clear`."""
    if not heard.sounding:
        return Judgement(None, {}, (), advice.SILENT_SO_FAR, findings=dict.fromkeys(card.labels))
    tracks = Tracks(card, heard.probabilities, duration_s, heard.sounding)
    quality = Quality(tracks)
    judgement = judge_tracks(card, tracks, quality, (yield from find_rhythm(card, tracks, quality, heard.power)))
    is_clear = flags_of(quality.clear, tracks.count)
    if rate := judgement.breaths_per_minute:
        # The first breath began before the recording, and the last is not over.
        for one in judgement.segments[1:-1]:
            is_whole = one.end_s - one.start_s >= _LEAST_OF_A_BREATH * 60 / rate
            if is_whole and all(is_clear[slice(*tracks.span(one.start_s, one.end_s))]):
                clear.add(offset_s + one.start_s, offset_s + one.end_s)
    lately = [one.kind for one in judgement.interference if one.end_s > duration_s - LATELY_S]
    findings = none_ruled_out(judgement.findings or {})
    return replace(
        judgement,
        label=label_of(findings),
        findings=findings,
        message=advice.still_listening(clear.count, None if is_clear[-1] or not lately else lately[-1]),
        segments=tuple(replace(one, label=None) if one.label == "normal" else one for one in judgement.segments),
    )
