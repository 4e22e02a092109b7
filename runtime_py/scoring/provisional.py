"""The verdict on a recording that is not over: a sound may be heard, but none is ruled out."""

from collections.abc import Sequence
from dataclasses import replace

from runtime_py.model.card import Card
from runtime_py.scoring import advice
from runtime_py.scoring.findings import NOT_HEARD, label_of
from runtime_py.scoring.frames import judge_tracks
from runtime_py.scoring.judgement import Judgement
from runtime_py.scoring.quality import Quality
from runtime_py.scoring.runs import Span, flags_of
from runtime_py.scoring.tracks import Tracks

# Interference that ended longer ago than this calls for no advice.
LATELY_S = 2.0


def judge_so_far(
    card: Card, probabilities: Sequence[float], duration_s: float, sounding: list[Span]
) -> tuple[Judgement, int]:
    """As `judge_frames` would give but with no all-clear, and how many whole breaths have been clear."""
    if not sounding:
        return Judgement(None, {}, (), advice.SILENT_SO_FAR, findings=dict.fromkeys(card.labels)), 0
    tracks = Tracks(card, probabilities, duration_s, sounding)
    quality = Quality(tracks)
    judgement = judge_tracks(card, tracks, quality)
    is_clear = flags_of(quality.clear, tracks.count)
    # The first breath began before the recording, and the last is not over.
    breaths = judgement.segments[1:-1] if judgement.breaths_per_minute else ()
    clear_breaths = sum(all(is_clear[slice(*tracks.span(one.start_s, one.end_s))]) for one in breaths)
    lately = [one.kind for one in judgement.interference if one.end_s > duration_s - LATELY_S]
    findings = {label: None if found == NOT_HEARD else found for label, found in (judgement.findings or {}).items()}
    provisional = replace(
        judgement,
        label=label_of(findings),
        findings=findings,
        message=advice.still_listening(clear_breaths, None if is_clear[-1] or not lately else lately[-1]),
        segments=tuple(replace(one, label=None) if one.label == "normal" else one for one in judgement.segments),
    )
    return provisional, clear_breaths
